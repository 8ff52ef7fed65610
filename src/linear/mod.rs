//! Linear solvers, written once for both back ends: conjugate gradients, and multigrid cycles. The CPU also has a Cholesky factor.

mod aggregation;
mod assembly;
mod cg;
mod cholesky;
mod convection_diffusion;
mod csr;
mod cycle;
mod dissection;
mod frontal;
mod lanczos;
mod multigrid;
mod pairing;
mod poisson;
mod shared_rows;
mod slices;
mod small_levels;
mod small_vector_levels;
mod sparse;
#[cfg(test)]
mod tests;
mod vector_level;
mod vector_plan;
mod vectors;

pub use assembly::{accumulate, assemble, noise};
pub use cg::{Cg, Checking, Control, Convergence, Outcome, Tolerance};
pub use convection_diffusion::ConvectionDiffusion;
pub use csr::Matrix;
pub use poisson::{Poisson, Preconditioning};
pub use sparse::{SLICE, slices};
pub use vector_level::diagonal_row;
pub use vector_plan::Pattern;
pub use vectors::{AddLow, AddScaled, Clear, ConvertVectors, copy, copy_each};
