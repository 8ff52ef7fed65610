//! Fields that the flow carries, and that may act back on it. A case may have any number of them.
//!
//! To add one, write its file and its shader, and name it in [`declarations`].

mod equation;
#[cfg(test)]
pub mod example;
mod gpr;
mod initial_magnetic_field;
mod mhd;

pub use equation::Transport;

use crate::Case;
use crate::backend::Real;
use equation::Declaration;

/// The transported fields that a case has.
pub fn declarations<R: Real>(case: &Case) -> Vec<Declaration<R>> {
    let mut all = vec![
        mhd::declaration(),
        gpr::declaration(),
        #[cfg(test)]
        example::declaration(),
    ];
    all.retain(|declaration| (declaration.is_in)(case));
    all
}
