//! The paths that a case names.

use crate::Result;
use crate::case::source::CaseText;
use std::path::{Path, PathBuf};

/// The path from `folder`. It is written back, so that the case as resolved runs from anywhere.
pub fn absolute_path(
    source: &CaseText,
    key: &str,
    written: &mut String,
    folder: &Path,
) -> Result<PathBuf> {
    if written.trim().is_empty() || written.contains(char::is_control) {
        let cause = format!("{written:?} is not a path; write / between folders");
        return Err(source.error(key, cause));
    }
    let mut path = folder.join(&*written);
    if !path.exists() {
        // The case may have been written on Windows.
        path = folder.join(written.replace('\\', "/"));
    }
    let path = std::path::absolute(path).map_err(|cause| source.error(key, cause))?;
    *written = path.to_string_lossy().into_owned();
    Ok(path)
}
