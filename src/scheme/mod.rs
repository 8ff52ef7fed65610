//! The vertex-staggered semi-implicit scheme, written once for both back ends. `docs/method.md`
//! gives its equations, and `solver/advance.rs` holds the time step.

mod constrained;
mod drive;
mod field;
mod flow;
mod gauges;
mod given;
mod grid;
mod measure;
mod models;
mod momentum;
mod operators;
mod pacing;
mod problem;
mod projection;
mod quadrature;
mod reading;
mod reconstruction;
mod rim;
mod sampling;
mod solver;
mod stages;
mod start;
#[cfg(test)]
mod tests;
mod units;
mod viscosity;

pub use field::{Field, Location};
pub use problem::Problem;
pub use sampling::Record;
pub use solver::{Snapshot, Solver, Trial};
