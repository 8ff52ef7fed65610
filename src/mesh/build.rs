//! From a case to its mesh: generates or reads the triangles, then checks, orders and connects them.

use super::connected::ConnectedMesh;
use super::raw::RawMesh;
use super::topology::Mesh;
use super::{adjacency, baffles, generate, overlap, periodic, read};
use crate::case::MeshSource;
use crate::{Case, Error, Result};

impl Mesh {
    /// Generates or reads the case's mesh and gives every boundary edge its condition.
    pub fn build(case: &Case) -> Result<Self> {
        Self::build_if(case, |_| Ok(()))
    }

    /// As [`Self::build`], but before a mesh is generated, `admit` may refuse the estimate of its cells.
    pub fn build_if(case: &Case, admit: impl FnOnce(usize) -> Result<()>) -> Result<Self> {
        Self::make(case, true, admit)
    }

    /// As the first release built it, which took no interior edge for a wall.
    pub fn build_unsplit(case: &Case) -> Result<Self> {
        Self::make(case, false, |_| Ok(()))
    }

    fn make(case: &Case, splits: bool, admit: impl FnOnce(usize) -> Result<()>) -> Result<Self> {
        match &case.mesh.source {
            MeshSource::Generated(domain) => {
                let raw = generate::generate(case, domain, admit)?;
                connect(raw, case, splits, |cause| case.error("mesh", cause))
            }
            MeshSource::File { path, scale } => {
                let fault = |cause| case.error("mesh.file", format!("{}: {cause}", path.display()));
                connect(
                    read::read(path, *scale).map_err(fault)?,
                    case,
                    splits,
                    fault,
                )
            }
        }
    }
}

/// Checks, orders and connects the triangles. `fault` words an error in the triangles themselves.
fn connect(
    mut raw: RawMesh,
    case: &Case,
    splits: bool,
    fault: impl Fn(String) -> Error,
) -> Result<Mesh> {
    raw.check_areas().map_err(&fault)?;
    raw.sort();
    let mut twins = adjacency::twins(&raw.triangles, raw.points.len())
        .map_err(|sides| fault(adjacency::edge_fault(&raw, sides)))?;
    let mut open_sides = adjacency::open_sides(&twins);
    if !raw.elements.is_empty() {
        overlap::refuse_overlap(&raw, &open_sides).map_err(&fault)?;
        raw.notices.extend(overlap::slit_notice(&raw, &open_sides));
        if splits {
            baffles::split(case, &mut raw, &mut twins)?;
            open_sides = adjacency::open_sides(&twins);
        }
    }

    let periodic_fault = |cause| case.error("mesh.periodic", cause);
    let (node_of_point, node_count) =
        periodic::join(&mut raw, &mut twins, &open_sides, case.mesh.periodic)
            .map_err(periodic_fault)?;
    let connected = ConnectedMesh {
        raw,
        twins,
        open_sides,
        node_of_point,
        node_count,
    };
    let mut mesh = connected.finish(case)?;
    if mesh.part_count > 1 {
        let notice = format!("the mesh has {} separate parts", mesh.part_count);
        mesh.notes.notices.push(notice);
    }
    Ok(mesh)
}
