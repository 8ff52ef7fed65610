//! The CSV file of each line and each surface, and of their averages.

use crate::output::files::{Folder, csv_file, names};
use crate::simulation::Profiles;
use crate::{Case, Result};

/// What stands before the names of the files of the last state, and of the averages.
pub const LAST: &str = "";
pub const MEAN: &str = "mean_";

/// The files of the lines, then those of the surfaces.
pub fn files(case: &Case, prefix: &str) -> Vec<String> {
    let lines = case.output.lines.iter().map(|line| line.name.as_str());
    let surfaces = case.output.surfaces.iter().map(String::as_str);
    [
        names::profile_files(&format!("{prefix}line"), lines),
        names::profile_files(&format!("{prefix}surface"), surfaces),
    ]
    .concat()
}

pub fn write(folder: &Folder, case: &Case, prefix: &str, profiles: &Profiles) -> Result<()> {
    for (file, rows) in files(case, prefix)
        .iter()
        .zip(profiles.lines.iter().chain(&profiles.surfaces))
    {
        let mut text = csv_file::header_line(rows.iter().take(1).flatten().map(|(name, _)| name));
        text.extend(
            rows.iter()
                .flat_map(|row| csv_file::row_line(row).into_bytes()),
        );
        folder.write(file, text)?;
    }
    Ok(())
}
