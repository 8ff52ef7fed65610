//! From a case to its mesh: generates or reads the triangles, then checks, orders and connects them.

use super::connect::connect;
use super::topology::Mesh;
use super::{generate, read};
use crate::case::MeshSource;
use crate::{Case, Result};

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
