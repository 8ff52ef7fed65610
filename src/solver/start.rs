//! Makes a solver, ready for its first step.

use super::state::Solver;
use crate::backend::{Backend, Real};
use crate::case::ViscousTreatment;
use crate::diagnostics::{Diagnostics, Monitors, check_exact};
use crate::linear::Checking;
use crate::mesh::Mesh;
use crate::physics::Interval;
use crate::physics::transport::{self, Declaration};
use crate::time::{self, Clock, Method, Step};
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
        let (mut notices, mut initial_notices) = (mesh.notices.clone(), Vec::new());
        let equations = setup::assemble(backend, case, mesh, declarations, &mut initial_notices)?;
        check_exact(&equations)?;
        let mut solver = Self {
            monitors: Monitors::new(&equations, &mut notices)?,
            equations,
            clock: Clock::default(),
            diagnostics: Diagnostics::default(),
            is_steady: false,
            warned_of_step: false,
            notices,
            initial_notices,
        };
        solver.refresh(0)?;
        if solver.equations.continuity.needs_initial_pressure() {
            let step = solver.plan(case.time.end);
            let tolerance = solver
                .controls(&step, Checking::Immediate)
                .pressure
                .tolerance;
            setup::find_initial_pressure(&mut solver.equations, &step, tolerance)?;
            solver.refresh(0)?;
        }
        backend.dry_run(|| solver.take_every_kind_of_step())?;
        Ok(solver)
    }

    /// In a dry run, this leaves no later step anything to make on the device.
    fn take_every_kind_of_step(&mut self) -> Result<()> {
        let scheme = self.problem().case.scheme.clone();
        let implicit = self.equations.viscosity.is_some();
        let explicit = scheme.viscosity != ViscousTreatment::Implicit || !implicit;
        let methods = [
            explicit.then_some(Method::Explicit { stages: 2 }),
            implicit.then_some(Method::Implicit),
        ];
        for method in methods.into_iter().flatten() {
            let step = Step {
                start: 0.0,
                dt: 0.0,
                end: 0.0,
                interval: Interval::default(),
                order: scheme.order,
                method,
                forced_speed: 0.0,
            };
            let controls = self.controls(&step, Checking::Deferred);
            self.save_states();
            time::advance(&mut self.equations, &step, controls)?;
            self.measure(self.clock.after(&step))?;
            self.restore_states()?;
        }
        Ok(())
    }
}
