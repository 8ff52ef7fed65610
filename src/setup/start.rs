//! Takes a case to a solver: its mesh and initial fields on the first rank, then each rank's part on its device.

use super::initial_from::{share_out_given_fields, with_earlier_fields};
use super::mesh::{first_mesh, mesh_to_resume};
use super::solver::any_solver;
use crate::backend::Backend;
use crate::case::Preconditioner;
use crate::device::{Candidates, DeviceInfo};
use crate::mesh::Mesh;
use crate::parallel::{Ranks, in_pool};
use crate::solver::{AnySolver, with_solver};
use crate::{Case, Result};
use std::path::Path;
use std::sync::Arc;

/// An estimate of the cells may be high by one in this many, so only the mesh itself decides a close case.
const ESTIMATE_ERROR: usize = 32;

/// With fewer cells than this for each, ranks spend most of a step on their messages.
const FEW_CELLS_A_RANK: usize = 2000;

/// A case on a device.
pub struct Ready {
    pub solver: AnySolver,
    /// The whole mesh on the first rank, and its subdomain on any other.
    pub mesh: Arc<Mesh>,
    pub backend: Backend,
    pub device: DeviceInfo,
}

/// On the first rank: the mesh, and the case with the fields that it starts from. They fit the checkpoint
/// in the folder that the run `resumes`. `tell` gets the notices that should be seen even if it fails.
pub fn prepare(
    case: &Case,
    candidates: &Candidates,
    resumes: Option<&Path>,
    tell: &dyn Fn(&str),
) -> Result<(Case, Mesh)> {
    let ranks = Ranks::world().count();
    let admit = |cells| candidates.admit(case, (cells - cells / ESTIMATE_ERROR) / ranks);
    let mut started = case.clone();
    let mesh = match resumes {
        None => in_pool(|| first_mesh(case, &admit))?,
        Some(folder) => {
            let (mesh, fits) = in_pool(|| mesh_to_resume(case, folder, &admit))?;
            if let Some(fits) = fits.filter(|_| case.initial.from.is_some()) {
                // The folder that the run started from may be gone, and its own state sets the same scales.
                started.initial.from = fits.then(|| folder.to_owned());
            }
            mesh
        }
    };
    let started = case_on(&started, &mesh, tell)?;
    let cells = mesh.cell_count();
    if ranks > 1 && case.accuracy.is_none() && cells < ranks * FEW_CELLS_A_RANK {
        tell(&format!(
            "{cells} cells are too few for {ranks} ranks, which then mostly wait for each other; give each at least {FEW_CELLS_A_RANK}"
        ));
    }
    Ok((started, mesh))
}

/// On all ranks together. Each brings its case and its devices, or its error; the first also the `whole` mesh.
pub fn put_on_device(
    prepared: Result<(Case, Candidates)>,
    whole: Option<Arc<Mesh>>,
) -> Result<Ready> {
    let ranks = Ranks::world();
    let (mut case, candidates) = ranks.agree(prepared)?;
    let mesh = match &whole {
        Some(whole) if ranks.is_single() => whole.clone(),
        _ => {
            let subdomain = Mesh::subdomain(ranks, whole.as_deref(), &case);
            share_out_given_fields(&mut case, &subdomain);
            Arc::new(subdomain)
        }
    };
    let most_cells = ranks.max(mesh.cell_count() as f64) as usize;
    let mut choice = ranks.agree(candidates.choose(&case, most_cells))?;
    choice.agree_on_precision(ranks);
    let backend = ranks.agree(choice.open())?.among(ranks);
    Ok(Ready {
        solver: any_solver(&backend, &case, &mesh, choice.double)?,
        mesh: whole.unwrap_or(mesh),
        backend,
        device: choice.info,
    })
}

/// Sets the case up on the CPU, which finds all that a run would refuse or `tell` at its start, and gives the bytes that
/// it takes in f32 and in f64.
pub fn check(case: &Case, mesh: &Mesh, tell: &dyn Fn(&str)) -> Result<[u64; 2]> {
    let backend = Backend::cpu();
    let mut case = case_on(case, mesh, tell)?;
    if case.solver.preconditioner == Preconditioner::Auto {
        // As on a GPU, whose memory is the one that runs out.
        case.solver.preconditioner = Preconditioner::Multigrid;
    }
    let mut solver = any_solver(&backend, &case, &Arc::new(mesh.clone()), true)?;
    for text in with_solver!(&mut solver, solver => solver.take_notices()) {
        tell(&text);
    }
    let counters = backend.counters();
    Ok([counters.bytes_in_f32, counters.allocated_bytes])
}

/// The case with the fields that it starts from. `tell` gets the notices of the mesh first, since they may explain an error.
pub fn case_on(case: &Case, mesh: &Mesh, tell: &dyn Fn(&str)) -> Result<Case> {
    mesh.notes.notices.iter().for_each(|text| tell(text));
    with_earlier_fields(case, mesh, tell)
}
