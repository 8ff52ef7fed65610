//! Linear solvers, written once for both back ends: conjugate gradients, and multigrid cycles.

mod aggregation;
mod cg;
mod convection_diffusion;
mod cycle;
mod lanczos;
mod matrix;
mod multigrid;
mod pairing;
mod poisson;
mod shared_rows;
mod slices;
mod small_levels;
mod sparse;
#[cfg(test)]
mod tests;
mod vector_levels;
mod vectors;

pub use cg::{Cg, Checking, Control, Convergence, Outcome, Tolerance};
pub use convection_diffusion::{ConvectionDiffusion, diagonal_row};
pub use matrix::{Matrix, accumulate, assemble, noise};
pub use poisson::Poisson;
pub use sparse::{SLICE, slices};
pub use vector_levels::Pattern;
pub use vectors::{AddScaled, Clear, ConvertVectors, copy, copy_each};
