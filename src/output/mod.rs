//! The files of a run.

mod checkpoint;
mod disk;
mod ending;
mod finite;
mod folder;
mod frames;
mod frequency;
mod names;
mod opening;
mod picture;
mod profiles;
mod report;
mod results;
mod scale;
mod series;
mod stream_function;
mod summary;
mod sweep;
mod table;
mod vtk;
mod writer;

pub use finite::{finite_fields, require_finite};
pub use frames::SAME_TIME;
pub use names::{REPORT, file_stem};
pub use opening::{Destination, Start, record_failed_setup};
pub use results::Results;
pub use scale::{extremes, rounded};
pub use summary::{Status, brief_list, digest, mesh_figures, object};
pub use sweep::{SweepFolder, SweepRun};
