//! The mesh of a run: the one that its case asks for, or that of the checkpoint which it resumes.

use super::units::expected_speed;
use crate::adaptation;
use crate::checkpoint::{CHECKPOINT, Checkpoint, Identity, format_1};
use crate::mesh::Mesh;
use crate::{Case, Result};
use serde::Deserialize;
use std::path::Path;

/// As much of a checkpoint's header as set-up needs.
#[derive(Deserialize)]
pub struct OfProblem {
    pub identity: Identity,
}

/// The mesh that a new run starts on. Before one is generated, `admit` may refuse the estimate of its cells.
pub fn first_mesh(case: &Case, admit: &dyn Fn(usize) -> Result<()>) -> Result<Mesh> {
    adaptation::first_mesh(case, |mesh| expected_speed(case, mesh), admit)
}

/// The mesh on which to resume the run in a folder, and whether it is the checkpoint's; `None` if no
/// checkpoint can be read. What follows from that is decided when the run takes over the folder.
pub fn mesh_to_resume(
    case: &Case,
    folder: &Path,
    admit: &dyn Fn(usize) -> Result<()>,
) -> Result<(Mesh, Option<bool>)> {
    let Ok(Checkpoint {
        mesh: saved,
        progress: OfProblem { identity },
        ..
    }) = Checkpoint::read(&folder.join(CHECKPOINT))
    else {
        return Ok((first_mesh(case, admit)?, None));
    };
    let mesh = match saved {
        Some(saved) if saved.is_made_for(case) => saved.finish(case)?,
        // The case may describe the same triangles in other words.
        Some(_) => first_mesh(case, admit)?,
        None => {
            let built = first_mesh(case, admit);
            format_1::earlier_mesh(case, built.as_ref().ok(), &identity).map_or(built, Ok)?
        }
    };
    let fits = identity.is_of(&mesh);
    Ok((mesh, Some(fits)))
}
