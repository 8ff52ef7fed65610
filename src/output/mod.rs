//! The files of a run.

mod checkpoint;
mod files;
mod finite;
mod frames;
mod opening;
mod picture;
mod recorder;
mod records;
mod report;
mod scale;
mod stream_function;
mod sweep;
mod writer;

pub use files::{REPORT, file_stem, names::column};
pub use finite::{finite_fields, require_finite};
pub use frames::SAME_TIME;
pub use opening::{Destination, Start, record_failed_setup};
pub use recorder::Recorder;
pub use records::{
    MeshSequence, NamedRecords, SolvedMesh, Status, StepValues, brief_list, digest,
    force_frequency, frequencies_from, mesh_figures, object, percent,
};
pub use scale::{extremes, rounded};
pub use sweep::{SweepFolder, SweepRun};
