//! The terms of the equations, as parts that combine. `docs/method.md` explains them.
//!
//! Every flow has momentum, viscosity and a pressure. One [`continuity`] equation says how mass is conserved,
//! and any number of [`transport`] equations add fields that the flow carries.

mod cell_formula;
pub mod continuity;
mod equations;
mod flow;
mod fluid;
mod interval;
mod momentum;
mod part;
mod pressure;
pub mod scalars;
mod solves;
#[cfg(test)]
mod tests;
pub mod transport;
mod turbulence;

pub use equations::Equations;
pub use flow::{CellTotals, Convection, Flow, NodeTotals};
pub use interval::{Interval, Moment};
pub use momentum::{
    ImplicitViscosity, MomentumMatrix, MomentumSource, TimeDerivative, Viscous, ViscousStage,
};
pub use part::{ExactField, Fault, Field, Location, Measurements, Record, Setup};
pub use pressure::{Pressure, PressureEquation};
pub use solves::Solve;
