//! Takes a case to a simulation: its mesh, each rank's part of that, and the device.

use super::any_solver::{AnySolver, in_pool, on_all_ranks, with_solver};
use super::interface::Simulation;
use super::requests::Request;
use crate::backend::Backend;
use crate::device::{Candidates, Options};
use crate::mesh::Mesh;
use crate::parallel::Ranks;
use crate::setup::initial_from::{
    prepare_to_resume, share_out_earlier_fields, with_earlier_fields,
};
use crate::{Case, Result};
#[cfg(feature = "mpi")]
use crate::{Error, case::Origin};
use std::cell::RefCell;
use std::path::Path;
use std::sync::Arc;

/// An estimate of the cells may be high by one in this many, so only the mesh itself decides a close case.
const ESTIMATE_ERROR: usize = 32;

/// With fewer cells than this for each, ranks spend most of a step on their messages.
const FEW_CELLS_A_RANK: usize = 2000;

/// The case with the fields that it starts from. `tell` gets the notices of the mesh first, since they may explain an error.
fn case_on(case: &Case, mesh: &Mesh, tell: &dyn Fn(&str)) -> Result<Case> {
    mesh.notices.iter().for_each(|text| tell(text));
    with_earlier_fields(case, mesh, tell)
}

/// Sets the case up on the CPU, which finds all that a run would refuse or `tell` at its start, and gives the bytes that
/// it takes in f32 and in f64.
pub fn check(case: &Case, mesh: &Mesh, tell: &dyn Fn(&str)) -> Result<[u64; 2]> {
    let backend = Backend::cpu();
    let mut solver = AnySolver::new(
        &backend,
        &case_on(case, mesh, tell)?,
        &Arc::new(mesh.clone()),
        true,
    )?;
    with_solver!(&mut solver, solver => solver.take_notices())
        .iter()
        .for_each(|text| tell(text));
    let counters = backend.counters();
    Ok([counters.bytes_in_f32, counters.allocated_bytes])
}

impl Simulation {
    /// Builds the mesh and the initial state.
    pub fn new(case: &Case, options: Options) -> Result<Self> {
        let notices = RefCell::new(Vec::new());
        let simulation = Self::start(case, options, None, &|text| {
            notices.borrow_mut().push(text.to_owned())
        })?;
        Ok(Self {
            notices: notices.into_inner(),
            ..simulation
        })
    }

    /// As [`Self::new`], ready to take the checkpoint in the folder that it `resumes`. `tell` gets the
    /// notices that should be seen even if it fails.
    pub(crate) fn start(
        case: &Case,
        options: Options,
        resumes: Option<&Path>,
        tell: &dyn Fn(&str),
    ) -> Result<Self> {
        let (candidates, ranks) = (Candidates::find(options)?, Ranks::world().count());
        let admit = |cells| candidates.admit(case, (cells - cells / ESTIMATE_ERROR) / ranks);
        let (mut case, mut mesh) = (case.clone(), in_pool(|| Mesh::build_if(case, admit))?);
        if let Some(folder) = resumes {
            prepare_to_resume(&mut case, &mut mesh, folder);
        }
        let (case, cells) = (case_on(&case, &mesh, tell)?, mesh.cell_count());
        if ranks > 1 && cells < ranks * FEW_CELLS_A_RANK {
            tell(&format!(
                "{cells} cells are too few for {ranks} ranks, which then mostly wait for each other; give each at least {FEW_CELLS_A_RANK}"
            ));
        }
        let request = Request::Start(case.origin().clone(), options);
        on_all_ranks(request, || {
            Self::set_up(Ok((case, candidates)), Some(Arc::new(mesh)))
        })
    }

    /// What the other ranks do while the first is in [`Self::start`].
    #[cfg(feature = "mpi")]
    pub(crate) fn join(origin: Origin, options: Options) -> Result<Self> {
        let ranks = Ranks::world();
        let prepared =
            Case::from_origin(origin).and_then(|case| Ok((case, Candidates::find(options)?)));
        let prepared = prepared.map_err(|error| match error {
            Error::Input(cause) => Error::Input(format!("rank {}: {cause}", ranks.rank())),
            other => other,
        });
        Self::set_up(prepared, None).inspect_err(|error| ranks.confirm_failure(error))
    }

    fn set_up(prepared: Result<(Case, Candidates)>, whole: Option<Arc<Mesh>>) -> Result<Self> {
        let ranks = Ranks::world();
        let (mut case, candidates) = ranks.agree(prepared)?;
        let mesh = whole
            .clone()
            .filter(|_| ranks.is_single())
            .unwrap_or_else(|| {
                let mesh = Mesh::subdomain(ranks, whole.as_deref(), &case);
                share_out_earlier_fields(&mut case, &mesh);
                Arc::new(mesh)
            });
        let most_cells = ranks.max(mesh.cell_count() as f64) as usize;
        let mut choice = ranks.agree(candidates.choose(&case, most_cells))?;
        choice.agree_on_precision(ranks);
        let backend = ranks.agree(choice.open())?.among(ranks);
        Ok(Self {
            solver: AnySolver::new(&backend, &case, &mesh, choice.double)?,
            mesh: whole.unwrap_or(mesh),
            backend,
            device: choice.info,
            failure: None,
            notices: Vec::new(),
        })
    }
}
