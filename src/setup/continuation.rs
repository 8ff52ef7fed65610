//! Whether a steady run may start from the results of another case, and still reach its own steady state.

use super::settings::{Boundary, ModelKind, Scalar, ScalarCondition};
use super::validated::Case;

impl Case {
    /// For a case that differs from `earlier` in one key.
    pub(crate) fn may_continue(&self, earlier: &Self) -> bool {
        self.forgets_its_start() || self.start() == earlier.start()
    }

    /// Otherwise the flow keeps something from its start: a magnetic flux, its mass, its strain, its
    /// momentum, or the amount of a scalar.
    fn forgets_its_start(&self) -> bool {
        let sets_level = |condition: &ScalarCondition| {
            matches!(
                condition,
                ScalarCondition::Value(_) | ScalarCondition::Transfer { .. }
            )
        };
        self.physics.model == ModelKind::Incompressible
            && self.boundaries.iter().any(Boundary::fixes_velocity)
            && self
                .scalars
                .iter()
                .all(|scalar| scalar.conditions.iter().any(sets_level))
    }

    /// All that the initial fields follow from.
    fn start(&self) -> impl PartialEq {
        let (physics, initial) = (&self.physics, &self.initial);
        let of_scalar = |scalar: &Scalar| (scalar.initial.clone(), scalar.default);
        (
            (
                &self.mesh,
                physics.model,
                physics.density,
                physics.sound_speed,
            ),
            (
                &initial.from,
                &initial.velocity,
                &initial.density,
                &initial.pressure,
            ),
            (
                &initial.magnetic_potential,
                &initial.magnetic_field,
                &initial.distortion,
            ),
            Vec::from_iter(self.scalars.iter().map(of_scalar)),
        )
    }
}
