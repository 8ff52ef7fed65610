//! Starts a case from the results of an earlier run, on any mesh: the key `initial.from`.

use super::mesh::OfProblem;
use super::transfer::Transfer;
use crate::case::GivenFields;
use crate::checkpoint::{CHECKPOINT, Checkpoint, Snapshot, format_1};
use crate::mesh::Mesh;
use crate::physics::initial_fields;
use crate::{Case, Result};
use std::borrow::Cow;
use std::sync::Arc;

/// A new mesh that has more than this share of its area outside the old one is worth a notice.
const NOTABLY_OUTSIDE: f64 = 0.01;

/// The case, with the fields of `initial.from` on this mesh.
pub fn with_earlier_fields(case: &Case, mesh: &Mesh, tell: &dyn Fn(&str)) -> Result<Case> {
    let mut case = case.clone();
    let Some(folder) = case.initial.from.clone() else {
        return Ok(case);
    };
    let refuse = |cause: &str| case.error("initial.from", format!("{}: {cause}", folder.display()));
    let path = folder.join(CHECKPOINT);
    if !path.is_file() {
        return Err(refuse(&format!(
            "is no results folder with a {CHECKPOINT}; the path is relative to the case file"
        )));
    }
    let checkpoint = Checkpoint::<OfProblem>::read(&path).map_err(|cause| refuse(&cause))?;
    let identity = &checkpoint.progress.identity;
    let old_mesh = match checkpoint.mesh {
        _ if identity.is_of(mesh) => Cow::Borrowed(mesh),
        Some(saved) => Cow::Owned(saved.without_conditions()),
        None => Cow::Owned(format_1::find_mesh(&folder, identity).ok_or_else(|| {
            refuse("the mesh of that run cannot be made again from its case.json, and no frame holds it; restore its mesh file")
        })?),
    };
    let transfer = Transfer::new(&old_mesh, mesh)
        .ok_or_else(|| refuse("its mesh does not overlap this one, or a part of it"))?;
    if transfer.outside > NOTABLY_OUTSIDE {
        let percent = 100.0 * transfer.outside;
        tell(&format!(
            "{percent:.0}% of the domain lies outside the mesh of initial.from, and starts from the nearest values"
        ));
    }
    let fields = fields_of(&case, &checkpoint.snapshot, &transfer)
        .map_err(|cause| refuse(&cause.to_string()))?;
    case.initial.given = Arc::new(fields);
    Ok(case)
}

/// The case's fields that a snapshot has, carried from the old mesh of `transfer` to its new one.
pub fn fields_of(case: &Case, snapshot: &Snapshot, transfer: &Transfer) -> Result<GivenFields> {
    let mut given = GivenFields::default();
    for field in initial_fields(case) {
        if snapshot.has(field.state) {
            // Departures are carried, and not whole values, so that a uniform field stays exactly so.
            let stored = (field.read)(&field, snapshot, transfer.from)?;
            let mut values = transfer.field(field.location, field.components, &stored);
            field.convert(snapshot, &mut values)?;
            given.fields.push((field.name, values));
        }
    }
    Ok(given)
}

/// Replaces the given fields of the whole mesh, which the first rank has, by those of each rank's subdomain.
pub fn share_out_given_fields(case: &mut Case, subdomain: &Mesh) {
    let mut own = GivenFields::default();
    for field in initial_fields(case) {
        let whole = case.initial.given.get(field.name);
        if subdomain.ranks().any(whole.is_some()) {
            let items = field.location.items(subdomain);
            own.fields.push((
                field.name,
                items.scatter(whole.unwrap_or_default(), field.components),
            ));
        }
    }
    case.initial.given = Arc::new(own);
}
