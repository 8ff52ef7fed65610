//! Checkpoints: the state of a run as named arrays, and the file that holds it with its mesh.
//! `docs/checkpoint.md` describes the formats.

mod file;
pub mod format_1;
mod identity;
mod snapshot;

pub use file::{CHECKPOINT, Checkpoint, encode};
pub use identity::Identity;
pub use snapshot::{LAST_STEP, SharedSnapshot, Snapshot};
