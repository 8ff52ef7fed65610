//! The numbers that a run records: at every step, along lines and surfaces, and in its summary.

mod balances;
mod ending;
mod frequency;
pub mod profiles;
mod series;
pub mod summary;

pub use ending::{Ending, stream_angles};
pub use series::{Kept, NamedRecords, Series, StepValues, TABLES};
pub use summary::{
    RunningTotals, Seconds, Status, Summary, brief, brief_list, digest, is_constraint,
    mesh_figures, object,
};
