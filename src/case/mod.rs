//! The case file: reading, formulas and validation. Knows nothing of meshes or devices.

mod encoding;
mod file;
mod formula;
mod json;
mod models;
mod overrides;
mod schema;
mod settings;
mod source;
mod spelling;
#[cfg(test)]
mod tests;
mod validate;
mod values;

pub use formula::Formula;
pub use schema::schema;
pub use settings::*;
pub use spelling::near_miss;

use crate::{Error, Result};
use source::Source;
use std::path::Path;
use std::sync::Arc;

/// The name of a case that has neither a `name` nor a file.
const UNNAMED: &str = "case";

/// A validated case: what to solve, on which domain, and what to record.
#[derive(Debug, Clone)]
pub struct Case {
    pub(crate) name: String,
    pub(crate) description: Option<String>,
    pub(crate) mesh: MeshSpec,
    pub(crate) physics: Physics,
    pub(crate) initial: Initial,
    /// In file order; `default` is one of them.
    pub(crate) boundaries: Vec<Boundary>,
    pub(crate) time: Time,
    pub(crate) scheme: Scheme,
    pub(crate) solver: Solver,
    pub(crate) exact: Exact,
    pub(crate) output: Output,
    source: Arc<Source>,
    resolved: serde_json::Value,
}

impl Case {
    /// Reads a case file. Each override has the form `key.path=JSON`.
    pub fn from_file(path: impl AsRef<Path>, overrides: &[&str]) -> Result<Self> {
        let path = path.as_ref();
        let shown = path.display().to_string();
        let bytes = encoding::read(path)
            .map_err(|cause| Error::Input(format!("{shown}: cannot read the case: {cause}")))?;
        let source = Source::new(Some(shown), &bytes, overrides)?;
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        let usable = json::check_name(&stem).is_ok();
        let folder = path.parent().unwrap_or(Path::new(""));
        validate::case(source, if usable { &stem } else { UNNAMED }, folder)
    }

    /// Reads a case from JSON text. A mesh file in it is relative to the working directory.
    pub fn from_json(text: &str, overrides: &[&str]) -> Result<Self> {
        let source = Source::new(None, text.as_bytes(), overrides)?;
        validate::case(source, UNNAMED, Path::new(""))
    }

    /// An input error that points at `key` (such as `mesh.holes.0.circle`) with its file and line.
    pub(crate) fn error(&self, key: &str, cause: impl std::fmt::Display) -> Error {
        self.source.error(key, cause)
    }

    /// The case with overrides applied and defaults filled in; it runs again as it is.
    pub(crate) fn resolved(&self) -> serde_json::Value {
        self.resolved.clone()
    }
}
