//! The numbers that a run records: at every step, along lines and surfaces, and in its summary.

mod balances;
mod ending;
mod frequency;
mod meshes;
pub mod profiles;
mod series;
pub mod summary;

pub use ending::{Ending, stream_angles};
pub use frequency::{force_frequency, frequencies_from};
pub use meshes::{MeshSequence, SolvedMesh};
pub use series::{Kept, NamedRecords, Series, StepValues, TABLES};
pub use summary::{
    RunningTotals, Seconds, Status, Summary, brief, brief_list, digest, is_constraint,
    mesh_figures, object, percent, with_bounds,
};
