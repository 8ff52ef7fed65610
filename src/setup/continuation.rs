//! Whether a steady run may start from the results of another case, and still reach its own steady state.

use crate::Case;
use crate::case::{Boundary, MeshSource, ModelKind, Scalar, ScalarCondition};
use crate::physics::transport;

/// For a case that differs from `earlier` in one key.
pub fn may_continue(case: &Case, earlier: &Case) -> bool {
    forgets_its_start(case) || start(case) == start(earlier)
}

/// Whether the results of `earlier` are a worse start than none. Where a wall has moved, its turbulent boundary
/// layer would lie in the wrong place, and the flow would separate there for a thousand iterations.
pub fn would_mislead(case: &Case, earlier: &Case) -> bool {
    let walls = |case: &Case| match &case.mesh.source {
        MeshSource::Generated(domain) => {
            let holes = domain
                .holes
                .iter()
                .map(|hole| (hole.shape.clone(), hole.placement));
            Some((domain.outline.clone(), Vec::from_iter(holes)))
        }
        MeshSource::File { .. } => None,
    };
    case.physics.is_turbulent() && walls(case) != walls(earlier)
}

/// Otherwise the flow keeps something from its start: its mass, its momentum, a transported field such
/// as a magnetic flux, or the amount of a scalar.
fn forgets_its_start(case: &Case) -> bool {
    let sets_level = |condition: &ScalarCondition| {
        matches!(
            condition,
            ScalarCondition::Value(_) | ScalarCondition::Transfer { .. }
        )
    };
    case.physics.model == ModelKind::Incompressible
        && transport::declarations::<f64>(case).is_empty()
        && case.boundaries.iter().any(Boundary::fixes_velocity)
        && case
            .scalars
            .iter()
            .all(|scalar| scalar.conditions.iter().any(sets_level))
}

/// All that the initial fields follow from.
fn start(case: &Case) -> impl PartialEq {
    let physics = &case.physics;
    let of_scalar = |scalar: &Scalar| (scalar.initial.clone(), scalar.default);
    (
        &case.mesh,
        &case.initial,
        (physics.model, physics.density, physics.sound_speed),
        Vec::from_iter(case.scalars.iter().map(of_scalar)),
    )
}
