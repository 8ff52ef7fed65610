//! The CSV file of each line along which the fields are sampled.

use super::folder::Folder;
use super::{names, table};
use crate::simulation::Record;
use crate::{Case, Result};

pub fn files(case: &Case) -> Vec<String> {
    names::line_files(case.output.lines.iter().map(|line| line.name.as_str()))
}

/// Writes the rows of each of the case's lines.
pub fn write(folder: &Folder, case: &Case, lines: &[Vec<Record>]) -> Result<()> {
    for (file, rows) in files(case).iter().zip(lines) {
        let mut text = match rows.first() {
            Some(row) => table::header_line(row.iter().map(|(name, _)| name)),
            None => table::header_line(["s", "x", "y"]),
        };
        text.extend(
            rows.iter()
                .flat_map(|row| table::row_line(row).into_bytes()),
        );
        folder.write(file, text)?;
    }
    Ok(())
}
