//! The steady solver: iterates, backs off when an iteration goes wrong, and tells when it is done.

use super::advice::near;
use super::marching::{PRESSURE_SOLVE, iterations};
use super::state::{Solver, SteadySolver};
use crate::backend::Real;
use crate::iteration::{Change, Iteration, is_round_off, pressure_iterations};
use crate::linear::Checking;
use crate::physics::{Equations, Moment};
use crate::steady::{Relaxation, SteadyScalars, Verdict};
use crate::time::Clock;
use crate::{Error, Result};

/// Results that are mixed. More save few iterations, and each costs 40 bytes a triangle in f64.
const DEPTH: usize = 12;
/// Results are mixed after this many iterations. Mixing after each can stall where a flow has to
/// pass through larger residuals, as when an eddy grows. Once the flow has formed, A is renewed
/// only after mixing.
const MIXING_PERIOD: u64 = 3;
/// A flow has formed when an iteration changes it by less than this share.
const FORMED: f64 = 1e-2;
/// The residual is at least the change of this many iterations, about the time that the flow takes
/// to pass a body. The mean over the area would overlook a small body in a large domain.
const ITERATIONS_PER_BODY: f64 = 10.0;
/// A new pressure matrix costs three iterations, which mobilities within this factor do not repay.
const RESPONSE_SLACK: f64 = 2.0;
/// Changes at round-off end a solve only if less than this share of a driving force is out of balance.
const BALANCED: f64 = 0.01;
/// Where nothing moves yet, the speed counts as this much of the solver's unit, which keeps A regular.
const LEAST_SPEED: f64 = 1e-6;

impl<R: Real> SteadySolver<R> {
    pub fn new(equations: &mut Equations<R>) -> Result<Self> {
        let (mut mixed, mut steady_scalars) = (Vec::new(), None);
        if let Some(scalars) = &equations.scalars {
            mixed = steady_scalars
                .insert(SteadyScalars::new(&equations.flow, scalars)?)
                .mixed(scalars);
        }
        Ok(Self {
            iteration: Iteration::new(equations, DEPTH, mixed),
            relaxation: Relaxation::new(equations.flow.eddy_viscosity.exists()),
            scalars: steady_scalars,
            peak_speed: 0.0,
            last_change: None,
        })
    }

    /// Mixing heads for any steady state, also for one that is unstable, such as a fluid at rest that is heated
    /// from below. So where scalars act on the flow, it waits until that has formed, or has stalled.
    fn may_mix(&self, change: &Change) -> bool {
        let is_spinning_up = self.last_change.is_some_and(|last| {
            change.size > last.size && change.speed - last.speed > 0.5 * change.size
        });
        let has_formed = change.size < FORMED * change.speed || self.relaxation.has_stalled;
        !self.scalars.as_ref().is_some_and(SteadyScalars::any_acts)
            || (has_formed && !is_spinning_up)
    }
}

impl<R: Real> Solver<R> {
    /// Takes one iteration towards the steady state. The one that reaches it ends free of
    /// divergence, and so does one that `is_last`.
    pub fn iterate(&mut self, is_last: bool) -> Result<()> {
        let Some(mut steady) = self.steady.take() else {
            return Err(Error::Input("the case does not ask for the steady solver; that needs time.steady and the incompressible model".to_owned()));
        };
        let outcome = self.iterate_with(&mut steady, is_last);
        self.steady = Some(steady);
        outcome
    }

    fn iterate_with(&mut self, steady: &mut SteadySolver<R>, is_last: bool) -> Result<()> {
        let number = self.clock.steps + 1;
        self.return_to_stream_function()?;
        let fail = |cause: &str| Error::Run(format!("iteration {number}: {cause}"));
        let (change, of_scalars) = loop {
            let (change, of_scalars) = self.improve(steady)?;

            match steady
                .relaxation
                .judge(change.size + of_scalars * change.speed)
            {
                Verdict::Best => self.save_states(),
                Verdict::Sound => {}
                Verdict::Diverged => {
                    if !steady.relaxation.back_off() {
                        return Err(fail(&format!(
                            "the steady solver diverges however it is relaxed{}",
                            self.advice_on_steady_state(steady)?
                        )));
                    }
                    steady.iteration.anderson.restart();
                    self.restore_states()?;
                    continue;
                }
            }
            break (change, of_scalars);
        };

        let residual = self
            .residual(&change)
            .max((ITERATIONS_PER_BODY * of_scalars).min(1.0));
        let forced_speed = self.forced_speed(steady);
        steady.peak_speed = steady.peak_speed.max(change.speed);
        let is_balanced = self
            .sole_force()
            .is_none_or(|force| change.acceleration < BALANCED * force);
        let has_stalled = steady.relaxation.has_stalled;
        let is_round_off = is_balanced
            && is_round_off::<R>(
                change.size,
                steady.peak_speed.max(forced_speed),
                has_stalled,
            )
            && is_round_off::<R>(of_scalars, 1.0, true);
        let is_steady = is_round_off
            || self
                .problem()
                .case
                .time
                .steady_tolerance
                .is_some_and(|tolerance| residual <= tolerance);
        let mut pressure_iterations = pressure_iterations(&self.equations.flow);
        if is_steady || is_last {
            let control = self.controls(forced_speed, Checking::Immediate).pressure;
            let outcome =
                steady
                    .iteration
                    .project(&mut self.equations, self.clock.time, control)?;
            pressure_iterations +=
                iterations(PRESSURE_SOLVE, outcome).map_err(|cause| fail(&cause))?;
            if let Some((solver, scalars)) =
                steady.scalars.as_ref().zip(self.equations.scalars.as_mut())
                && let Some(name) =
                    solver.finish(&self.equations.flow, scalars, self.clock.time, change.speed)?
                && is_steady
            {
                return Err(fail(&format!(
                    "the flow is steady, but the solve for {name} did not converge. Within closed streamlines only diffusion sets its steady state, so give it more of that, or march in time"
                )));
            }
        } else if number.is_multiple_of(MIXING_PERIOD) && steady.may_mix(&change) {
            steady.iteration.mix(&mut self.equations.flow);
        }
        self.clock = Clock {
            time: self.clock.time,
            steps: number,
            ..Clock::default()
        };
        (self.residual, steady.last_change) = (residual, Some(change));
        self.observe(pressure_iterations)?;
        self.is_steady = is_steady;
        if is_steady || is_last {
            self.note_inlets();
            self.note_walls();
        }
        match &self.diagnostics.fault {
            Some(fault) if is_steady || is_last => Err(fail(&format!(
                "{fault}{}",
                self.advice_on_steady_state(steady)?
            ))),
            _ => Ok(()),
        }
    }

    /// Returns the change of the flow, and that of the scalars as a share of their spread.
    fn improve(&mut self, steady: &mut SteadySolver<R>) -> Result<(Change, f64)> {
        let (forced, length) = (
            self.equations.forcing.rates(0.0, 0.0),
            self.problem().metrics.area.sqrt(),
        );
        let speeds = [
            self.diagnostics.speed,
            forced.speed,
            (forced.force * length).sqrt(),
        ];
        let speed = speeds
            .into_iter()
            .filter(|speed| speed.is_finite())
            .fold(LEAST_SPEED, f64::max);
        let (pseudo_step, time) = (
            steady
                .relaxation
                .pseudo_step(speed, length, self.diagnostics.rates.buoyancy),
            self.clock.time,
        );
        steady.iteration.anderson.begin();
        let Equations { flow, scalars, .. } = &mut self.equations;
        if let Some((solver, scalars)) = steady.scalars.as_ref().zip(scalars.as_mut()) {
            solver.iterate(flow, scalars, time, pseudo_step)?;
        }
        let wants_renewal = steady.relaxation.wants_renewal();
        if wants_renewal
            || self.equations.flow.eddy_viscosity.exists()
            || steady.relaxation.is_forming()
            || self.clock.steps.is_multiple_of(MIXING_PERIOD)
        {
            steady.iteration.linearise(&self.equations, pseudo_step);
        }
        if wants_renewal {
            steady
                .iteration
                .renew_mobility(&self.equations, RESPONSE_SLACK)?;
        }
        let change = steady
            .iteration
            .iterate(&mut self.equations, Moment::at(time), None)?;
        let both = steady.scalars.as_ref().zip(self.equations.scalars.as_ref());
        Ok((
            change,
            both.map_or(0.0, |(solver, scalars)| {
                solver.weigh(scalars, &mut steady.iteration.anderson, change.speed)
            }),
        ))
    }

    /// The speed that forcing can give a fluid at rest in an iteration.
    fn forced_speed(&self, steady: &SteadySolver<R>) -> f64 {
        let forced = self.equations.forcing.rates(0.0, 0.0);
        let mobility = || {
            let mesh = &self.problem().mesh;
            let own = steady
                .iteration
                .mobility()
                .iter()
                .take(mesh.own_cells().len());
            mesh.ranks().max(own.copied().fold(0.0, f64::max))
        };
        forced.speed
            + if forced.force > 0.0 {
                forced.force * mobility()
            } else {
                0.0
            }
    }

    /// The share by which the velocity would still change in the time that the flow, or viscosity if
    /// that is faster, takes to cross the domain; at most 1.
    fn residual(&self, change: &Change) -> f64 {
        let (area, speed) = (self.problem().metrics.area, self.diagnostics.speed);
        let acceleration =
            (speed * speed / area.sqrt()).max(self.diagnostics.dissipation / (area * speed));
        if change.acceleration == 0.0 {
            return 0.0;
        }
        let acceleration = acceleration.min(self.sole_force().unwrap_or(f64::INFINITY));
        (change.acceleration / acceleration)
            .max(ITERATIONS_PER_BODY * change.size / change.speed)
            .min(1.0)
    }

    /// The force, if nothing else drives the flow. Where nothing balances it, it would look ever
    /// smaller beside the flow that it speeds up, so it is a measure of its own.
    fn sole_force(&self) -> Option<f64> {
        let forced = self.equations.forcing.rates(0.0, 0.0);
        (forced.speed == 0.0 && forced.force > 0.0).then_some(forced.force)
    }

    fn advice_on_steady_state(&self, steady: &SteadySolver<R>) -> Result<String> {
        let place = self
            .equations
            .flow
            .place_of_largest(steady.iteration.anderson.change(), None)?;

        Ok(format!(
            "; the residual is largest {}. The flow may have no steady state: \
             march in time instead, with time.end in place of time.steady",
            near(place)
        ))
    }

    /// What to tell the user of a steady run that has come to its limit.
    pub fn why_not_steady(&self) -> Result<String> {
        let (steps, problem, momentum) = (
            self.clock.steps,
            self.problem(),
            &self.equations.flow.momentum,
        );
        let tolerance = problem.case.time.steady_tolerance.unwrap_or_default();
        if let Some(steady) = &self.steady {
            let (residual, advice) = (self.residual, self.advice_on_steady_state(steady)?);
            return Ok(format!(
                "the steady solver did not converge in {steps} iterations (the residual is {residual:.1e}, and time.steady_tolerance {tolerance:.1e}){advice}, or raise time.max_iterations"
            ));
        }
        let place = self
            .equations
            .flow
            .place_of_largest(&momentum.value, Some(&momentum.old))?;
        Ok(format!(
            "the flow is not steady after {steps} steps, at t = {}; it changes most {}. It may have no \
             steady state: march in time without time.steady, or raise time.end and time.max_iterations",
            self.clock.time,
            near(place)
        ))
    }
}
