//! The text of a case with its overrides, and errors that point into it.

use super::json::{self, Content, Node};
use super::{encoding, overrides};
use crate::{Error, Result};
use std::fmt::Display;

/// All that a case is read from, but for the files that it names.
#[derive(Debug, Clone, serde::Serialize, serde::Deserialize)]
pub struct Origin {
    /// The file's path as the user gave it.
    pub(super) file: Option<String>,
    pub(super) bytes: Vec<u8>,
    pub(super) overrides: Vec<String>,
    pub(super) default_name: String,
    /// Where relative paths start.
    pub(super) folder: std::ffi::OsString,
}

#[derive(Debug)]
pub struct Source {
    pub origin: Origin,
    pub root: Node,
    /// The names under `constants` before any override.
    pub constants_in_file: Vec<String>,
}

impl Source {
    pub fn new(origin: Origin) -> Result<Self> {
        let Origin {
            file,
            bytes,
            overrides,
            ..
        } = &origin;
        let mut root = encoding::decode(bytes)
            .and_then(|text| json::parse(&text, true))
            .and_then(|root| match root.content {
                Content::Object(_) => Ok(root),
                _ => Err((root.line.unwrap_or(1), "a case is an object: {...}".into())),
            })
            .map_err(|(line, cause)| Error::Input(format!("{}: {cause}", place(file, line))))?;
        let constants = root.locate("constants").map(|_| root.closest("constants"));
        let constants_in_file = match constants.map(|node| &node.content) {
            Some(Content::Object(members)) => members.iter().map(|m| m.0.clone()).collect(),
            _ => Vec::new(),
        };
        for text in overrides {
            overrides::apply(&mut root, text)
                .map_err(|cause| Error::Input(format!("--set {text}: {cause}")))?;
        }
        Ok(Self {
            origin,
            root,
            constants_in_file,
        })
    }

    /// An input error at the line of `key`, or of the closest key that encloses it.
    pub fn error(&self, key: &str, cause: impl Display) -> Error {
        Error::Input(match (self.root.closest(key).line, &self.origin.file) {
            (Some(line), file) => format!("{}: {key}: {cause}", place(file, line)),
            (None, Some(file)) => format!("{file}: {key} (from --set): {cause}"),
            (None, None) => format!("{key} (from --set): {cause}"),
        })
    }
}

fn place(file: &Option<String>, line: usize) -> String {
    match file {
        Some(file) => format!("{file}:{line}"),
        None => format!("line {line}"),
    }
}
