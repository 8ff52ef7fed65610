//! Turbulence models. A model's variables are scalars on the nodes, and its result is a varying viscosity.
//!
//! To add one, write its file and its shader, and name it in [`declaration`].

mod model;
mod spalart_allmaras;
mod wall_layers;

pub use model::{Declaration, TurbulenceModel};

use crate::Case;
use crate::backend::Real;
use crate::case::Turbulence;

/// The declaration of the model that the case asks for.
pub fn declaration<R: Real>(case: &Case) -> Option<Declaration<R>> {
    match case.physics.turbulence {
        Turbulence::Laminar => None,
        Turbulence::SpalartAllmaras => Some(spalart_allmaras::declaration()),
    }
}
