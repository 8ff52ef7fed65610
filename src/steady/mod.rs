//! The steady solver: how it relaxes and mixes the shared iteration, and how it tells that it is done.
//! "The steady solver" in `docs/implicit.md` explains it.

mod relaxation;
mod residual;
mod scalars;
mod solver;
mod transported;

pub use solver::SteadySolver;
