//! The momentum equation: its fluxes, its source, and the matrices of its implicit forms.

mod flux;
mod implicit_viscosity;
mod matrix;
mod source;
mod viscous_operator;

pub use flux::{
    BoundaryStress, FluidFlux, Viscous, advance, find_boundary_flux, find_interior_flux,
    fluid_flux, flux_viscosity,
};
pub use implicit_viscosity::{ImplicitViscosity, ViscousStage};
pub use matrix::{MomentumMatrix, Resistance, TimeDerivative};
pub use source::MomentumSource;
#[cfg(test)]
pub use viscous_operator::ViscousOperator;
