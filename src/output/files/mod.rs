//! The results folder, the names in it, and the file formats.

pub mod csv_file;
mod disk;
mod folder;
pub mod names;
pub mod vtk;

pub use csv_file::{CsvFile, header_line, is_count, read_rows};
pub use folder::{Folder, file_names};
pub use names::{
    CHECKPOINT, COLLECTION, FLOW_RATES, FORCES, HEAT_FLOWS, HISTORY, PROBES, REPORT, RESOLVED_CASE,
    SUMMARY, SWEEP, file_stem, frame_file, markup,
};
pub use vtk::VtkMesh;
