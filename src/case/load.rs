//! Reads a case from a file or from text.

use super::source::{Origin, Source};
use super::validated::Case;
use super::{encoding, json, validate};
use crate::{Error, Result};
use std::path::Path;

/// The name of a case that has neither a `name` nor a file.
const UNNAMED: &str = "case";

fn owned(overrides: &[&str]) -> Vec<String> {
    overrides.iter().map(|&text| text.to_owned()).collect()
}

impl Case {
    /// Reads a case file. Each override has the form `key.path=JSON`.
    pub fn from_file(path: impl AsRef<Path>, overrides: &[&str]) -> Result<Self> {
        let path = path.as_ref();
        let shown = path.display().to_string();
        let bytes = encoding::read(path)
            .map_err(|cause| Error::Input(format!("{shown}: cannot read the case: {cause}")))?;

        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        let usable = json::check_name(&stem).is_ok();
        let folder = path.parent().unwrap_or(Path::new(""));
        Self::from_origin(Origin {
            file: Some(shown),
            bytes,
            overrides: owned(overrides),
            default_name: if usable { &stem } else { UNNAMED }.to_owned(),
            folder: folder.into(),
        })
    }

    /// Reads a case from JSON text. A mesh file in it is relative to the working directory.
    pub fn from_json(text: &str, overrides: &[&str]) -> Result<Self> {
        Self::from_origin(Origin {
            file: None,
            bytes: text.into(),
            overrides: owned(overrides),
            default_name: UNNAMED.to_owned(),
            folder: Default::default(),
        })
    }

    pub(crate) fn from_origin(origin: Origin) -> Result<Self> {
        validate::case(Source::new(origin)?)
    }
}
