//! The fields that every flow has, which all parts may read.

mod axisymmetry;
mod curved_slip;
mod fields;
mod totals;
mod varying_viscosity;

pub use axisymmetry::add_hoop_stress;
pub use fields::{Convection, Flow};
pub use totals::{CellTotals, NodeTotals};
