//! Fields that the flow carries, and that may act back on it. A case may have any number of them.
//!
//! To add one, write its file and its shader, and name it in [`declarations`].

mod equation;
#[cfg(test)]
pub mod example;
mod gpr;
mod initial_magnetic_field;
mod mhd;

pub use equation::{Declaration, Transport};

use crate::backend::Real;

/// Every transported field. Each looks at the case, and takes part if the case asks for it.
pub fn declarations<R: Real>() -> Vec<Declaration<R>> {
    vec![mhd::declare, gpr::declare]
}
