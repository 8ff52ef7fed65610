//! Gives a simulation fields that its user has made. They become initial fields, at the present time, so
//! they are projected and scaled as any others are.

use super::initial_from;
use super::transfer::Transfer;
use crate::case::EarlierFields;
use crate::mesh::Mesh;
use crate::solver::Snapshot;
use crate::{Case, Error, Result};
use glam::DVec2;
use std::sync::Arc;

/// The case that starts from a snapshot of its own, with some fields replaced.
pub fn with_new_fields(
    case: &Case,
    mesh: &Mesh,
    snapshot: &Snapshot,
    changes: &[(&str, &[f64])],
) -> Result<Case> {
    let transfer = Transfer::new(mesh, mesh).expect("a mesh overlaps itself");
    let mut fields = initial_from::fields(case, snapshot, mesh, &transfer)?;
    (fields.time, fields.steps) = (snapshot.time, snapshot.steps);
    for &(name, values) in changes {
        replace(&mut fields, mesh, name, values)
            .map_err(|cause| Error::Input(format!("cannot set {name}: {cause}")))?;
    }
    let mut case = case.clone();
    case.initial.earlier = Arc::new(fields);
    Ok(case)
}

fn replace(
    fields: &mut EarlierFields,
    mesh: &Mesh,
    name: &str,
    values: &[f64],
) -> Result<(), String> {
    let require =
        |width: usize, count: usize, item: &str, what: &str, is_valid: &dyn Fn(&[f64]) -> bool| {
            if values.len() != width * count {
                return Err(format!(
                    "it has {width} numbers for each of {count} {item}s, and {} were given",
                    values.len()
                ));
            }
            let invalid =
                |value: &[f64]| !(value.iter().all(|number| number.is_finite()) && is_valid(value));
            values
                .chunks(width)
                .position(invalid)
                .map_or(Ok(()), |index| {
                    Err(format!("at {item} {index} it is not {what}"))
                })
        };
    let on_cells = |width, what, is_valid: &dyn Fn(&[f64]) -> bool| {
        require(width, mesh.cell_count(), "triangle", what, is_valid)?;
        let row = |row: usize| {
            values
                .chunks(width)
                .map(|value| DVec2::from_slice(&value[2 * row..]))
                .collect()
        };
        Ok::<Vec<Vec<DVec2>>, String>((0..width / 2).map(row).collect())
    };
    let on_nodes = |what, is_valid: fn(f64) -> bool| {
        require(1, mesh.points.len(), "point", what, &|value| {
            is_valid(value[0])
        })?;
        Ok::<_, String>(mesh.node_means(values))
    };
    let scalar = fields.scalars.iter_mut().find(|(known, _)| known == name);
    match (name, scalar) {
        ("velocity", _) => fields.velocity = on_cells(2, "finite", &|_| true)?.pop(),
        ("magnetic_field", _) if fields.magnetic_field.is_some() => {
            fields.magnetic_field = on_cells(2, "finite", &|_| true)?.pop()
        }
        ("distortion", _) if fields.distortion.is_some() => {
            let rows = on_cells(4, "a tensor with a positive determinant", &|a| {
                a[0] * a[3] > a[1] * a[2]
            })?;
            fields.distortion =
                Some([0, 1].map(|k| rows[k].iter().map(|row| row - DVec2::AXES[k]).collect()));
        }
        ("density", _) if fields.density.is_some() => {
            fields.density = Some(on_nodes("above 0", |value| value > 0.0)?)
        }
        ("nu_tilde", Some((_, scalar))) => *scalar = on_nodes("0 or more", |value| value >= 0.0)?,
        (_, Some((_, scalar))) => *scalar = on_nodes("finite", |_| true)?,
        _ => {
            let by_model = [
                ("magnetic_field", fields.magnetic_field.is_some()),
                ("distortion", fields.distortion.is_some()),
                ("density", fields.density.is_some()),
            ];
            let by_model = by_model
                .into_iter()
                .filter_map(|(name, is_there)| is_there.then_some(name));
            let names: Vec<_> = ["velocity"]
                .into_iter()
                .chain(by_model)
                .chain(fields.scalars.iter().map(|(name, _)| &**name))
                .collect();
            return Err(format!(
                "in this case only {} can be set; the other fields follow from those",
                names.join(", ")
            ));
        }
    }
    Ok(())
}
