//! Reads a case from a file or from text.

use super::source::Source;
use super::validated::Case;
use super::{encoding, json, validate};
use crate::{Error, Result};
use std::path::Path;

/// The name of a case that has neither a `name` nor a file.
const UNNAMED: &str = "case";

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
}
