//! Reads a case from a file or from text.

use super::source::{CaseText, Origin};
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
        let unreadable =
            |cause| Error::Input(format!("{}: cannot read the case: {cause}", path.display()));
        Self::from_origin(Origin::new(
            Some(path),
            encoding::read(path).map_err(unreadable)?,
            overrides,
        ))
    }

    /// Reads a case from JSON text. A mesh file in it is relative to the working directory.
    pub fn from_json(text: &str, overrides: &[&str]) -> Result<Self> {
        Self::from_origin(Origin::new(None, text.into(), overrides))
    }

    pub(crate) fn from_origin(origin: Origin) -> Result<Self> {
        let path = origin.path().unwrap_or(Path::new(UNNAMED)).to_owned();
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        let name = if json::check_name(&stem).is_ok() {
            &stem
        } else {
            UNNAMED
        };
        validate::case(
            CaseText::new(origin)?,
            name,
            path.parent().unwrap_or(Path::new("")),
        )
    }
}
