//! Turbulence models.

mod spalart_allmaras;
mod wall_layers;

pub use spalart_allmaras::SpalartAllmaras;
pub use wall_layers::diffusion_factors;
