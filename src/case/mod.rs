//! The case file: reading, formulas and validation. Knows nothing of meshes or devices.

mod formula;
mod settings;

pub use formula::Formula;
pub use settings::*;

use crate::{Error, Result};
use std::path::Path;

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
}

impl Case {
    /// Reads a case file. Each override has the form `key.path=JSON`.
    pub fn from_file(_path: impl AsRef<Path>, _overrides: &[&str]) -> Result<Self> {
        todo!()
    }

    /// Reads a case from JSON text. A mesh file in it is relative to the working directory.
    pub fn from_json(_text: &str, _overrides: &[&str]) -> Result<Self> {
        todo!()
    }

    /// An input error that points at `key` (such as `mesh.holes.0.circle`) with its file and line.
    pub(crate) fn error(&self, key: &str, cause: impl std::fmt::Display) -> Error {
        Error::Input(format!("{key}: {cause}"))
    }

    /// The case with overrides applied and defaults filled in; it runs again as it is.
    pub(crate) fn resolved(&self) -> serde_json::Value {
        todo!()
    }
}

/// The JSON Schema of case files.
pub fn schema() -> serde_json::Value {
    todo!()
}

/// The candidate that `word` is most likely a misspelling of.
pub fn near_miss<'a>(
    _word: &str,
    _candidates: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    None
}
