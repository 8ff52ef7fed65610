//! The pressure equation, and the force that holds a mean velocity.

mod equation;
mod mean_flow;

pub use equation::{Pressure, PressureEquation};
