//! How the temperature changes the body force, and the part of that force which needs no solving for.
//!
//! Buoyancy may be a ten-thousandth of gravity. A uniform force on fluid at one temperature only makes a
//! hydrostatic pressure, so the solver leaves both out, and the results add that pressure again.

use super::quadrature::evaluate;

use crate::Case;
use crate::case::{Scalar, ScalarKind};
use crate::fv::barycentre;
use crate::mesh::Mesh;
use glam::DVec2;

/// The force that the solver applies is `physics.force` times `base` − `expansion` · the stored temperature.
#[derive(Clone, Copy)]
pub struct Buoyancy {
    pub base: DVec2,
    pub expansion: f64,
    /// About how far the stored temperature may differ from place to place.
    pub spread: f64,
    /// The gradient of the pressure that is left out, and where that is zero, in the case's units.
    pressure_gradient: DVec2,
    origin: DVec2,
}

impl Buoyancy {
    /// `None` unless this scalar changes the force. The last three are those of its `ScalarScale`.
    pub fn new(
        case: &Case,
        mesh: &Mesh,
        scalar: &Scalar,
        [level, unit, spread]: [f64; 3],
    ) -> Option<Self> {
        let (
            force,
            ScalarKind::Temperature {
                expansion,
                reference,
            },
        ) = (case.physics.force.as_ref()?, scalar.kind)
        else {
            return None;
        };
        let share = DVec2::splat(1.0 - expansion * (level - reference));
        let is_uniform = force.iter().all(|part| part.as_constant().is_some());
        let base = match is_uniform {
            true => DVec2::select(case.mesh.periodic.into(), share, DVec2::ZERO),
            false => share,
        };
        let balanced = match is_uniform {
            true => evaluate(force, DVec2::ZERO, 0.0) * (share - base),
            false => DVec2::ZERO,
        };
        let volume = |cell| match case.physics.is_axisymmetric {
            true => mesh.cell_area(cell) * barycentre(mesh, cell).y,
            false => mesh.cell_area(cell),
        };
        let moment = |axis| mesh.sum_over_cells(|cell| barycentre(mesh, cell)[axis] * volume(cell));
        (expansion != 0.0).then(|| Self {
            base,
            expansion: expansion * unit,
            spread: spread / unit,
            pressure_gradient: balanced * case.physics.density,
            origin: DVec2::new(moment(0), moment(1)) / mesh.sum_over_cells(volume),
        })
    }

    /// About the most of `physics.force` that the solver applies.
    pub fn largest_share(&self) -> f64 {
        self.base.abs().max_element() + self.expansion.abs() * self.spread
    }

    pub fn hydrostatic(&self, at: DVec2) -> f64 {
        self.pressure_gradient.dot(at - self.origin)
    }
}
