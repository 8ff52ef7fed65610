//! Whether a steady run may start from the results of another case, and still reach its own steady state.

use super::initial_from::{fields_of, with_earlier_fields};
use super::transfer::Transfer;
use crate::case::{Boundary, GivenFields, MeshSource, ModelKind, Scalar, ScalarCondition};
use crate::checkpoint::Snapshot;
use crate::mesh::Mesh;
use crate::physics::transport;
use crate::{Case, Result};
use std::sync::Arc;

/// For a case that differs from `earlier` in one key.
pub fn may_continue(case: &Case, earlier: &Case) -> bool {
    forgets_its_start(case) || start(case) == start(earlier)
}

/// The state of a run on its `old` mesh, carried to a `new` one of the same domain.
pub fn carried_fields(
    case: &Case,
    snapshot: &Snapshot,
    old: &Mesh,
    new: &Mesh,
) -> Result<GivenFields> {
    let transfer = Transfer::along_walls(old, new)
        .ok_or_else(|| case.error("mesh", "a part of the new mesh lies outside the last"))?;
    fields_of(case, snapshot, &transfer)
}

/// The case as it starts on its next mesh: from the `carried` fields, unless it would keep their error.
pub fn on_next_mesh(case: &Case, mesh: &Mesh, carried: Arc<GivenFields>) -> Result<Case> {
    if !forgets_its_start(case) {
        return with_earlier_fields(case, mesh, &|_| ());
    }
    let mut case = case.clone();
    case.initial.given = carried;
    Ok(case)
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
    let sets_level = |condition: &ScalarCondition| condition.value().is_some();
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
