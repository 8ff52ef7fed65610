//! Gives a simulation fields that its user has made. They become initial fields, at the present time, so
//! they are projected and scaled as any others are.

use super::initial_from::fields_of;
use super::transfer::Transfer;
use crate::case::GivenFields;
use crate::checkpoint::Snapshot;
use crate::mesh::Mesh;
use crate::physics::{InitialField, Location, initial_fields};
use crate::{Case, Error, Result};
use std::sync::Arc;

/// The case that starts from a snapshot of its own, with some fields replaced.
pub fn with_new_fields(
    case: &Case,
    mesh: &Mesh,
    snapshot: &Snapshot,
    changes: &[(&str, &[f64])],
) -> Result<Case> {
    let transfer = Transfer::new(mesh, mesh).expect("a mesh overlaps itself");
    let mut given = GivenFields {
        time: snapshot.time,
        steps: snapshot.steps,
        ..fields_of(case, snapshot, &transfer)?
    };
    let mut settable = initial_fields(case);
    settable.retain(|field| field.allowed.is_some() && snapshot.has(field.state));
    for &(name, values) in changes {
        let values = checked(&settable, mesh, name, values)
            .map_err(|cause| Error::Input(format!("cannot set {name}: {cause}")))?;
        for (_, old) in given.fields.iter_mut().filter(|(known, _)| *known == name) {
            old.clone_from(&values);
        }
    }
    let mut case = case.clone();
    case.initial.given = Arc::new(given);
    Ok(case)
}

/// The values by cell or node, from those by triangle or point; or why the field cannot take them.
fn checked(
    settable: &[InitialField],
    mesh: &Mesh,
    name: &str,
    values: &[f64],
) -> Result<Vec<f64>, String> {
    let found = settable.iter().find(|field| field.name == name);
    let Some((field, allowed)) = found.and_then(|field| Some((field, field.allowed?))) else {
        let names: Vec<_> = settable.iter().map(|field| field.name).collect();
        return Err(format!(
            "in this case only {} can be set; the other fields follow from those",
            names.join(", ")
        ));
    };
    let width = field.components;
    let (count, item) = match field.location {
        Location::Cells => (mesh.cell_count(), "triangle"),
        Location::Points => (mesh.points.len(), "point"),
    };
    if values.len() != width * count {
        return Err(format!(
            "it has {width} numbers for each of {count} {item}s, and {} were given",
            values.len()
        ));
    }
    let is_valid =
        |value: &[f64]| value.iter().all(|number| number.is_finite()) && (allowed.holds)(value);
    if let Some(index) = values.chunks(width).position(|value| !is_valid(value)) {
        return Err(format!(
            "at {item} {index} it is not {}",
            allowed.description
        ));
    }
    Ok(match field.location {
        Location::Cells => values.to_vec(),
        Location::Points => mesh.node_means(values, width),
    })
}
