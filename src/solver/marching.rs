//! Takes a step: plans it, has the device make it, and judges the outcome.

use super::state::Solver;
use crate::Result;
use crate::backend::{BufferRange, ReadBack, Real};
use crate::diagnostics::Diagnostics;
use crate::linear::{Checking, Convergence, Outcome};
use crate::physics::{Convection, Equations, Fault, Interval, Moment, Solve};
use crate::time::{self, Method, ScalarSteps, Smoothness, Step};

/// An implicit step whose iteration fails is taken again, this many times shorter.
const RETRY_SHORTENING: f64 = 4.0;

/// How each linear solve of a step went.
type Outcomes = Vec<(Solve, Outcome)>;

/// The linear solves of a step in their order.
fn solves<'a, R: Real>(
    equations: &'a mut Equations<R>,
    step: &Step,
) -> impl Iterator<Item = (Solve, &'a mut Convergence<R>)> + use<'a, R> {
    let count = step
        .stages()
        .filter(|stage| stage.implicit.is_some())
        .count();
    let viscous = equations
        .viscosity
        .iter_mut()
        .flat_map(|viscosity| &mut viscosity.convergence);
    let pressure = &mut equations.pressure.projection.poisson.convergence;
    viscous
        .take(count)
        .map(|solve| (Solve::Viscous, solve))
        .chain([(Solve::Pressure, pressure)])
}

impl<R: Real> Solver<R> {
    /// Takes one step towards `until`.
    pub fn step(&mut self, until: f64) -> Result<()> {
        self.prepare_scalar_steps()?;
        let mut step = self.plan(until);
        let (outcomes, read_back) = loop {
            if step.end <= self.clock.time || step.end.is_nan() {
                let fault = Fault::new("the velocity has grown until the time step vanished");
                return Err(self.blow_up(&step, &fault));
            }
            self.warn(&step);
            if step.method != Method::Implicit {
                break self.attempt_explicit(&step)?;
            }
            if let Some(outcome) = self.attempt_implicit(&step)? {
                let ranges = self.finish_step(&step)?;
                break (
                    vec![(Solve::Pressure, outcome)],
                    self.backend().read_together(ranges)?,
                );
            }
            self.equations.source.check_force(step.end)?;
            if self.problem().case.time.step.is_some() {
                return Err(self.failure(&step, "the iteration of the implicit step did not converge; shorten time.step, or leave it out"));
            }
            self.accuracy.dt = step.interval.dt / RETRY_SHORTENING;
            step = self.plan(self.clock.time + step.dt / RETRY_SHORTENING);
        };

        let mut pressure_iterations = 0;
        for (solve, outcome) in outcomes {
            let iterations = solve.iterations(outcome).map_err(|cause| match outcome {
                Outcome::NotFinite => self.blow_up(&step, &Fault::new(cause)),
                _ => self.failure(&step, &cause),
            })?;
            if solve == Solve::Pressure {
                pressure_iterations = iterations;
            }
        }
        let clock = self.clock.after(&step);
        let diagnostics =
            self.monitors
                .evaluate(&mut self.equations, clock, pressure_iterations, &read_back)?;
        if let Some(fault) = &diagnostics.fault {
            for scalar in self
                .equations
                .scalars
                .iter()
                .flat_map(|scalars| &scalars.all)
            {
                [step.start, step.end]
                    .into_iter()
                    .try_for_each(|time| scalar.check_source(time))?;
            }
            return Err(self.blow_up(&step, fault));
        }
        self.note_sound(&step, &diagnostics);
        self.clock = clock;
        self.acceleration = Some(diagnostics.change / step.interval.dt);
        self.diagnostics = diagnostics;
        if step.method != Method::Implicit {
            self.update_accuracy(&step);
        }
        if let Some((steps, scalars)) = self
            .scalar_steps
            .as_mut()
            .zip(self.equations.scalars.as_ref())
        {
            steps.learn(&self.equations.flow, scalars, &step, &read_back);
        }
        self.note_residual();
        self.is_steady = self.has_settled(&step);
        self.note_inlets();
        self.note_walls();
        self.note_tiny_cells(&step)?;
        self.extend_averages()
    }

    /// A steady solve needs these only if its user has it march after all.
    pub fn prepare_scalar_steps(&mut self) -> Result<()> {
        if let (None, Some(scalars)) = (&self.scalar_steps, &mut self.equations.scalars) {
            self.scalar_steps = Some(ScalarSteps::new(
                &self.equations.flow,
                scalars,
                self.clock.time,
            )?);
        }
        Ok(())
    }

    /// In a dry run, this leaves no later step of the same method anything to make on the device.
    pub fn rehearse_step(&mut self, convection: Convection) -> Result<()> {
        let method = match self.equations.viscosity {
            Some(_) => Method::ImplicitViscosity,
            None => Method::HEUN,
        };
        // The first step has no guess for its pressure.
        for previous_dt in [0.0, 1.0] {
            let step = Step {
                start: 0.0,
                dt: 0.0,
                end: 0.0,
                interval: Interval {
                    previous_dt,
                    ..Interval::default()
                },
                order: self.case().scheme.order,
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

    /// Diffusion that may be implicit is bounded by accuracy too, as the size of the fields' change shows it.
    fn update_accuracy(&mut self, step: &Step) {
        let dt = step.interval.dt;
        let Diagnostics { change, speed, .. } = &self.diagnostics;
        self.accuracy = if self.problem().properties.diffusivity > 0.0 {
            let last_rate = if step.interval.is_first() {
                change / dt
            } else {
                self.accuracy.last_rate
            };
            let smoothness = Smoothness {
                rate: change / dt,
                difference: (change / dt - last_rate).abs(),
            };
            self.accuracy.after_implicit(
                dt,
                smoothness,
                0.0,
                R::epsilon().wide() * speed,
                self.allowed_rate_change(),
            )
        } else {
            self.accuracy.after_explicit()
        };
    }

    fn attempt_explicit(&mut self, step: &Step) -> Result<(Outcomes, ReadBack<R>)> {
        self.equations.prepare(step.method.viscous());
        self.equations.flow.complete_reconstruction(step.convection);
        let read_back = self.attempt(step)?;
        let mut outcomes = Vec::new();
        for (name, solve) in solves(&mut self.equations, step) {
            let outcome = solve.outcome(&read_back);
            if let Outcome::Converged { iterations } = outcome {
                solve.remember(iterations);
            }
            outcomes.push((name, outcome));
        }
        if outcomes
            .iter()
            .any(|(_, outcome)| matches!(outcome, Outcome::NotFinite))
        {
            let source = &self.equations.source;
            (step.stages()).try_for_each(|stage| source.check_force(stage.force.time))?;
        }
        Ok((outcomes, read_back))
    }

    /// Makes the step on the device, and reads back its measurements and the state of its solves.
    ///
    /// A GPU is given the whole step at once, with as many iterations as the solves have lately
    /// taken. If one turns out to need more, the step is taken again with each solve checked.
    fn attempt(&mut self, step: &Step) -> Result<ReadBack<R>> {
        self.equations.save_states();
        if self.backend().runs_ahead()
            && solves(&mut self.equations, step).all(|(_, solve)| solve.is_predictable())
        {
            let read_back = self.advance(step, Checking::Deferred)?;
            let is_unfinished = |outcome| matches!(outcome, Outcome::Unfinished { .. });
            if !solves(&mut self.equations, step)
                .any(|(_, solve)| is_unfinished(solve.outcome(&read_back)))
            {
                return Ok(read_back);
            }
            self.equations.restore_states(step.start, step.convection)?;
        }
        self.advance(step, Checking::Immediate)
    }

    /// Takes the scalars over the step that the flow has made, measures all, and tells what to read back.
    fn finish_step(&mut self, step: &Step) -> Result<Vec<BufferRange<R>>> {
        let clock = self.clock.after(step);
        self.equations
            .reconstruct(Moment::at(clock.time), step.convection)?;
        let Equations { flow, scalars, .. } = &mut self.equations;
        let mut ranges = Vec::new();
        if let Some((steps, scalars)) = self.scalar_steps.as_mut().zip(scalars.as_mut()) {
            ranges = steps.advance(flow, scalars, step)?;
        }
        ranges.extend(self.monitors.measure(&mut self.equations, clock)?);
        Ok(ranges)
    }

    fn advance(&mut self, step: &Step, checking: Checking) -> Result<ReadBack<R>> {
        let controls = self.controls(step.forced_speed, checking);
        time::advance(&mut self.equations, step, controls)?;
        let mut ranges = self.finish_step(step)?;
        ranges.extend(solves(&mut self.equations, step).map(|(_, solve)| solve.range()));
        self.backend().read_together(ranges)
    }
}
