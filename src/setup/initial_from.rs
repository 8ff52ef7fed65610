//! Starts a case from the results of an earlier run: on any mesh, or to resume it.

use super::transfer::Transfer;
use crate::case::EarlierFields;
use crate::checkpoint::file::{self as checkpoint, CHECKPOINT, Identity};
use crate::mesh::Mesh;
use crate::parallel::Distribution;
use crate::physics::scalars::state_names;
use crate::solver::Snapshot;
use crate::{Case, Result};
use glam::DVec2;
use serde::Deserialize;
use serde_json::json;
use std::path::Path;
use std::sync::Arc;

/// In a results folder, the case as resolved takes the first of these names that is not the input file's.
pub const RESOLVED_CASE: [&str; 2] = ["case.json", "case.resolved.json"];

/// A new mesh that has more than this share of its area outside the old one is worth a notice.
const NOTABLY_OUTSIDE: f64 = 0.01;

#[derive(Deserialize)]
struct Header {
    identity: Identity,
}

/// Fits a case and its mesh to the checkpoint in a folder, as far as that is the same problem's.
pub fn prepare_to_resume(case: &mut Case, mesh: &mut Mesh, folder: &Path) {
    let Ok((_, Header { identity })) = checkpoint::read(&folder.join(CHECKPOINT)) else {
        return;
    };
    let fits = |mesh: &Mesh| identity.is_of(mesh);
    if identity.cells == mesh.cell_count()
        && !fits(mesh)
        && let Some(unsplit) = Mesh::build_unsplit(case).ok().filter(fits)
    {
        *mesh = unsplit;
        mesh.notices.push("the checkpoint is of a version that ignored the interior edges of walls, so this run does too; \
                 a new run takes them for walls".to_owned());
    }
    // The folder that the run started from may be gone, and its own state sets the same scales.
    case.initial.from = (case.initial.from.is_some() && fits(mesh)).then(|| folder.to_owned());
}

/// The case, with the fields of `initial.from` on this mesh.
pub fn with_earlier_fields(case: &Case, mesh: &Mesh, tell: &dyn Fn(&str)) -> Result<Case> {
    let mut case = case.clone();
    let Some(folder) = case.initial.from.clone() else {
        return Ok(case);
    };
    let refuse =
        |cause: String| case.error("initial.from", format!("{}: {cause}", folder.display()));
    if !folder.join(CHECKPOINT).is_file() {
        return Err(refuse(format!(
            "is no results folder with a {CHECKPOINT}; the path is relative to the case file"
        )));
    }
    let (snapshot, Header { identity }) =
        checkpoint::read(&folder.join(CHECKPOINT)).map_err(refuse)?;
    let is_its_mesh = |mesh: &Mesh| identity.is_of(mesh);
    let rebuilt = (!is_its_mesh(mesh)).then(|| {
        let cause = "the mesh of that run cannot be made again from its case.json, and no frame holds it; restore its mesh file";
        meshes(&folder).find(is_its_mesh).ok_or_else(|| refuse(cause.into()))
    });
    let rebuilt = rebuilt.transpose()?;
    let old_mesh = rebuilt.as_ref().unwrap_or(mesh);
    let transfer = Transfer::new(old_mesh, mesh)
        .ok_or_else(|| refuse("its mesh does not overlap this one, or a part of it".into()))?;
    if transfer.outside > NOTABLY_OUTSIDE {
        let percent = 100.0 * transfer.outside;
        tell(&format!(
            "{percent:.0}% of the domain lies outside the mesh of initial.from, and starts from the nearest values"
        ));
    }
    let fields =
        fields(&case, &snapshot, old_mesh, &transfer).map_err(|cause| refuse(cause.to_string()))?;
    case.initial.earlier = Arc::new(fields);
    Ok(case)
}

/// A checkpoint holds no mesh. These may be its own: that of the folder's case, or else that of a frame.
fn meshes(folder: &Path) -> impl Iterator<Item = Mesh> {
    let path = RESOLVED_CASE
        .iter()
        .rev()
        .map(|name| folder.join(name))
        .find(|path| path.is_file())
        .unwrap_or_default();
    let files = std::fs::read_dir(folder)
        .into_iter()
        .flatten()
        .flatten()
        .map(|entry| entry.path());
    let frame = files
        .filter(|file| file.extension().is_some_and(|extension| extension == "vtu"))
        .min();
    // A frame does not tell which of its sides were joined.
    let periodic = [json!([]), json!(["x"]), json!(["y"]), json!(["x", "y"])];
    let of_frame = periodic.into_iter().filter_map(move |periodic| {
        let mesh = json!({"file": frame.as_ref()?.to_string_lossy(), "periodic": periodic});
        let case =
            json!({"mesh": mesh, "boundaries": {"default": {"type": "wall"}}, "time": {"end": 1}});
        Some(Case::from_json(&case.to_string(), &[]))
    });
    let cases = std::iter::once(Case::from_file(path, &[])).chain(of_frame);
    cases.filter_map(|case| Mesh::build(&case.ok()?).ok())
}

/// Those of a snapshot on `mesh`, carried to the new mesh of `transfer`.
pub fn fields(
    case: &Case,
    snapshot: &Snapshot,
    mesh: &Mesh,
    transfer: &Transfer,
) -> Result<EarlierFields> {
    let (cells, mean_density) = (mesh.cell_count(), snapshot.density()?);
    let optional = |name: &str, len: usize| {
        snapshot
            .has(name)
            .then(|| snapshot.array(name, len))
            .transpose()
    };
    let row = |values: &[f64], row: usize, factor: f64| -> Vec<DVec2> {
        values
            .chunks(values.len() / cells)
            .map(|cell| DVec2::from_slice(&cell[2 * row..]) * factor)
            .collect()
    };
    let excess = optional("density", mesh.node_count())?;
    let mut velocity = row(snapshot.array("momentum", 2 * cells)?, 0, 1.0);
    if let Some(excess) = excess {
        for (cell, value) in velocity.iter_mut().enumerate() {
            *value /= 1.0
                + mesh
                    .nodes(cell)
                    .iter()
                    .map(|&node| excess[node as usize])
                    .sum::<f64>()
                    / 3.0;
        }
    }
    let at_nodes = |values: &[f64], offset: f64| {
        transfer
            .node_field(values)
            .iter()
            .map(|value| (offset + value) * mean_density)
            .collect()
    };
    let mut scalars = Vec::new();
    for scalar in &case.scalars {
        let [name, _] = state_names(scalar.name);
        if let Some(values) = optional(name, mesh.node_count())? {
            let values = transfer
                .node_field(values)
                .into_iter()
                .map(|value| value + snapshot.level(name));
            scalars.push((scalar.name.to_owned(), values.collect()));
        }
    }
    Ok(EarlierFields {
        time: 0.0,
        steps: 0,
        scalars,
        velocity: Some(transfer.cell_field(&velocity)),
        magnetic_field: optional("magnetic_field", 2 * cells)?
            .map(|values| transfer.cell_field(&row(values, 0, mean_density.sqrt()))),
        distortion: optional("distortion", 4 * cells)?
            .map(|values| [0, 1].map(|k| transfer.cell_field(&row(values, k, 1.0)))),
        pressure: Some(at_nodes(
            snapshot.array("pressure", mesh.node_count())?,
            0.0,
        )),
        density: excess.map(|values| at_nodes(values, 1.0)),
    })
}

/// Replaces the earlier fields of the whole mesh, which the first rank has, by those of each rank's subdomain.
pub fn share_out_earlier_fields(case: &mut Case, mesh: &Mesh) {
    fn share<T: bytemuck::Pod>(items: &Distribution, whole: Option<&Vec<T>>) -> Option<Vec<T>> {
        let is_given = items.ranks().any(whole.is_some());
        is_given.then(|| items.scatter(whole.map_or(&[], |values| values), 1))
    }
    let (whole, cells, nodes) = (
        &case.initial.earlier,
        &mesh.cell_distribution,
        &mesh.node_distribution,
    );
    let [first, second] =
        [0, 1].map(|row| share(cells, whole.distortion.as_ref().map(|rows| &rows[row])));
    let scalar = |name: &str| {
        let values = whole
            .scalars
            .iter()
            .find(|(known, _)| known == name)
            .map(|(_, values)| values);
        Some((name.to_owned(), share(nodes, values)?))
    };
    case.initial.earlier = Arc::new(EarlierFields {
        time: 0.0,
        steps: 0,
        velocity: share(cells, whole.velocity.as_ref()),
        magnetic_field: share(cells, whole.magnetic_field.as_ref()),
        distortion: first.zip(second).map(<[_; 2]>::from),
        pressure: share(nodes, whole.pressure.as_ref()),
        density: share(nodes, whole.density.as_ref()),
        scalars: case
            .scalars
            .iter()
            .filter_map(|known| scalar(known.name))
            .collect(),
    });
}
