//! What the parts of the physics declare about themselves, before anything is built.

use super::buoyancy::Buoyancy;
use super::tuning::FlowTuning;
use super::units::Units;
use crate::Case;
use crate::case::{Boundary, Order, VectorFormula};
use glam::DVec2;

/// The speed s of Rusanov's flux, as far as convection sets it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum RusanovSpeed {
    /// |u · n|, which is enough where the projection removes the faster wave.
    Material,
    /// 2 |u · n|, the largest eigenvalue, as in the paper.
    Eigenvalue,
}

impl RusanovSpeed {
    /// s over |u · n|.
    pub fn factor(self) -> f64 {
        match self {
            Self::Material => 1.0,
            Self::Eigenvalue => 2.0,
        }
    }
}

/// A vector that boundaries may prescribe under one key.
#[derive(Clone, Copy)]
pub struct PrescribedVector {
    pub key: &'static str,
    pub formula: fn(&Boundary) -> Option<&VectorFormula>,
    pub unit: fn(&Units) -> f64,
    /// The fastest signal that it causes, over its normal component.
    pub speed_factor: f64,
    /// The inverse step that it causes is at most this times its square as a speed; infinite unless
    /// diffusion damps its waves.
    pub rate_by_square: f64,
}

/// In the case's units. It starts as those of an incompressible fluid, and each part adds to it.
pub struct Properties {
    /// The constant or mean density.
    pub density: f64,
    /// Whether the density is a field.
    pub variable_density: bool,
    /// Infinite at constant density.
    pub sound_speed: f64,
    /// Whether the viscous stress is μ (∇u + ∇uᵀ − ⅔ div u I), rather than μ ∇u.
    pub full_stress: bool,
    /// Whether the viscosity has a part that varies in space.
    pub has_varying_viscosity: bool,
    /// The pressure of the mean state, where pressure is absolute.
    pub reference_pressure: Option<f64>,
    /// The pressure of an outflow that gives none.
    pub ambient_pressure: f64,
    pub rusanov_speed: RusanovSpeed,
    /// Whether a transported field has waves of its own, which bound the step.
    pub has_waves: bool,
    /// The largest speed that the parts cause of themselves.
    pub speed: f64,
    /// The largest diffusivity of the transported fields.
    pub diffusivity: f64,
    /// The transported fields that boundaries may prescribe.
    pub prescribed: Vec<PrescribedVector>,
    pub buoyancy: Option<Buoyancy>,
    pub tuning: FlowTuning,
}

impl Properties {
    pub fn incompressible(case: &Case) -> Self {
        Self {
            density: case.physics.density,
            variable_density: false,
            sound_speed: f64::INFINITY,
            full_stress: false,
            has_varying_viscosity: false,
            reference_pressure: None,
            ambient_pressure: 0.0,
            rusanov_speed: match case.scheme.order {
                Order::First => RusanovSpeed::Eigenvalue,
                Order::Second => RusanovSpeed::Material,
            },
            has_waves: false,
            speed: 0.0,
            diffusivity: 0.0,
            prescribed: Vec::new(),
            buoyancy: None,
            tuning: FlowTuning::LAMINAR,
        }
    }

    /// Declares a field whose stress on the flow makes waves of about this speed.
    pub fn add_waves(&mut self, speed: f64) {
        self.has_waves = true;
        self.rusanov_speed = RusanovSpeed::Eigenvalue;
        self.speed = self.speed.max(speed);
    }

    /// The pressure that the solver leaves out; see [`Buoyancy`].
    pub fn hydrostatic(&self, at: DVec2) -> f64 {
        self.buoyancy
            .map_or(0.0, |buoyancy| buoyancy.hydrostatic(at))
    }

    pub fn velocity(&self) -> PrescribedVector {
        PrescribedVector {
            key: "velocity",
            formula: |boundary| boundary.velocity.as_ref(),
            unit: |units| units.speed,
            speed_factor: self.rusanov_speed.factor(),
            rate_by_square: f64::INFINITY,
        }
    }
}
