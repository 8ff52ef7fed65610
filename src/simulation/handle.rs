//! A case in motion: the solver on its device, and what can be read from it.

use super::device::{Candidates, DeviceInfo, Options};
use super::earlier::{prepare_to_resume, share_out_earlier_fields, with_earlier_fields};
use super::requests::Request;
use crate::backend::{Backend, Counters};
use crate::case::{Force, Origin};
use crate::diagnostics::{Observation, Readings};
use crate::mesh::Mesh;
use crate::parallel::Ranks;
use crate::physics::{Field, Location, Record};
use crate::solver::{Snapshot, Solver, Trial};
use crate::{Case, Error, Result};
use std::path::Path;
use std::sync::Arc;

/// An estimate of the cells may be high by one in this many, so only the mesh itself decides a close case.
const ESTIMATE_ERROR: usize = 32;

/// With fewer cells than this for each, ranks spend most of a step on their messages.
const FEW_CELLS_A_RANK: usize = 2000;

enum AnySolver {
    Single(Box<Solver<f32>>),
    Double(Box<Solver<f64>>),
}

macro_rules! with_solver {
    ($any:expr, $solver:ident => $body:expr) => {
        match $any {
            AnySolver::Single($solver) => $body,
            AnySolver::Double($solver) => $body,
        }
    };
}

/// Runs `work` on a thread of rayon's pool, where starting a parallel loop costs far less.
fn in_pool<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    rayon::scope(|_| work())
}

/// Has all ranks do the `work` of a request. They fail together, or else the job ends.
fn on_all_ranks<T>(request: Request, work: impl FnOnce() -> Result<T>) -> Result<T> {
    request.send();
    work().inspect_err(|error| Ranks::world().confirm_failure(error))
}

/// The case with the fields that it starts from. `tell` gets the notices of the mesh first, since they may explain an error.
fn case_on(case: &Case, mesh: &Mesh, tell: &dyn Fn(&str)) -> Result<Case> {
    mesh.notices.iter().for_each(|text| tell(text));
    with_earlier_fields(case, mesh, tell)
}

impl AnySolver {
    fn new(backend: &Backend, case: &Case, mesh: &Arc<Mesh>, double: bool) -> Result<Self> {
        in_pool(|| match double {
            true => Ok(Self::Double(Box::new(Solver::new(backend, case, mesh)?))),
            false => Ok(Self::Single(Box::new(Solver::new(backend, case, mesh)?))),
        })
    }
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

/// A case on a device, ready to step.
pub struct Simulation {
    solver: AnySolver,
    /// The whole mesh on the first rank, and its subdomain on any other.
    mesh: Arc<Mesh>,
    backend: Backend,
    device: DeviceInfo,
    /// What ended the run, if a step has failed.
    failure: Option<Error>,
}

impl Simulation {
    /// Builds the mesh and the initial state.
    pub fn new(case: &Case, options: Options) -> Result<Self> {
        Self::start(case, options, None, &|_| {})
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
        })
    }

    /// Takes one step towards the time `until`, which repeated calls meet exactly and without a
    /// sliver of a step. It marches in time even if the case has `time.steady`.
    ///
    /// `until` must lie ahead. Once a step has failed, further steps and [`Self::fields`] return its error.
    pub fn step(&mut self, until: f64) -> Result<()> {
        self.usable()?;
        if !(until > self.time() && until.is_finite()) {
            return Err(Error::Input(format!(
                "cannot step to t = {until} from t = {}",
                self.time()
            )));
        }
        self.step_towards(until)
    }

    /// As [`Self::step`], for an `until` that lies ahead and may be infinite.
    pub(crate) fn step_towards(&mut self, until: f64) -> Result<()> {
        self.usable()?;
        let outcome = on_all_ranks(Request::Step(until.to_bits()), || {
            in_pool(|| with_solver!(&mut self.solver, solver => solver.step(until)))
        });
        self.failure = outcome.clone().err();
        outcome
    }

    /// Takes one iteration of the steady solver, and tells whether it has met `time.steady_tolerance`.
    /// Only then is div u at round-off. The case must be incompressible, and have `time.steady`.
    pub fn iterate(&mut self) -> Result<bool> {
        self.iterate_or_end(false)?;
        Ok(self.is_steady())
    }

    /// As [`Self::iterate`]; an iteration that `is_last` ends free of divergence in any case.
    pub(crate) fn iterate_or_end(&mut self, is_last: bool) -> Result<()> {
        self.usable()?;
        let outcome = on_all_ranks(Request::Iterate { is_last }, || {
            in_pool(|| with_solver!(&mut self.solver, solver => solver.iterate(is_last)))
        });
        self.failure = outcome
            .clone()
            .err()
            .filter(|error| matches!(error, Error::Run(_)));
        outcome
    }

    /// What to tell the user of a steady run that has come to its limit.
    pub(crate) fn why_not_steady(&self) -> Result<String> {
        on_all_ranks(
            Request::WhyNotSteady,
            || with_solver!(&self.solver, solver => solver.why_not_steady()),
        )
    }

    fn usable(&self) -> Result<()> {
        self.failure.clone().map_or(Ok(()), Err)
    }

    /// The time of the current state.
    pub fn time(&self) -> f64 {
        with_solver!(&self.solver, solver => solver.clock.time)
    }

    /// The steps taken so far.
    pub fn steps(&self) -> u64 {
        with_solver!(&self.solver, solver => solver.clock.steps)
    }

    /// The current row of `history.csv`, with the names of its columns.
    pub fn diagnostics(&self) -> &[(&'static str, f64)] {
        with_solver!(&self.solver, solver => &solver.diagnostics.row)
    }

    /// Reads the fields from the device.
    pub fn fields(&mut self) -> Result<Vec<Field>> {
        self.usable()?;
        let mut fields = on_all_ranks(
            Request::Fields,
            || with_solver!(&mut self.solver, solver => solver.fields()),
        )?;
        // Only the first rank has values.
        for field in fields
            .iter_mut()
            .filter(|field| field.location == Location::Points && !field.values.is_empty())
        {
            field.values = self
                .mesh
                .node_of_point
                .iter()
                .map(|&node| field.values[node as usize])
                .collect();
        }
        Ok(fields)
    }

    /// The positions of the mesh's points.
    pub fn points(&self) -> Vec<[f64; 2]> {
        self.mesh
            .points
            .iter()
            .map(|point| point.to_array())
            .collect()
    }

    /// The three points of each cell, counter-clockwise.
    pub fn triangles(&self) -> &[[u32; 3]] {
        &self.mesh.triangles
    }

    pub(crate) fn mesh(&self) -> &Arc<Mesh> {
        &self.mesh
    }

    pub(crate) fn device(&self) -> &DeviceInfo {
        &self.device
    }

    pub(crate) fn backend(&self) -> &Backend {
        &self.backend
    }

    /// On the first rank, what the back end of each has done so far.
    pub(crate) fn counters(&self) -> Vec<Counters> {
        Request::Counters.send();
        Ranks::world().gather(&[self.backend.counters()])
    }

    /// Tries this mesh's pressure solver from a zero guess. That spoils nothing that a step needs.
    pub(crate) fn try_pressure_solver(&mut self) -> Result<Trial> {
        on_all_ranks(Request::TryPressureSolver, || {
            in_pool(|| with_solver!(&mut self.solver, solver => solver.try_pressure_solver()))
        })
    }

    /// Notices not yet shown.
    pub(crate) fn take_notices(&mut self) -> Vec<String> {
        with_solver!(&mut self.solver, solver => solver.take_notices())
    }

    /// Whether the last step met `time.steady_tolerance`.
    pub(crate) fn is_steady(&self) -> bool {
        with_solver!(&self.solver, solver => solver.is_steady)
    }

    /// The probes, forces and flow rates. Costs no read-back.
    pub(crate) fn readings(&self) -> &Readings {
        with_solver!(&self.solver, solver => &solver.diagnostics.readings)
    }

    /// The boundaries that have a flow rate, in the order of the readings.
    pub(crate) fn open_boundaries(&self) -> Vec<String> {
        with_solver!(&self.solver, solver => solver.monitors.open_boundaries().map(String::from).collect())
    }

    /// The direction of a force's drag, in degrees.
    pub(crate) fn stream_angle(&self, force: &Force) -> f64 {
        with_solver!(&self.solver, solver => solver.monitors.stream_angle(force))
    }

    /// The readings, lines and surfaces of the present state.
    pub(crate) fn observation(&mut self) -> Result<Observation> {
        self.usable()?;
        on_all_ranks(
            Request::Observation,
            || with_solver!(&mut self.solver, solver => solver.observation()),
        )
    }

    /// The interval of the averages, if there are any, and `now` with its values replaced by them.
    pub(crate) fn averages(&self, now: &Observation) -> Option<([f64; 2], Observation)> {
        with_solver!(&self.solver, solver => solver.averages.as_ref().and_then(|averages| averages.of(now)))
    }

    /// L2 errors against the case's exact fields: `u`, `v`, `p`, `density`, `bx`, `by` and the scalars, as given.
    pub(crate) fn errors(&mut self) -> Result<Record> {
        self.usable()?;
        on_all_ranks(
            Request::Errors,
            || with_solver!(&mut self.solver, solver => solver.errors()),
        )
    }

    pub(crate) fn snapshot(&mut self) -> Result<Snapshot> {
        self.usable()?;
        on_all_ranks(
            Request::Snapshot,
            || with_solver!(&self.solver, solver => solver.snapshot()),
        )
    }

    /// Goes on from a snapshot; one that lacks an array of this model is an input error.
    pub(crate) fn restore(&mut self, snapshot: &Snapshot) -> Result<()> {
        on_all_ranks(
            Request::Restore,
            || with_solver!(&mut self.solver, solver => solver.restore(snapshot)),
        )
    }
}
