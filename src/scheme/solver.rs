//! The time step.

use super::drive::Drive;
use super::flow::{Flow, State, ViscousFlux};
use super::gauges::Gauges;
use super::measure::{Ledger, NODES};
use super::models::{self, Model};
use super::operators::copy;
use super::pacing::{self, Clock, Step};
use super::projection::{Projection, Timing};
use super::reading::Reading;
use super::stages::{Method, stages};
use super::viscosity::ImplicitViscosity;
use super::{Problem, Record, given, start};
use crate::backend::{Backend, Real, Span, V2};
use crate::case::{Order, ViscousTreatment};
use crate::linear::{Goal, Outcome, Pace, Solve};
use crate::{Error, Result};
use std::sync::Arc;

/// The weight of the rotational term −ν div u* in the pressure's update. It makes the pressure
/// keep up in very viscous flow; at this value a lag falls at least threefold a step.
const ROTATIONAL: f64 = 0.7;

pub struct Solver<R: Real> {
    pub(super) flow: Flow<R>,
    pub(super) model: Box<dyn Model<R>>,
    pub(super) projection: Projection<R>,
    viscosity: Option<ImplicitViscosity<R>>,
    drive: Drive,
    ledger: Ledger<R>,
    gauges: Gauges<R>,
    pub(super) clock: Clock,
    pub(super) reading: Reading,
    /// Whether the gradients belong to the current fields.
    prepared: bool,
    steady: bool,
    warned_of_step: bool,
    pub notices: Vec<String>,
}

impl<R: Real> Solver<R> {
    pub fn new(backend: &Backend, problem: &Arc<Problem>) -> Result<Self> {
        let mut notices = problem.mesh.notices.clone();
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

    /// Takes one step towards `until`.
    pub fn step(&mut self, until: f64) -> Result<()> {
        let step = self.plan(until);
        let clock = Clock {
            time: step.end,
            steps: self.clock.steps + 1,
            dt: step.dt,
            implicit: step.method == Method::Implicit,
        };
        let (advice, stage_count) = (
            self.advice(&step),
            self.viscous_solves(clock.implicit).len(),
        );
        let fail = |cause: &str| {
            Error::Run(format!(
                "step {} (t = {}): {cause}",
                clock.steps, clock.time
            ))
        };
        if step.end <= self.clock.time || step.end.is_nan() {
            return Err(fail("the velocity has grown until the time step vanished"));
        }
        if !advice.is_empty() && !std::mem::replace(&mut self.warned_of_step, true) {
            self.notices
                .push(format!("step {} may be unstable{advice}", clock.steps));
        }

        // A GPU is given the whole step at once, with as many iterations as the solves have lately
        // taken. If one turns out to need more, the step is taken again with each solve checked.
        let predictable = self
            .solves(clock.implicit)
            .all(|(_, solve)| solve.is_predictable());
        let mut pace = if predictable && self.flow.backend.runs_ahead() {
            Pace::Ahead
        } else {
            Pace::Checked
        };
        self.keep_old();
        let (outcomes, read) = loop {
            self.advance(&step, pace)?;
            let mut spans: Vec<_> = self
                .solves(clock.implicit)
                .map(|(_, solve)| solve.state().whole())
                .collect();
            spans.extend(self.measure(clock)?);
            let mut read = self.flow.backend.read_together(&spans)?;
            let outcomes: Vec<Outcome> = read
                .drain(..=stage_count)
                .map(|state| Solve::outcome(&state))
                .collect();
            if pace == Pace::Checked
                || !outcomes
                    .iter()
                    .any(|outcome| matches!(outcome, Outcome::Unfinished { .. }))
            {
                break (outcomes, read);
            }
            self.return_to_old();
            pace = Pace::Checked;
        };

        let mut counts = Vec::new();
        for ((name, _), outcome) in self.solves(clock.implicit).zip(outcomes) {
            counts.push(match outcome {
                Outcome::Converged { iterations } => iterations,
                Outcome::NotFinite => return Err(fail(&format!("the velocity is no longer finite{advice}"))),
                Outcome::Unfinished { iterations, excess } => {
                    return Err(fail(&format!(
                        "the {name} did not converge in {iterations} iterations (its residual is {excess:.1e} times \
                         the goal); raise solver.max_iterations or solver.tolerance{advice}"
                    )));
                }
            });
        }
        let viscous = self
            .viscosity
            .iter_mut()
            .flat_map(|viscosity| &mut viscosity.solves)
            .take(stage_count);
        viscous
            .chain([&mut self.projection.solve])
            .zip(&counts)
            .for_each(|(solve, &count)| solve.remember(count));
        let reading = self.digest(clock, counts[stage_count], read)?;
        if let Some(fault) = &reading.fault {
            return Err(fail(&format!("{fault}{advice}")));
        }
        (self.clock, self.reading) = (clock, reading);
        self.steady = self.has_settled(&step);
        Ok(())
    }

    /// Moves the fields over one step. This is the scheme.
    fn advance(&mut self, step: &Step, pace: Pace) -> Result<()> {
        let (problem, start) = (self.flow.problem.clone(), self.clock.time);
        let (order, dt) = (problem.case.scheme.order, step.dt / problem.units.time());
        let time_at = |share: f64| {
            if share == 1.0 {
                step.end
            } else {
                start + share * step.dt
            }
        };
        let (pressure_goal, viscous_goal) = self.goals(step);
        self.prepare_now()?;
        self.model.begin_step(&self.flow, &self.projection, dt);

        // Everything but the change of pressure, by Runge-Kutta stages.
        let mut source_time = None;
        for (index, stage) in stages(order, step.method, self.reading.decay * dt)
            .into_iter()
            .enumerate()
        {
            if index > 0 {
                self.prepare(time_at(stage.at), stage.at * dt)?;
            }
            if source_time.replace(stage.force_at) != Some(stage.force_at)
                || problem.is_compressible()
            {
                self.drive
                    .set_force(time_at(stage.force_at), &self.flow, &*self.model)?;
                self.flow.find_source();
            }
            let implicit = stage.implicit.zip(self.viscosity.as_ref());
            self.find_fluxes(if implicit.is_some() {
                ViscousFlux::None
            } else {
                ViscousFlux::Explicit
            });
            let (flow, model) = (&self.flow, &*self.model);
            implicit
                .iter()
                .for_each(|(_, viscosity)| viscosity.keep_guess(flow));
            flow.advance(
                &flow.momentum.value,
                &flow.momentum.old,
                stage.pull,
                stage.weight * dt,
            );
            model.advance(flow, stage.pull, stage.weight * dt);
            if let Some((solve, viscosity)) = implicit {
                if index > 0 {
                    viscosity.carry(flow, solve.carry);
                }
                self.drive
                    .set_boundaries(time_at(solve.at), flow, &self.projection, model)?;
                model.predict_density(flow, solve.at * dt);
                viscosity.solve(flow, index, solve.weight * dt, viscous_goal, pace)?;
            }
        }
        self.prepared = false;

        // The pressure, implicitly. Without a step before it, a compressible one is backward Euler,
        // which damps the sound in initial data that the step does not resolve.
        let (flow, model, projection) = (&self.flow, &*self.model, &self.projection);
        let first_order =
            order == Order::First || (self.clock.steps == 0 && problem.is_compressible());
        let timing = Timing {
            dt,
            lead: if first_order {
                0.0
            } else {
                step.dt / (step.dt + self.clock.dt)
            },
        };
        self.drive
            .set_boundaries(step.end, flow, projection, model)?;
        projection.find_outflow(flow, &flow.momentum.value);
        let shift = model.add_mass_source(flow, projection, timing);
        projection.project(
            flow,
            &flow.momentum.value,
            timing,
            shift,
            pressure_goal,
            pace,
        )?;
        let lags = step.method != Method::Explicit { substeps: 1 } && !problem.is_compressible();
        projection.update_pressure(
            flow,
            timing,
            if lags {
                ROTATIONAL * problem.viscosity()
            } else {
                0.0
            },
        );
        model.end_step(flow, projection, timing);
        Ok(())
    }

    /// Finds all that the fluxes need at `time`, which is `ahead` of the state in the solver's units.
    fn prepare(&mut self, time: f64, ahead: f64) -> Result<()> {
        self.drive
            .set_boundaries(time, &self.flow, &self.projection, &*self.model)?;
        self.model.predict_density(&self.flow, ahead);
        self.model.prepare(&self.flow);
        self.flow.find_gradient();
        Ok(())
    }

    pub(super) fn prepare_now(&mut self) -> Result<()> {
        if !std::mem::replace(&mut self.prepared, true) {
            self.prepare(self.clock.time, 0.0)?;
        }
        Ok(())
    }

    fn find_fluxes(&self, viscous: ViscousFlux) {
        self.flow.find_interior_flux(viscous);
        self.model.add_interior_flux(&self.flow);
        self.find_boundary_flux(viscous);
    }

    fn find_boundary_flux(&self, viscous: ViscousFlux) {
        if self.flow.grid.boundary_edges > 0 {
            self.flow.find_boundary_flux(viscous);
            self.model.add_boundary_flux(&self.flow);
        }
    }

    /// The pressure that keeps the initial acceleration divergence-free.
    fn find_initial_pressure(&mut self) -> Result<()> {
        let problem = self.flow.problem.clone();
        let step = self.plan(problem.case.time.end);
        let timing = Timing {
            dt: step.dt / problem.units.time(),
            lead: 0.0,
        };
        self.prepare_now()?;
        self.flow.find_source();
        self.find_fluxes(ViscousFlux::Explicit);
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
            explicit.then_some(Method::Explicit { substeps: 1 }),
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
                    pull: 0.0,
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

    fn plan(&self, until: f64) -> Step {
        pacing::next_step(
            &self.flow.problem,
            self.reading.rates,
            &self.drive,
            self.clock,
            until,
        )
    }

    /// What to tell the user if a step is longer than is stable.
    fn advice(&self, step: &Step) -> String {
        let key = if self.flow.problem.case.time.step.is_some() {
            "time.step"
        } else {
            "time.cfl"
        };
        match step.courant > 1.0 + 1e-9 {
            true => format!(
                "; {key} gives a CFL number of {:.3}, and more than 1 may be unstable",
                step.courant
            ),
            false => String::new(),
        }
    }

    /// The goals of the pressure solve and of the viscous ones.
    ///
    /// The pressure's residual is the flux left out of each dual cell, which is measured against
    /// the speed times the cell's size. A viscous solve's error is a share of one step's change and
    /// breaks no constraint, so it may be the tolerance's square root.
    pub(super) fn goals(&self, step: &Step) -> (Goal, Goal) {
        let problem = &self.flow.problem;
        let tolerance = problem
            .case
            .solver
            .tolerance
            .unwrap_or(0.0)
            .max(R::TOLERANCE);
        let max_iterations = problem
            .case
            .solver
            .max_iterations
            .unwrap_or(problem.default_max_iterations());
        let size =
            self.reading.size + (step.pull * step.dt / problem.units.time()).powi(2) * problem.area;
        (
            Goal {
                absolute: tolerance.powi(2) * size,
                of_first: tolerance.powi(2),
                of_solution: 0.0,
                max_iterations,
            },
            Goal {
                absolute: R::TOLERANCE.powi(2) * size,
                of_first: 0.0,
                of_solution: tolerance.min(1e-6),
                max_iterations,
            },
        )
    }

    fn viscous_solves(&self, implicit: bool) -> &[Solve<R>] {
        let count = if self.flow.reconstruction.second_order {
            2
        } else {
            1
        };
        self.viscosity
            .as_ref()
            .filter(|_| implicit)
            .map_or(&[], |viscosity| &viscosity.solves[..count])
    }

    /// The solves of a step in their order, with their names.
    fn solves(&self, implicit: bool) -> impl Iterator<Item = (&'static str, &Solve<R>)> {
        let viscous = self
            .viscous_solves(implicit)
            .iter()
            .map(|solve| ("viscous solve for the velocity", solve));
        viscous.chain([("pressure solve", &self.projection.solve)])
    }

    pub(super) fn states(&self) -> Vec<State<R>> {
        [self.flow.states(), self.model.states()].concat()
    }

    fn keep_old(&self) {
        self.states()
            .iter()
            .for_each(|state| copy::<R, R>(&self.flow.backend, &state.value, &state.old));
    }

    fn return_to_old(&mut self) {
        self.states()
            .iter()
            .for_each(|state| copy::<R, R>(&self.flow.backend, &state.old, &state.value));
        self.prepared = false;
    }

    /// Measures the fields, which belong to `clock`, and tells what to read back for [`Self::digest`].
    fn measure(&mut self, clock: Clock) -> Result<Vec<Span<R>>> {
        self.prepare(clock.time, 0.0)?;
        self.prepared = true;
        let flow = &self.flow;
        self.model.measure(flow, &self.ledger);
        self.ledger.measure(flow);
        // The ledger's mean pressure serves unless the mesh has several parts.
        let by_part = self.gauges.is_active() && flow.problem.closed.len() > 1;
        let mut spans = vec![
            self.ledger.span(),
            flow.end_pressure
                .value
                .span(0..if by_part { flow.grid.nodes } else { 0 }),
        ];
        spans.extend(self.gauges.take(flow));
        if self.gauges.has_forces() {
            if let Some(viscosity) = self.viscosity.as_ref().filter(|_| clock.implicit) {
                viscosity.find_stress(flow, &flow.velocity, 1.0);
                self.prepared = false;
            }
            self.find_boundary_flux(if self.prepared {
                ViscousFlux::Explicit
            } else {
                ViscousFlux::Implicit
            });
        }
        Ok(spans)
    }

    fn digest(&self, clock: Clock, pressure_iterations: u32, read: Vec<Vec<R>>) -> Result<Reading> {
        let (problem, mut read) = (&self.flow.problem, read.into_iter());
        let (lines, pressure) = (
            Ledger::lines(&read.next().unwrap_or_default()),
            read.next().unwrap_or_default(),
        );
        let means = match pressure.is_empty() {
            true => vec![lines[NODES].sums[2] / problem.area; problem.closed.len()],
            false => problem.floating_means(pressure.into_iter().map(R::wide)),
        };
        let [probes, forces] = self.gauges.records(
            problem,
            &mut read,
            &problem.pressure_offsets(&means),
            clock.time,
        );
        let findings = self.model.findings(&self.flow, &lines)?;
        Ok(Reading {
            probes,
            forces,
            ..Reading::new(problem, clock, pressure_iterations, &lines, findings)
        })
    }

    /// Measures fields that have been set from outside a step.
    pub(super) fn reread(&mut self, pressure_iterations: u32) -> Result<()> {
        self.keep_old();
        let spans = self.measure(self.clock)?;
        self.reading = self.digest(
            self.clock,
            pressure_iterations,
            self.flow.backend.read_together(&spans)?,
        )?;
        self.steady = false;
        self.reading.fault.as_ref().map_or(Ok(()), |fault| {
            Err(Error::Run(format!("step {}: {fault}", self.clock.steps)))
        })
    }

    /// Whether the fields would change by less than the tolerance in the time that the flow takes
    /// to cross the domain, or change by round-off only.
    fn has_settled(&self, step: &Step) -> bool {
        let (problem, Reading { speed, change, .. }) = (&self.flow.problem, &self.reading);
        let dt = step.dt / problem.units.time();
        problem.case.time.steady_tolerance.is_some_and(|tolerance| {
            let allowed = tolerance * speed * speed * dt / problem.area.sqrt()
                + 2.0 * R::epsilon().wide() * (speed + step.pull * dt);
            *change <= allowed && self.drive.has_settled(step.end, tolerance)
        })
    }

    pub fn is_steady(&self) -> bool {
        self.steady
    }

    pub fn time(&self) -> f64 {
        self.clock.time
    }

    pub fn steps(&self) -> u64 {
        self.clock.steps
    }

    pub fn row(&self) -> &Record {
        &self.reading.row
    }

    pub fn probes(&self) -> &[Record] {
        &self.reading.probes
    }

    pub fn forces(&self) -> &[Record] {
        &self.reading.forces
    }

    pub fn lines(&mut self) -> Result<Vec<Vec<Record>>> {
        self.prepare_now()?;
        self.gauges
            .lines(&self.flow, &self.read_pressure()?.1, self.clock.time)
    }
}
