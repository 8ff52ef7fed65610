//! The terms of the equations, as parts that combine. `docs/method.md` explains them.
//!
//! Every flow has momentum, viscosity and a pressure. One [`continuity`] equation says how mass is conserved,
//! and any number of [`transport`] equations add fields that the flow carries.

mod cell_formula;
pub mod continuity;
mod equations;
mod flow;
mod fluid;
mod initial_field;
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
pub use initial_field::InitialField;
pub use interval::{Interval, Moment};
pub use momentum::{
    ImplicitViscosity, MomentumMatrix, MomentumSource, TimeDerivative, Viscous, ViscousStage,
};
pub use part::{ExactField, Fault, Field, Location, Measurements, Record, Setup};
pub use pressure::{Pressure, PressureEquation};
pub use solves::Solve;

use crate::Case;

/// The fields that a case may start from, as its parts describe them.
pub fn initial_fields(case: &Case) -> Vec<InitialField> {
    let transported = transport::declarations::<f64>(case).into_iter();
    [continuity::VELOCITY, continuity::PRESSURE]
        .into_iter()
        .chain(transported.map(|declaration| declaration.field))
        .chain([continuity::DENSITY])
        .chain(case.scalars.iter().map(scalars::initial_field))
        .collect()
}
