//! A case in motion: the solver on its device, and what can be read from it.

use super::requests::{Request, on_all_ranks};
use crate::backend::{Backend, Counters};
use crate::case::Force;
use crate::checkpoint::Snapshot;
use crate::device::{Candidates, DeviceInfo, Options};
use crate::diagnostics::{Bodies, Budgets, Observation, Readings, Watched};
use crate::mesh::Mesh;
use crate::parallel::{Ranks, in_pool};
use crate::physics::{Field, Location, Record};
use crate::setup::{self, Ready};
use crate::solver::{AnySolver, PressureBenchmark, with_solver};
use crate::{Case, Error, Result};
use std::cell::RefCell;
use std::path::Path;
use std::sync::Arc;

/// A case on a device, ready to step.
pub struct Simulation {
    solver: AnySolver,
    /// The whole mesh on the first rank, and its subdomain on any other.
    mesh: Arc<Mesh>,
    backend: Backend,
    device: DeviceInfo,
    /// What ended the run, if a step has failed.
    failure: Option<Error>,
    /// The notices that are not the solver's own.
    notices: Vec<String>,
    has_seen_wake: bool,
}

impl Simulation {
    /// Builds the mesh and the initial state. It keeps that mesh, so a case with `accuracy` needs [`run()`](crate::run()).
    pub fn new(case: &Case, options: Options) -> Result<Self> {
        case.refuse_accuracy("a Simulation")?;
        let notices = RefCell::new(Vec::new());
        let keep = |text: &str| notices.borrow_mut().push(text.to_owned());
        let simulation = Self::start(case, options, None, &keep)?;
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
        let candidates = Candidates::find(options)?;
        let (case, mesh) = setup::prepare(case, &candidates, resumes, tell)?;
        Self::start_on(case, mesh, options, candidates)
    }

    /// The second half of that, for a case that has its initial fields on this mesh. Other ranks drop their last simulation.
    pub(crate) fn start_on(
        case: Case,
        mesh: Mesh,
        options: Options,
        candidates: Candidates,
    ) -> Result<Self> {
        let request = Request::Start(case.origin().clone(), options);
        let set_up = || setup::put_on_device(Ok((case, candidates)), Some(Arc::new(mesh)));
        on_all_ranks(request, set_up).map(Self::of)
    }

    /// What the other ranks do while the first is in [`Self::start`].
    #[cfg(feature = "mpi")]
    pub(crate) fn join(origin: crate::case::Origin, options: Options) -> Result<Self> {
        let ranks = Ranks::world();
        let prepared =
            Case::from_origin(origin).and_then(|case| Ok((case, Candidates::find(options)?)));
        let prepared = prepared.map_err(|error| match error {
            Error::Input(cause) => Error::Input(format!("rank {}: {cause}", ranks.rank())),
            other => other,
        });
        let ready = setup::put_on_device(prepared, None);
        ready
            .inspect_err(|error| ranks.confirm_failure(error))
            .map(Self::of)
    }

    fn of(ready: Ready) -> Self {
        Self {
            solver: ready.solver,
            mesh: ready.mesh,
            backend: ready.backend,
            device: ready.device,
            failure: None,
            notices: Vec::new(),
            has_seen_wake: false,
        }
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
        outcome.and_then(|()| self.note_wake())
    }

    /// Takes one iteration of the steady solver, and tells whether it has met `time.steady_tolerance`.
    /// Only then is div u at round-off. The case must have `time.steady`, and be incompressible or MHD with viscosity and resistivity.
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
        outcome.and_then(|()| self.note_wake())
    }

    /// Tells the user, once, of a steady wake that a real flow would not keep. Only the first rank has the whole of it.
    fn note_wake(&mut self) -> Result<()> {
        if self.is_steady()
            && Ranks::world().is_first()
            && !std::mem::replace(&mut self.has_seen_wake, true)
        {
            let bodies = Bodies::new(self.case(), &self.mesh);
            if !bodies.is_empty() {
                let fields = self.fields()?;
                self.notices
                    .extend(bodies.notice(self.case(), &self.mesh, &fields));
            }
        }
        Ok(())
    }

    /// Copies this rank's fields, for a benchmark to time.
    pub(crate) fn copy_states(&mut self) {
        in_pool(|| with_solver!(&mut self.solver, solver => solver.equations.save_states()));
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

    /// Replaces fields, each given by its name and its values as in [`Self::fields`], and goes on from the same time.
    ///
    /// Those that a case may give under `initial` can be set, but for the pressure. As there, they are projected
    /// onto their constraints. It takes about as long as a set-up, and after an error nothing has changed.
    pub fn set_fields(&mut self, fields: &[(&str, &[f64])]) -> Result<()> {
        let snapshot = self.snapshot()?;
        let case = in_pool(|| setup::with_new_fields(self.case(), &self.mesh, &snapshot, fields))?;
        let mut solver = setup::any_solver(
            &self.backend,
            &case,
            &self.mesh,
            matches!(self.solver, AnySolver::Double(_)),
        )?;
        with_solver!(&mut solver, solver => solver.forget_case_notices());
        self.notices = self.take_notices();
        self.solver = solver;
        self.backend.release_unused();
        Ok(())
    }

    pub(crate) fn case(&self) -> &Case {
        with_solver!(&self.solver, solver => solver.case())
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
    pub(crate) fn benchmark_pressure_solver(&mut self) -> Result<PressureBenchmark> {
        on_all_ranks(Request::BenchmarkPressureSolver, || {
            in_pool(|| with_solver!(&mut self.solver, solver => solver.benchmark_pressure_solver()))
        })
    }

    /// What the user should know and has not been told yet, such as that the cells at a wall are too coarse.
    pub fn take_notices(&mut self) -> Vec<String> {
        let of_solver = with_solver!(&mut self.solver, solver => solver.take_notices());
        self.notices.drain(..).chain(of_solver).collect()
    }

    /// Whether the last step met `time.steady_tolerance`.
    pub(crate) fn is_steady(&self) -> bool {
        with_solver!(&self.solver, solver => solver.is_steady)
    }

    /// The probes, forces and flow rates. Costs no read-back.
    pub(crate) fn present_readings(&self) -> &Readings {
        with_solver!(&self.solver, solver => &solver.diagnostics.readings)
    }

    /// The results that a steady state is judged by, each with its scale. The first is the flow's mean speed.
    pub(crate) fn watched(&self) -> Vec<Watched> {
        with_solver!(&self.solver, solver => solver.watched())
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

    /// What crosses the boundaries, and what is made within them.
    pub(crate) fn budgets(&mut self) -> Result<Budgets> {
        self.usable()?;
        on_all_ranks(Request::Budgets, || {
            in_pool(|| with_solver!(&mut self.solver, solver => solver.budgets()))
        })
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
