//! From a case to its mesh: generates or reads the triangles, then checks, orders and connects them.

use super::connect::connect;
use super::sizing::Sizing;
use super::subdivision::subdivide;
use super::topology::Mesh;
use super::{generate, read};
use crate::case::MeshSource;
use crate::{Case, Result};

impl Mesh {
    /// Generates or reads the mesh that the case itself describes, and gives every boundary edge its condition.
    pub fn build(case: &Case) -> Result<Self> {
        Self::build_with(case, &Sizing::of(case), |_| Ok(()))
    }

    /// As [`Self::build`], with these sizes. Before cells are made, `admit` may refuse the estimate of their number.
    pub fn build_with(
        case: &Case,
        sizing: &Sizing,
        admit: impl FnOnce(usize) -> Result<()>,
    ) -> Result<Self> {
        Self::make(case, sizing, true, admit)
    }

    /// As the first release built it, which took no interior edge for a wall.
    pub fn build_unsplit(case: &Case) -> Result<Self> {
        Self::make(case, &Sizing::of(case), false, |_| Ok(()))
    }

    fn make(
        case: &Case,
        sizing: &Sizing,
        splits: bool,
        admit: impl FnOnce(usize) -> Result<()>,
    ) -> Result<Self> {
        match &case.mesh.source {
            MeshSource::Generated(domain) => {
                let raw = generate::generate(case, domain, sizing, admit)?;
                connect(raw, case, splits, |cause| case.error("mesh", cause))
            }
            MeshSource::File { path, scale } => {
                let fault = |cause| case.error("mesh.file", format!("{}: {cause}", path.display()));
                let mesh = connect(
                    read::read(path, *scale).map_err(fault)?,
                    case,
                    splits,
                    fault,
                )?;
                let parts = sizing.divisions;
                if parts == 1 {
                    return Ok(mesh);
                }
                let cells = mesh.cell_count() as f64 * f64::from(parts).powi(2);
                admit(generate::admit(case, "mesh.refinement", cells)? as usize)?;
                let fault = |cause| {
                    fault(format!(
                        "with its edges divided by {parts} and moved onto its curves, {cause}"
                    ))
                };
                connect(subdivide(&mesh, parts), case, splits, fault)
            }
        }
    }
}
