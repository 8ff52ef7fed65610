//! The choice of the device and the precision that a case is solved on.

pub mod capacity;
mod choice;
mod speed_estimate;
#[cfg(test)]
mod tests;

pub use choice::{Candidates, Device, DeviceInfo, Options, Precision, adapters, foresee};
