//! The public [`Simulation`], the choice of its device and precision, and the states that it can start from.

pub mod capacity;
pub mod checkpoint;
mod device;
mod earlier;
mod faster;
mod handle;
mod requests;
#[cfg(test)]
mod tests;
mod transfer;

pub use crate::diagnostics::{Profiles, Readings};
pub use crate::physics::{Field, Location, Record};
pub use crate::solver::Snapshot;
pub use device::{Device, DeviceInfo, Options, Precision, adapters, foresee};
pub use earlier::RESOLVED_CASE;
pub use handle::{Simulation, check};
pub use requests::Request;
