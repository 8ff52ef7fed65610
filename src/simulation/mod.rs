//! The public [`Simulation`], and the choice of its device and precision.

mod device;
mod handle;

pub use crate::physics::{Field, Location, Record};
pub use crate::solver::Snapshot;
pub use device::{Device, DeviceInfo, Options, Precision, adapters};
pub use handle::{Simulation, check};
