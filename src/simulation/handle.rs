//! A case in motion: the solver on its device, and what can be read from it.

use super::device::{Candidates, DeviceInfo, Options};
use super::earlier::{prepare_to_resume, with_earlier_fields};
use crate::backend::Backend;
use crate::case::Force;
use crate::diagnostics::{Observation, Readings};
use crate::mesh::Mesh;
use crate::physics::{Field, Record};
use crate::solver::{Snapshot, Solver, Trial};
use crate::{Case, Error, Result};
use std::path::Path;
use std::sync::Arc;

/// An estimate of the cells may be high by one in this many, so only the mesh itself decides a close case.
const ESTIMATE_ERROR: usize = 32;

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

impl AnySolver {
    /// `tell` gets the notices of the mesh first, since they may explain an error.
    fn new(
        backend: &Backend,
        case: &Case,
        mesh: &Arc<Mesh>,
        double: bool,
        tell: &dyn Fn(&str),
    ) -> Result<Self> {
        mesh.notices.iter().for_each(|text| tell(text));
        let case = &with_earlier_fields(case, mesh, tell)?;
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
    let mut solver = AnySolver::new(&backend, case, &Arc::new(mesh.clone()), true, tell)?;
    with_solver!(&mut solver, solver => solver.take_notices())
        .iter()
        .for_each(|text| tell(text));
    let counters = backend.counters();
    Ok([counters.bytes_in_f32, counters.allocated_bytes])
}

/// A case on a device, ready to step.
pub struct Simulation {
    solver: AnySolver,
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
        let candidates = Candidates::find(options)?;
        let admit = |cells| candidates.admit(case, cells - cells / ESTIMATE_ERROR);
        let (mut case, mut mesh) = (case.clone(), in_pool(|| Mesh::build_if(case, admit))?);
        if let Some(folder) = resumes {
            prepare_to_resume(&mut case, &mut mesh, folder);
        }
        let (case, mesh) = (&case, Arc::new(mesh));
        let choice = candidates.choose(case, mesh.cell_count())?;

        let backend = choice.open()?;
        Ok(Self {
            solver: AnySolver::new(&backend, case, &mesh, choice.double, tell)?,
            mesh,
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
        let outcome = in_pool(|| with_solver!(&mut self.solver, solver => solver.step(until)));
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
        let outcome = in_pool(|| with_solver!(&mut self.solver, solver => solver.iterate(is_last)));
        self.failure = outcome
            .clone()
            .err()
            .filter(|error| matches!(error, Error::Run(_)));
        outcome
    }

    /// What to tell the user of a steady run that has come to its limit.
    pub(crate) fn why_not_steady(&self) -> Result<String> {
        with_solver!(&self.solver, solver => solver.why_not_steady())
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
        with_solver!(&mut self.solver, solver => solver.fields())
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

    /// Tries this mesh's pressure solver from a zero guess. That spoils nothing that a step needs.
    pub(crate) fn try_pressure_solver(&mut self) -> Result<Trial> {
        in_pool(|| with_solver!(&mut self.solver, solver => solver.try_pressure_solver()))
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
        with_solver!(&mut self.solver, solver => solver.observation())
    }

    /// The interval of the averages, if there are any, and `now` with its values replaced by them.
    pub(crate) fn averages(&self, now: &Observation) -> Option<([f64; 2], Observation)> {
        with_solver!(&self.solver, solver => solver.averages.as_ref().and_then(|averages| averages.of(now)))
    }

    /// L2 errors against the case's exact fields: `u`, `v`, `p`, `density`, `bx`, `by` and the scalars, as given.
    pub(crate) fn errors(&mut self) -> Result<Record> {
        self.usable()?;
        with_solver!(&mut self.solver, solver => solver.errors())
    }

    pub(crate) fn snapshot(&mut self) -> Result<Snapshot> {
        self.usable()?;
        with_solver!(&self.solver, solver => solver.snapshot())
    }

    /// Goes on from a snapshot; one that lacks an array of this model is an input error.
    pub(crate) fn restore(&mut self, snapshot: &Snapshot) -> Result<()> {
        with_solver!(&mut self.solver, solver => solver.restore(snapshot))
    }
}
