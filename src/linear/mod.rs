//! Linear solvers, written once for both back ends: conjugate gradients and its preconditioners.

mod aggregation;
mod cg;
mod matrix;
mod multigrid;
mod poisson;
mod sparse;
#[cfg(test)]
mod tests;
mod vectors;

pub use cg::{Cg, Checking, Control, Convergence, Outcome, Tolerance};
pub use matrix::{Matrix, assemble, noise};
pub use poisson::Poisson;
pub use vectors::{AddScaled, Clear, copy};
