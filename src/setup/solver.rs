//! Makes a solver, ready for its first step.

use super::state::Solver;
use crate::backend::{Backend, Real};
use crate::case::{TimeMethod, ViscousTreatment};
use crate::diagnostics::{Averages, Diagnostics, Monitors, check_exact};
use crate::linear::Checking;
use crate::mesh::Mesh;
use crate::physics::transport::{self, Declaration};
use crate::physics::{Convection, Interval};
use crate::steady::SteadySolver;
use crate::time::{self, Accuracy, Clock, Method, Step};
use crate::{Case, Result, setup};
use std::sync::Arc;

impl<R: Real> Solver<R> {
    pub fn new(backend: &Backend, case: &Case, mesh: &Arc<Mesh>) -> Result<Self> {
        Self::with_transport(backend, case, mesh, &transport::declarations())
    }

    pub(super) fn with_transport(
        backend: &Backend,
        case: &Case,
        mesh: &Arc<Mesh>,
        declarations: &[Declaration<R>],
    ) -> Result<Self> {
        let (mut notices, mut initial_notices) = (Vec::new(), Vec::new());
        let equations = setup::assemble(backend, case, mesh, declarations, &mut initial_notices)?;
        check_exact(&equations)?;
        let mut solver = Self {
            steady: case
                .time
                .is_direct_steady()
                .then(|| SteadySolver::new(&equations))
                .transpose()?,
            implicit: None,
            accuracy: Accuracy::default(),
            scalar_steps: None,

            monitors: Monitors::new(&equations, &mut notices)?,
            averages: Averages::new(&equations),
            equations,
            clock: Clock {
                time: case.initial.earlier.time,
                steps: case.initial.earlier.steps,
                ..Clock::default()
            },
            diagnostics: Diagnostics::default(),
            is_steady: false,
            warned_of_step: false,
            warned_of_inlets: false,
            warned_of_cells: false,
            warned_of_walls: false,
            notices,
            initial_notices,
        };
        let convection = match solver.steady.is_some() || case.time.method == TimeMethod::Implicit {
            true => Convection::StreamFunction,
            false => Convection::for_explicit_stages(solver.problem()),
        };
        solver.refresh(0, convection)?;
        solver.note_case();
        if solver.steady.is_some() {
            // The first iterations find the pressure.
            return Ok(solver);
        }

        solver.prepare_scalar_steps()?;
        if case.time.method == TimeMethod::Implicit {
            solver.implicit = Some(time::ImplicitStep::new(&solver.equations));
        }
        if solver.equations.continuity.needs_initial_pressure() {
            let step = solver.plan(
                Some(case.time.end)
                    .filter(|&end| end > solver.clock.time)
                    .unwrap_or(f64::INFINITY),
            );
            let tolerance = solver
                .controls(step.forced_speed, Checking::Immediate)
                .pressure
                .tolerance;
            setup::find_initial_pressure(&mut solver.equations, &step, tolerance)?;
            solver.refresh(0, convection)?;
        }
        backend.dry_run(|| solver.take_every_kind_of_step(convection))?;
        solver.extend_averages()?;
        Ok(solver)
    }

    /// In a dry run, this leaves no later step anything to make on the device.
    fn take_every_kind_of_step(&mut self, convection: Convection) -> Result<()> {
        let scheme = self.problem().case.scheme.clone();
        let implicit = self.equations.viscosity.is_some();
        let explicit = scheme.viscosity != ViscousTreatment::Implicit || !implicit;
        let methods = [
            explicit.then_some(Method::HEUN),
            implicit.then_some(Method::ImplicitViscosity),
        ];
        for method in methods.into_iter().flatten() {
            let step = Step {
                start: 0.0,
                dt: 0.0,
                end: 0.0,
                interval: Interval::default(),
                order: scheme.order,
                method,
                convection,
                gap_decay: 0.0,
                implicit_diffusion: false,
                lags: false,
                forced_speed: 0.0,
            };
            let controls = self.controls(step.forced_speed, Checking::Deferred);
            self.equations.save_states();
            time::advance(&mut self.equations, &step, controls)?;
            self.measure(self.clock.after(&step), convection)?;
            self.equations.restore_states(self.clock.time, convection)?;
        }
        Ok(())
    }
}
