//! The steady solver.

mod relaxation;
mod scalars;

pub use relaxation::{Relaxation, Verdict};
pub use scalars::SteadyScalars;
