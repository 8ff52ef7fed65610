//! Linear solvers, written once for both back ends: conjugate gradients, and multigrid cycles.

mod aggregation;
mod assembly;
mod cg;
mod convection_diffusion;
mod csr;
mod cycle;
mod lanczos;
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

pub use assembly::{accumulate, assemble, noise};
pub use cg::{Cg, Checking, Control, Convergence, Outcome, Tolerance};
pub use convection_diffusion::{ConvectionDiffusion, diagonal_row};
pub use csr::Matrix;
pub use poisson::Poisson;
pub use sparse::{SLICE, slices};
pub use vector_levels::Pattern;
pub use vectors::{AddScaled, Clear, ConvertVectors, copy, copy_each};
