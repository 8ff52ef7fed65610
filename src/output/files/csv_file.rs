//! CSV files of numbers.

use super::folder::{Folder, cut, open_for_update, write_error};
use crate::{Error, Result};
use std::fs::File;
use std::io::{self, BufRead, BufReader, Write};
use std::path::{Path, PathBuf};

/// Whether a quantity is a count, and so is written as an integer.
pub fn is_count(name: &str) -> bool {
    name == "step" || name == "iterations" || name.ends_with("_iterations")
}

/// The first line of a CSV file.
pub fn header_line<S: AsRef<[u8]>>(columns: impl IntoIterator<Item = S>) -> Vec<u8> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(columns).expect("memory takes any row");
    writer.into_inner().expect("memory takes any row")
}

/// A line of numbers that read back to the same bits.
pub fn row_line(row: &[(&str, f64)]) -> String {
    let cell = |&(name, value): &(&str, f64)| match is_count(name) {
        true => format!("{value}"),
        false => format!("{value:?}"),
    };
    row.iter().map(cell).collect::<Vec<_>>().join(",") + "\n"
}

/// A CSV file that gains a row a step; its first column is the step.
pub struct CsvFile {
    path: PathBuf,
    file: File,
    length: u64,
}

impl CsvFile {
    /// Goes on after the first `length` bytes of the file, or starts it if that is zero.
    pub fn open(folder: &Folder, name: &str, header: &[u8], length: u64) -> Result<Self> {
        let path = folder.claim(name)?;
        let file = open_for_update(&path)
            .and_then(|mut file| cut(&mut file, length).map(|()| file))
            .map_err(|cause| write_error(&path, cause))?;
        let mut table = Self { path, file, length };
        if length == 0 {
            table.append(header)?;
        }
        Ok(table)
    }

    /// Adds a whole line or, on a full disk, nothing.
    pub fn append(&mut self, line: &[u8]) -> Result<()> {
        if let Err(cause) = self.file.write_all(line) {
            let _ = cut(&mut self.file, self.length);
            return Err(write_error(&self.path, cause));
        }
        self.length += line.len() as u64;
        Ok(())
    }

    /// A job that puts the rows so far on the disk, from any thread.
    pub fn sync_later(&self) -> impl FnOnce() -> Result<()> + Send + use<> {
        let file = self.file.try_clone();
        let path = self.path.clone();
        move || {
            file.and_then(|file| super::disk::sync(&file))
                .map_err(|cause| write_error(&path, cause))
        }
    }
}

/// The bytes of a table up to and including the row of `step`. Refuses a table that has other
/// columns or lacks that row, since going on with it would leave a wrong record.
pub fn length_through(path: &Path, header: &[u8], step: u64) -> Result<u64> {
    let search = || -> io::Result<u64> {
        let mut reader = BufReader::new(File::open(path)?);
        let mut line = Vec::new();
        let mut length = reader.read_until(b'\n', &mut line)?;
        if !line.ends_with(b"\n") {
            return Ok(0);
        }
        if line.trim_ascii_end() != header.trim_ascii_end() {
            return Err(io::Error::other("its columns are not those of this case"));
        }
        let start = format!("{step},");
        let mut first = true;
        loop {
            line.clear();
            length += reader.read_until(b'\n', &mut line)?;
            match line.ends_with(b"\n") {
                true if line.starts_with(start.as_bytes()) => return Ok(length as u64),
                true => first = false,
                false if first => return Ok(0),
                false => return Err(io::Error::other(format!("it has no row for step {step}"))),
            }
        }
    };
    search().map_err(|cause| {
        Error::Input(format!(
            "cannot go on with {}: {cause}; move it away to resume with a new one",
            path.display()
        ))
    })
}

/// Calls `visit` with the cells of each row of a table.
pub fn read_rows(path: &Path, mut visit: impl FnMut(&csv::StringRecord)) -> Result<()> {
    let mut read = || -> csv::Result<()> {
        let mut reader = csv::Reader::from_path(path)?;
        let mut row = csv::StringRecord::new();
        while reader.read_record(&mut row)? {
            visit(&row);
        }
        Ok(())
    };
    read().map_err(|cause| Error::Run(format!("cannot read {}: {cause}", path.display())))
}

/// The columns with these headings, in the rows where the first of them has a value that `is_wanted`.
pub fn read_columns(
    path: &Path,
    headings: &[String],
    is_wanted: impl Fn(f64) -> bool,
) -> Result<Vec<Vec<f64>>> {
    let unreadable = |cause: &dyn std::fmt::Display| {
        Error::Run(format!("cannot read {}: {cause}", path.display()))
    };
    let header = csv::Reader::from_path(path)
        .and_then(|mut reader| reader.headers().cloned())
        .map_err(|cause| unreadable(&cause))?;
    let place = |heading: &String| {
        header
            .iter()
            .position(|known| known == heading)
            .ok_or_else(|| unreadable(&"a column is missing"))
    };
    let places = headings.iter().map(place).collect::<Result<Vec<_>>>()?;
    let mut columns = vec![Vec::new(); places.len()];
    read_rows(path, |row| {
        let value = |place: usize| row[place].parse().unwrap_or(f64::NAN);
        if is_wanted(value(places[0])) {
            columns
                .iter_mut()
                .zip(&places)
                .for_each(|(column, &place)| column.push(value(place)));
        }
    })?;
    Ok(columns)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_keep_every_digit_and_counts_are_integers() {
        let row = [("step", 3.0), ("time", 0.1 + 0.2), ("div_u", 1e-300)];
        assert_eq!(row_line(&row), "3,0.30000000000000004,1e-300\n");
    }

    #[test]
    fn a_table_is_kept_up_to_the_checkpoint() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("table.csv");
        let length = |text: &str, step| {
            std::fs::write(&path, text).unwrap();
            length_through(&path, b"step,a\n", step).ok()
        };
        assert_eq!(length("step,a\n0,1\n1,2\n2,", 1), Some(15));
        assert_eq!(length("step,a\n0,1\n1,2\n2,", 2), None);
        assert_eq!(length("step,b\n0,1\n", 0), None);
        // Killed before its first row was whole.
        assert_eq!(length("ste", 5), Some(0));
        assert_eq!(length("step,a\n5,", 5), Some(0));
    }
}
