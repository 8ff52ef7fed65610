//! The text of a case with its overrides, and errors that point into it.

use super::json::{self, Content, Node};
use super::{encoding, overrides};
use crate::{Error, Result};
use std::ffi::OsString;
use std::fmt::Display;
use std::path::Path;

/// All that a case is read from, but for the files that it names.
#[derive(Debug, Clone, serde::Serialize, serde::Deserialize)]
pub struct Origin {
    /// The file's path as the user gave it.
    path: Option<OsString>,
    bytes: Vec<u8>,
    overrides: Vec<String>,
}

impl Origin {
    pub fn new(path: Option<&Path>, bytes: Vec<u8>, overrides: &[&str]) -> Self {
        Self {
            path: path.map(Into::into),
            bytes,
            overrides: overrides.iter().map(|&text| text.to_owned()).collect(),
        }
    }

    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref().map(Path::new)
    }
}

#[derive(Debug)]
pub struct CaseText {
    pub origin: Origin,
    pub root: Node,
    /// The names under `constants` before any override.
    pub constants_in_file: Vec<String>,
}

impl CaseText {
    pub fn new(origin: Origin) -> Result<Self> {
        let file = origin.path();
        let Origin {
            bytes, overrides, ..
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
        Error::Input(match (self.root.closest(key).line, self.origin.path()) {
            // Text on one line, as a program writes it, has no place worth naming.
            (Some(_), None) if !self.origin.bytes.contains(&b'\n') => format!("{key}: {cause}"),
            (Some(line), file) => format!("{}: {key}: {cause}", place(file, line)),
            (None, Some(file)) => format!("{}: {key} (from --set): {cause}", file.display()),
            (None, None) => format!("{key} (from --set): {cause}"),
        })
    }
}

fn place(file: Option<&Path>, line: usize) -> String {
    match file {
        Some(file) => format!("{}:{line}", file.display()),
        None => format!("line {line}"),
    }
}
