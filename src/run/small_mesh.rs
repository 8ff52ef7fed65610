//! The mesh of a run that is small enough to share the machine with others.

use crate::accuracy::is_refining;
use crate::device::Candidates;
use crate::mesh::Mesh;
use crate::parallel::in_pool;
use crate::{Case, Error, setup};
use std::time::{Duration, Instant};

/// From about this size on, the loops of one run keep several threads busy, and several runs would crowd the memory.
const MOST_CELLS: usize = 200_000;

#[derive(Clone)]
pub struct SmallMesh {
    pub mesh: Mesh,
    pub candidates: Candidates,
    pub time_taken: Duration,
}

impl SmallMesh {
    /// `None` unless the run stays on one small mesh, and on the CPU. An error is left for the run to find.
    pub fn new(case: &Case, candidates: &Candidates) -> Option<Self> {
        let started = Instant::now();
        let admit = |cells| match cells <= MOST_CELLS {
            true => Ok(()),
            false => Err(Error::Run(String::new())),
        };
        let mesh = (!is_refining(case))
            .then(|| in_pool(|| setup::first_mesh(case, &admit)))?
            .ok()?;
        let choice = candidates.clone().choose(case, mesh.cell_count()).ok()?;
        (mesh.cell_count() <= MOST_CELLS && choice.info.kind == "cpu").then(|| Self {
            mesh,
            candidates: candidates.clone(),
            time_taken: started.elapsed(),
        })
    }
}
