//! Builds a solver and its initial state.

use super::Solver;
use crate::backend::{Backend, Real, V2};
use crate::case::ViscousTreatment;
use crate::linear::{Goal, Outcome, Pace, Solve};
use crate::scheme::drive::Drive;
use crate::scheme::flow::{Flow, SoundDamping, ViscousFlux};
use crate::scheme::gauges::Gauges;
use crate::scheme::measure::Ledger;
use crate::scheme::pacing::{Clock, Step};
use crate::scheme::projection::{Projection, Timing};
use crate::scheme::reading::Reading;
use crate::scheme::stages::Method;
use crate::scheme::viscosity::ImplicitViscosity;
use crate::scheme::{Problem, given, models, start};
use crate::{Error, Result};
use std::sync::Arc;

impl<R: Real> Solver<R> {
    pub fn new(backend: &Backend, problem: &Arc<Problem>) -> Result<Self> {
        let mut notices = problem.mesh.notices.clone();
        super::results::check_exact(problem)?;
        let drive = Drive::new(problem)?;
        let velocities = drive.velocities(0.0)?;
        let flow = Flow::new(backend, problem);
        let projection = Projection::new(&flow);
        let model = models::build(&flow, &projection, &mut notices)?;
        let gauges = Gauges::new(&flow, &*model, &mut notices)?;
        model.predict_density(&flow, 0.0);
        start::set_momentum(&flow, &projection, &velocities, &mut notices)?;
        let may_be_implicit = problem.viscosity() > 0.0
            && problem.case.scheme.viscosity != ViscousTreatment::Explicit;
        let mut solver = Self {
            viscosity: may_be_implicit.then(|| ImplicitViscosity::new(&flow)),
            ledger: Ledger::new(&flow),
            flow,
            model,
            projection,
            drive,
            gauges,
            clock: Clock::default(),
            reading: Reading::default(),
            prepared: false,
            steady: false,
            warned_of_step: false,
            notices,
        };
        solver.drive.set_force(0.0, &solver.flow, &*solver.model)?;
        solver.reread(0)?;
        if !problem.is_compressible() {
            solver.find_initial_pressure()?;
            solver.reread(0)?;
        }
        backend.rehearse(|| solver.rehearse())?;
        Ok(solver)
    }

    /// The pressure that keeps the initial acceleration divergence-free.
    fn find_initial_pressure(&mut self) -> Result<()> {
        let problem = self.flow.problem.clone();
        let step = self.plan(problem.case.time.end);
        let timing = Timing {
            dt: step.dt / problem.units.time(),
            lead: 0.0,
            is_smooth: false,
        };
        self.prepare_now()?;
        self.flow.find_source();
        // Viscosity that the first step cannot resolve, as beside a wall that starts at once, has a
        // pressure that is gone by the step's end. Starting from it would only disturb the flow.
        let resolved = self.reading.rates.decay * timing.dt < 1.0;
        self.find_fluxes(
            if resolved {
                ViscousFlux::Explicit
            } else {
                ViscousFlux::None
            },
            SoundDamping::default(),
        );
        // What one Euler step would add to the momentum, and to the flow through the boundary.
        let (flow, projection, change) = (&self.flow, &self.projection, &self.flow.momentum.old);
        flow.backend.write(change, &vec![V2::zero(); change.len()]);
        flow.advance(change, &flow.momentum.value, 0.0, timing.dt);
        let outflows = |time| {
            self.drive
                .velocities(time)
                .map(|velocities| given::node_outflows(&problem, &velocities))
        };
        let growth: Vec<f64> = outflows(step.end)?
            .iter()
            .zip(outflows(0.0)?)
            .map(|(after, before)| after - before)
            .collect();
        projection.set_openings(flow, &growth, &given::node_pressures(&problem, 0.0)?);
        self.drive.forget_boundaries();
        projection.find_outflow(flow, change);
        let goal = Goal {
            max_iterations: problem.default_max_iterations(),
            ..self.goals(&step).0
        };
        projection.project(flow, change, timing, 0.0, goal, Pace::Checked)?;
        projection.update_pressure(flow, timing, 0.0);
        match Solve::outcome(&flow.backend.read(projection.solve.state())?) {
            Outcome::Converged { .. } => Ok(()),
            _ => Err(Error::Run(
                "step 0: the solve for the initial pressure did not converge".to_owned(),
            )),
        }
    }

    /// Goes through every kind of step, so that none has to make anything on the device.
    fn rehearse(&mut self) -> Result<()> {
        let explicit = self.flow.problem.case.scheme.viscosity != ViscousTreatment::Implicit
            || self.viscosity.is_none();
        let methods = [
            explicit.then_some(Method::Explicit { stages: 2 }),
            self.viscosity.is_some().then_some(Method::Implicit),
        ];
        for method in methods.into_iter().flatten() {
            self.keep_old();
            self.advance(
                &Step {
                    dt: 0.0,
                    end: 0.0,
                    method,
                    courant: 0.0,
                    kick: 0.0,
                },
                Pace::Ahead,
            )?;
            self.measure(Clock {
                implicit: method == Method::Implicit,
                ..self.clock
            })?;
            self.return_to_old();
        }
        Ok(())
    }
}
