//! The sections `constants` and `tables`, which formulas draw on.

use super::paths::absolute_path;
use crate::Result;
use crate::case::source::CaseText;
use crate::case::values::{Expression, Named, Pair};
use crate::case::{file, spreadsheet};
use crate::formula::{Definitions, Rows};
use std::path::Path;

pub fn compile(
    source: &CaseText,
    constants: &Named<Expression>,
    tables: &mut Named<file::Table>,
    folder: &Path,
) -> Result<Definitions> {
    let formulas: Vec<_> = (constants.0.iter())
        .map(|(name, value)| (name.as_str(), value.text()))
        .collect();
    let tables = (tables.0.iter_mut())
        .map(|(name, table)| Ok((name.clone(), rows(source, name, table, folder)?)))
        .collect::<Result<_>>()?;
    Definitions::new(&formulas, tables).map_err(|(key, cause)| source.error(&key, cause))
}

fn rows(source: &CaseText, name: &str, table: &mut file::Table, folder: &Path) -> Result<Rows> {
    let key = &format!("tables.{name}");
    let read = |written: &mut String, columns: Option<&Pair>| {
        let path = absolute_path(source, key, written, folder)?;
        let columns = columns.map(|pair| pair.each_ref().map(Expression::text));
        (spreadsheet::read(&path, columns).map(Rows::Numbers))
            .map_err(|cause| source.error(key, format!("{}: {cause}", path.display())))
    };
    match table {
        file::Table::File(file) => read(file, None),
        file::Table::Columns { file, columns } => read(file, columns.as_ref()),
        file::Table::Rows(rows) => Ok(Rows::Formulas(
            rows.iter()
                .map(|row| row.each_ref().map(Expression::text))
                .collect(),
        )),
    }
}
