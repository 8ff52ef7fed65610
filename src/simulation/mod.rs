//! The public [`Simulation`], the choice of its device and precision, and the states that it can start from.

mod any_solver;
pub mod capacity;
pub mod checkpoint;
mod device;
mod earlier;
mod faster;
mod handle;
mod new_fields;
mod requests;
mod start;
#[cfg(test)]
mod tests;
mod transfer;

pub use crate::diagnostics::{Profiles, Readings};
pub use crate::physics::{Field, Location, Record};
pub use crate::solver::Snapshot;
pub use device::{Device, DeviceInfo, Options, Precision, adapters, foresee};
pub use earlier::RESOLVED_CASE;
pub use handle::Simulation;
pub use requests::Request;
pub use start::check;
