//! The terms of the equations, as parts that combine. `docs/method.md` explains them.
//!
//! Every flow has momentum, viscosity and a pressure. One [`continuity`] equation says how mass is conserved,
//! and any number of [`transport`] equations add fields that the flow carries.

mod axisymmetry;
mod cell_formula;
pub mod continuity;
mod curved_slip;
mod eddy_viscosity;
mod equations;
mod flow;
mod flow_totals;
mod fluid;
mod interval;
mod mean_flow;
mod momentum;
mod momentum_matrix;
mod part;
mod pressure;
mod pressure_correction;
pub mod scalars;
mod source;
#[cfg(test)]
mod tests;
pub mod transport;
mod viscosity;
mod viscous_operator;

pub use equations::Equations;
pub use flow::Flow;
pub use flow_totals::{CellTotals, NodeTotals};
pub use interval::{Interval, Moment};
pub use momentum::Viscous;
pub use momentum_matrix::{MomentumMatrix, TimeDerivative};
pub use part::{ExactField, Field, Location, Record, Report, Setup};
pub use pressure::{Pressure, PressureEquation};
pub use pressure_correction::PressureCorrection;
pub use source::Source;

pub use viscosity::{ImplicitViscosity, ViscousStage};
