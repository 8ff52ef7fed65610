//! One iteration of the steady solver: it improves the fields, after mixing them with earlier ones if that is due,
//! and backs off if that goes wrong. The last is followed by a full projection.

use super::relaxation::{Relaxation, Verdict};
use super::residual::Changes;
use super::scalars::SteadyScalars;
use super::transported;
use crate::backend::{BufferRange, ReadBack, Real};
use crate::checkpoint::{SharedSnapshot, Snapshot};
use crate::diagnostics::Diagnostics;
use crate::iteration::{Change, Iteration};
use crate::linear::Control;
use crate::mesh::near;
use crate::physics::{Convection, Equations, Moment, Solve};
use crate::time::Clock;
use crate::{Error, Result};
use std::ops::Range;

/// Results that are mixed. More save few iterations, and each costs 18 bytes a triangle.
const DEPTH: usize = 12;
/// Results are mixed after this many iterations. Mixing after each can stall where a flow has to
/// pass through larger residuals, as when an eddy grows. Once the flow has formed, A is renewed
/// only after mixing.
const MIXING_PERIOD: u64 = 3;
/// A flow has formed when an iteration changes it by less than this share.
const FORMED: f64 = 1e-2;
/// Mixing does little if it leaves more than this share of the newest change.
const IN_VAIN: f64 = 0.3;
/// Below this share of the speed nothing is left of a false stall.
const NEARLY_LINEAR: f64 = 3e-4;
/// Below this share the iteration is as good as linear, so that old results stay of use.
const LINEAR: f64 = 1e-4;
/// A new pressure matrix costs three iterations, which mobilities within this factor do not repay.
const MOBILITY_FACTOR: f64 = 2.0;
/// In creeping flow a patch of small cells moves as one, and the pressure overshoots if their mobilities are
/// bounded too tightly. No pseudo step helps against that, so each back-off widens the bound by this factor.
const WIDENING: f64 = 4.0;
/// Where nothing moves yet, the speed counts as this much of the solver's unit, which keeps A regular.
const LEAST_SPEED: f64 = 1e-6;

/// The array in a checkpoint with the last residual.
const RESIDUAL_ARRAY: &str = "residual";

pub struct SteadySolver<R: Real> {
    iteration: Iteration<R>,
    relaxation: Relaxation,
    scalars: Option<SteadyScalars>,
    /// Which fields of the mixing are the potentials of transported ones, and the largest size that all fields have had, as a speed.
    potentials: Range<usize>,
    peak_size: f64,
    /// The largest speed that the flow has had, against which a flow that comes to rest is measured.
    peak_speed: f64,
    last_change: Option<Change>,
    /// Whether the next iteration starts by mixing. So the last one needed only one read-back, for its change and its measurements.
    is_mixing_due: bool,
    /// The residual of the last iteration; see [`Changes::residual`].
    pub residual: f64,
}

/// How an iteration has gone.
pub struct Improvement {
    pub is_steady: bool,
    /// The speed that forcing can give a fluid at rest in an iteration.
    pub forced_speed: f64,
    pub pressure_iterations: u32,
    speed: f64,
}

/// Measures the result of an iteration, and tells what to read back.
pub type Measure<'a, R> = dyn FnMut(&mut Equations<R>) -> Result<Vec<BufferRange<R>>> + 'a;

/// The error of the iteration that follows `clock`.
fn failure(clock: Clock, cause: &str) -> Error {
    Error::Run(format!("iteration {}: {cause}", clock.steps + 1))
}

impl<R: Real> SteadySolver<R> {
    pub fn new(equations: &Equations<R>) -> Result<Self> {
        let mut mixed = transported::mixed(equations);
        let potentials = mixed.len();
        let mut steady_scalars = None;
        if let Some(scalars) = &equations.scalars {
            mixed.extend(
                steady_scalars
                    .insert(SteadyScalars::new(&equations.flow, scalars)?)
                    .mixed(scalars),
            );
        }
        let coupled = mixed.len();
        let iteration = Iteration::new(equations, DEPTH, mixed);
        let first = iteration.anderson.fields.len() - coupled;
        Ok(Self {
            iteration,
            potentials: first..first + potentials,
            peak_size: 0.0,
            relaxation: Relaxation::new(equations.flow.problem.properties.tuning),
            scalars: steady_scalars,
            peak_speed: 0.0,
            last_change: None,
            is_mixing_due: false,
            residual: 1.0,
        })
    }

    /// Takes the iteration after `clock`; `before` describes the fields that it starts from.
    /// A small residual ends the solve only if the results have settled too. What is to `measure` is read back with its change.
    pub fn improve(
        &mut self,
        equations: &mut Equations<R>,
        before: &Diagnostics,
        clock: Clock,
        have_results_settled: bool,
        measure: &mut Measure<R>,
    ) -> Result<(Improvement, ReadBack<R>)> {
        if clock.dt > 0.0 {
            // The flow has marched since.
            self.iteration.anderson.restart();
        }
        if std::mem::take(&mut self.is_mixing_due) {
            self.iteration.anderson.mix();
            for equation in &mut equations.transport {
                equation.follow_potential(&equations.flow);
            }
            equations.reconstruct(Moment::at(clock.time), Convection::StreamFunction)?;
        }
        equations
            .flow
            .complete_reconstruction(Convection::StreamFunction);
        let (changes, read_back) = loop {
            let mut ranges = self.attempt(equations, before, clock)?;
            equations.reconstruct(Moment::at(clock.time), Convection::EarlierFluxes)?;
            ranges.extend(measure(equations)?);
            let read_back = equations.flow.grid.backend.read_together(ranges)?;
            let changes = self.changes(equations, &read_back);
            match self.relaxation.judge(changes.size(), changes.flow.speed) {
                Verdict::Best => equations.save_states(),
                Verdict::Sound => {}
                Verdict::Lost => {
                    self.return_to_best(equations, clock)?;
                    continue;
                }
                Verdict::Diverged => {
                    self.back_off(equations, clock)?;
                    continue;
                }
            }
            break (changes, read_back);
        };

        let problem = &equations.flow.problem;
        let forcing = equations.forcing.rates(0.0, 0.0);
        let forced_speed = self.forced_speed(equations);
        self.peak_speed = self.peak_speed.max(changes.flow.speed);
        self.residual = changes.residual(
            before,
            problem.metrics.area,
            forcing,
            equations.forcing.negligible_speed(),
        );
        let is_within = |tolerance| self.residual <= tolerance && have_results_settled;
        let has_stalled = self.relaxation.has_stalled;
        let largest_speed = self.peak_speed.max(forced_speed);
        let improvement = Improvement {
            is_steady: problem.case.time.steady_tolerance.is_some_and(is_within)
                || (changes.are_round_off::<R>(largest_speed, forcing, has_stalled)
                    && (have_results_settled || has_stalled || changes.size() == 0.0)),
            forced_speed,
            pressure_iterations: self.iteration.pressure_cycles,
            speed: changes.flow.speed,
        };
        self.is_mixing_due = (clock.steps + 1).is_multiple_of(MIXING_PERIOD)
            && self.may_mix(&changes.flow)
            && !self.would_hold_back(equations, &changes.flow);
        self.last_change = Some(changes.flow);
        Ok((improvement, read_back))
    }

    /// Removes the divergence that is left, and solves for the scalars. Gives the iterations of the pressure solve.
    pub fn finish(
        &mut self,
        equations: &mut Equations<R>,
        improvement: &Improvement,
        clock: Clock,
        control: Control,
    ) -> Result<u32> {
        self.is_mixing_due = false;
        let outcome = self.iteration.project(equations, clock.time, control)?;
        let iterations = Solve::Pressure
            .iterations(outcome)
            .map_err(|cause| failure(clock, &cause))?;
        if let Some((solver, scalars)) = self.scalars.as_ref().zip(equations.scalars.as_mut())
            && let Some(name) =
                solver.finish(&equations.flow, scalars, clock.time, improvement.speed)?
            && improvement.is_steady
        {
            let cause = format!(
                "the flow is steady, but the solve for {name} did not converge. Within closed streamlines only diffusion sets its steady state, so give it more of that, or march in time"
            );
            return Err(failure(clock, &cause));
        }
        Ok(iterations)
    }

    /// What follows the cause in the message of a solve that has failed.
    pub fn advice(&self, equations: &Equations<R>) -> Result<String> {
        let place = equations
            .flow
            .place_of_largest(&self.iteration.anderson.change(), None)?;
        let advice = match (self.relaxation.keeps_moving, self.relaxation.has_stalled) {
            (true, _) => {
                "The flow kept changing when it was left to march, so it may have no steady state: march in time instead, with time.end in place of time.steady"
            }
            (false, true) => {
                "It has stopped falling: refine the mesh there, or move an outflow that is near"
            }
            (false, false) => {
                "Nothing shows that the flow is unsteady: give initial.velocity as a first guess"
            }
        };
        Ok(format!(
            "; the residual is largest {}. {advice}",
            near(place)
        ))
    }

    /// Gives a fluid that is heated from above the temperature of conduction, if the case gives no other. Returns whether it has.
    pub fn stratify(&self, equations: &mut Equations<R>) -> Result<bool> {
        match self.scalars.as_ref().zip(equations.scalars.as_mut()) {
            Some((solver, scalars)) => solver.stratify(&equations.flow, scalars),
            None => Ok(false),
        }
    }

    pub fn save(&self, snapshot: &mut Snapshot) {
        snapshot.put(RESIDUAL_ARRAY, vec![self.residual]);
    }

    /// The snapshot may be of a run in time, which has no residual.
    pub fn load(&mut self, snapshot: &SharedSnapshot) -> Result<()> {
        if snapshot.has(RESIDUAL_ARRAY) {
            [self.residual] = snapshot.numbers(RESIDUAL_ARRAY)?;
        }
        Ok(())
    }

    /// Corrects the fields that act on the flow, and then the flow. Tells what to read back for [`Self::changes`].
    fn attempt(
        &mut self,
        equations: &mut Equations<R>,
        before: &Diagnostics,
        clock: Clock,
    ) -> Result<Vec<BufferRange<R>>> {
        let forcing = equations.forcing.rates(0.0, 0.0);
        let length = equations.flow.problem.metrics.area.sqrt();
        let speeds = [
            before.flow_speed,
            forcing.flow_speed,
            (forcing.force * length).sqrt(),
        ];
        let speed = speeds
            .into_iter()
            .filter(|speed| speed.is_finite())
            .fold(LEAST_SPEED, f64::max);
        let [pseudo_step, of_scalars] =
            (self.relaxation).pseudo_steps(speed, length, before.rates.buoyancy);

        self.iteration.anderson.keeps_old_results = self
            .last_change
            .is_some_and(|last| last.size < LINEAR * last.speed);
        self.iteration.anderson.begin();
        self.peak_size = self
            .peak_size
            .max(before.speed)
            .max(forcing.speed)
            .max(LEAST_SPEED);
        transported::iterate(equations, of_scalars)?;
        if let Some((solver, scalars)) = self.scalars.as_ref().zip(equations.scalars.as_mut()) {
            solver.iterate(&mut equations.flow, scalars, clock.time, of_scalars)?;
        }
        let wants_renewal = self.relaxation.wants_renewal();
        if wants_renewal
            || equations.flow.varying_viscosity.exists()
            || self.relaxation.is_forming()
            || clock.steps.is_multiple_of(MIXING_PERIOD)
        {
            self.iteration.linearise(equations, pseudo_step);
        }
        if wants_renewal {
            self.iteration.renew_mobility(equations, MOBILITY_FACTOR)?;
        }
        (self.iteration).iterate(equations, Moment::at(clock.time), None)
    }

    fn changes(&mut self, equations: &Equations<R>, read_back: &ReadBack<R>) -> Changes {
        let flow = self.iteration.change(&equations.flow.grid, read_back);
        let scalars = match self.scalars.as_ref().zip(equations.scalars.as_ref()) {
            Some((solver, scalars)) => {
                solver.weigh(scalars, &mut self.iteration.anderson, flow.speed)
            }
            None => 0.0,
        };
        let scale = self.peak_size * equations.flow.problem.metrics.area.sqrt();
        let anderson = &mut self.iteration.anderson;
        let of_fields = transported::weigh(anderson, self.potentials.clone(), scale, flow.speed);
        Changes {
            flow,
            scalars: scalars + of_fields,
        }
    }

    /// Returns to the best state so far, with more relaxation.
    fn back_off(&mut self, equations: &mut Equations<R>, clock: Clock) -> Result<()> {
        if !self.relaxation.back_off() {
            let advice = self.advice(equations)?;
            return Err(failure(
                clock,
                &format!("the steady solver diverges however it is relaxed{advice}"),
            ));
        }
        self.iteration.widening *= WIDENING;
        self.return_to_best(equations, clock)
    }

    fn return_to_best(&mut self, equations: &mut Equations<R>, clock: Clock) -> Result<()> {
        self.iteration.anderson.restart();
        equations.restore_states(clock.time, Convection::StreamFunction)
    }

    /// Mixing heads for any steady state, also for one that is unstable, such as a fluid at rest that is heated
    /// from below. So where scalars act on the flow, it waits until that has formed, or has stalled.
    fn may_mix(&self, change: &Change) -> bool {
        let is_spinning_up = self.last_change.is_some_and(|last| {
            change.size > last.size && change.speed - last.speed > 0.5 * change.size
        });
        let has_formed = change.size < FORMED * change.speed || self.relaxation.has_stalled;
        let any_acts = self.scalars.as_ref().is_some_and(SteadyScalars::any_acts);
        !self.relaxation.is_marching() && (!any_acts || (has_formed && !is_spinning_up))
    }

    /// While an eddy viscosity grows, a layer may have to pass through larger residuals to attach. Mixing that turns back
    /// then holds it in a false stall. But it is also what stills a wake that would shed, and there it cancels most of the change.
    fn would_hold_back(&self, equations: &Equations<R>, change: &Change) -> bool {
        equations.flow.varying_viscosity.exists()
            && change.size > NEARLY_LINEAR * change.speed
            && self.iteration.anderson.would_turn_back(IN_VAIN)
    }

    fn forced_speed(&self, equations: &Equations<R>) -> f64 {
        let forcing = equations.forcing.rates(0.0, 0.0);
        let mesh = &equations.flow.problem.mesh;
        let mut speed = forcing.speed;
        if forcing.force > 0.0 {
            let own = self
                .iteration
                .mobility()
                .iter()
                .take(mesh.own_cells().len());
            speed += forcing.force * mesh.ranks().max(own.copied().fold(0.0, f64::max));
        }
        speed
    }
}
