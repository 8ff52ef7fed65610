//! The text of a case with its overrides, and errors that point into it.

use super::json::{self, Content, Node};
use super::{encoding, overrides};
use crate::{Error, Result};
use std::fmt::Display;

#[derive(Debug)]
pub struct Source {
    /// The file's path as the user gave it.
    file: Option<String>,
    pub root: Node,
    /// The names under `constants` before any override.
    pub constants_in_file: Vec<String>,
}

impl Source {
    pub fn new(file: Option<String>, bytes: &[u8], overrides: &[&str]) -> Result<Self> {
        let mut root = encoding::decode(bytes)
            .and_then(|text| json::parse(&text, true))
            .and_then(|root| match root.content {
                Content::Object(_) => Ok(root),
                _ => Err((root.line.unwrap_or(1), "a case is an object: {...}".into())),
            })
            .map_err(|(line, cause)| Error::Input(format!("{}: {cause}", place(&file, line))))?;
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
            file,
            root,
            constants_in_file,
        })
    }

    /// An input error at the line of `key`, or of the closest key that encloses it.
    pub fn error(&self, key: &str, cause: impl Display) -> Error {
        Error::Input(match (self.root.closest(key).line, &self.file) {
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
