//! Finds the mesh of a checkpoint of format 1, which holds only a fingerprint of it.

use super::identity::Identity;
use crate::Case;
use crate::mesh::Mesh;
use serde_json::json;
use std::path::Path;

/// In a results folder, the case as resolved takes the first of these names that is not the input file's.
pub const RESOLVED_CASE: [&str; 2] = ["case.json", "case.resolved.json"];

/// The mesh of the run in a folder, made again from its other files.
pub fn find_mesh(folder: &Path, identity: &Identity) -> Option<Mesh> {
    candidates(folder).find(|mesh| identity.is_of(mesh))
}

/// The case's mesh as an earlier release built it, if that is the checkpoint's and the one `built` now is not.
pub fn earlier_mesh(case: &Case, built: Option<&Mesh>, identity: &Identity) -> Option<Mesh> {
    if built.is_some_and(|built| identity.is_of(built)) {
        return None;
    }
    let mut smoothed = case.clone();
    let (mesh, notice) = if smoothed.mesh.smooth_all_files() {
        let notice = "the checkpoint is of a version that smoothed the straight sides of a coordinate file, so this run does too; \
                      a new run keeps them";
        (Mesh::build(&smoothed), notice)
    } else if built.is_some_and(|built| built.cell_count() == identity.cells) {
        let notice = "the checkpoint is of a version that ignored the interior edges of walls, so this run does too; \
                      a new run takes them for walls";
        (Mesh::build_unsplit(case), notice)
    } else {
        return None;
    };
    let mut mesh = mesh.ok().filter(|mesh| identity.is_of(mesh))?;
    mesh.notes.notices.push(notice.to_owned());
    Some(mesh)
}

/// The meshes that a folder's run may have had: that of its case, or else that of a frame.
fn candidates(folder: &Path) -> impl Iterator<Item = Mesh> {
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
