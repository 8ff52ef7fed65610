//! Takes the scalars over a step that the flow has made.
//!
//! The velocities at both ends of the step are free of divergence, and so is any blend of them. A scalar takes
//! as many of Heun's steps as keep it within its bounds, or if those are too many, one step of BDF2.

use super::accuracy::{Accuracy, allowed_rate_change};
use super::bdf2::{self, RateMonitor};
use super::scalar_bounds::{Balance, restore_bounds};
use super::schedule::Step;
use crate::backend::{Buffer, BufferRange, ReadBack, Real};
use crate::case::Order;
use crate::checkpoint::{SharedSnapshot, Snapshot};
use crate::fv::{Monitor, NodeField, PseudoStep, StageWeights};
use crate::iteration::{ScalarSolve, Task};
use crate::linear::{AddScaled, copy};
use crate::physics::Flow;
use crate::physics::scalars::Scalars;
use crate::{Error, Result};

/// A solve costs about as much as this many substeps. Steps are planned for the second figure, so that a flow may speed up.
const MOST_SUBSTEPS: f64 = 16.0;
const PLANNED_SUBSTEPS: f64 = 12.0;
/// A solve ends at these shares of its first change, which is the predictor's error; see [`Task::goals`].
const GOALS: [f64; 2] = [1e-3, 3e-2];
const MOST_ITERATIONS: u32 = 300;
/// The largest slope over the spread is half a sine's wavenumber. And a scalar's error in space is larger than
/// the velocity's, so its rate may change four times as much in a step.
const WAVENUMBER_BY_SLOPE: f64 = 8.0;

/// The array in a checkpoint with the longest step that a scalar allows, and the recent size of its rate.
fn accuracy_array<R: Real>(field: &NodeField<R>) -> String {
    format!("{}.accuracy", field.state.name)
}

/// What is kept for one scalar.
struct Stepper<R: Real> {
    /// Made when it is first needed.
    solve: Option<ScalarSolve<R>>,
    /// The inverse of its longest bounded substep, at the end of the last step.
    rate: f64,
    monitor: RateMonitor<R>,
}

pub struct ScalarSteps<R: Real> {
    steppers: Vec<Stepper<R>>,
    /// For each scalar; `dt` is the longest step that it allows.
    accuracies: Vec<Accuracy>,
    /// The values at the start of a substep.
    start: Buffer<R>,
    balance: Monitor<R, Balance>,
}

impl<R: Real> ScalarSteps<R> {
    /// For the flow and the scalars as they are at this time.
    pub fn new(flow: &Flow<R>, scalars: &mut Scalars<R>, time: f64) -> Result<Self> {
        let backend = &flow.grid.backend;
        let stepper = |_| Stepper {
            solve: None,
            rate: 0.0,
            monitor: RateMonitor::new(backend),
        };
        let mut steps = Self {
            steppers: scalars.all.iter().map(stepper).collect(),
            accuracies: Vec::new(),
            start: backend.zeros(flow.grid.nodes),
            balance: Monitor::new(backend),
        };
        steps.find_rates(flow, scalars, time, 0.0)?;
        let first = |stepper: &Stepper<R>| Accuracy {
            dt: PLANNED_SUBSTEPS / stepper.rate,
            ..Accuracy::default()
        };
        steps.accuracies = steps.steppers.iter().map(first).collect();
        Ok(steps)
    }

    pub fn save(&self, flow: &Flow<R>, scalars: &Scalars<R>, snapshot: &mut Snapshot) {
        for (accuracy, scalar) in self.accuracies.iter().zip(&scalars.all) {
            let dt = (accuracy.dt * flow.problem.units.time()).min(f64::MAX);
            let rate = accuracy.rate * scalar.field.rate.unit;
            snapshot.put(&accuracy_array(&scalar.field), vec![dt, rate]);
        }
    }

    /// A scalar that the snapshot lacks keeps the accuracy of a new run.
    pub fn load(&mut self, flow: &Flow<R>, scalars: &Scalars<R>, snapshot: &SharedSnapshot) {
        for (accuracy, scalar) in self.accuracies.iter_mut().zip(&scalars.all) {
            if let Ok([dt, rate]) = snapshot.numbers(&accuracy_array(&scalar.field)) {
                accuracy.dt = dt / flow.problem.units.time();
                accuracy.rate = rate / scalar.field.rate.unit;
            }
        }
    }

    /// The longest step that all allow.
    pub fn longest(&self) -> f64 {
        (self.accuracies.iter())
            .map(|accuracy| accuracy.dt)
            .fold(f64::INFINITY, f64::min)
    }

    /// Finds the fluxes with this share of the old velocity, and the rates that they give.
    fn find_rates(
        &mut self,
        flow: &Flow<R>,
        scalars: &mut Scalars<R>,
        time: f64,
        old_share: f64,
    ) -> Result<()> {
        scalars.find_fluxes(flow, old_share);
        let mut ranges = Vec::new();
        for index in 0..scalars.all.len() {
            scalars.prescribe(index, flow, time)?;
            let field = &mut scalars.all[index].field;
            field.measure_stability(&flow.grid, &scalars.edges);
            ranges.push(field.stability.range());
        }
        let read_back = flow.grid.backend.read_together(ranges)?;
        for (stepper, scalar) in self.steppers.iter_mut().zip(&scalars.all) {
            stepper.rate = scalar.field.stability.totals(&read_back).rate.max(0.0);
        }
        Ok(())
    }

    /// The flow is at the step's end, and the scalars at its start. Tells what to read back for [`Self::learn`].
    pub fn advance(
        &mut self,
        flow: &Flow<R>,
        scalars: &mut Scalars<R>,
        step: &Step,
    ) -> Result<Vec<BufferRange<R>>> {
        let dt = step.interval.dt;
        let mut held_share = 0.5;
        self.find_rates(flow, scalars, step.moment(0.5).time, held_share)?;
        let mut use_fluxes = |scalars: &mut Scalars<R>, old_share: f64| {
            if std::mem::replace(&mut held_share, old_share) != old_share {
                scalars.find_fluxes(flow, old_share);
            }
        };
        for index in 0..scalars.all.len() {
            let count = (dt * self.steppers[index].rate).ceil().max(1.0);
            if count <= MOST_SUBSTEPS && !scalars.all[index].is_turbulence() {
                for substep in (0..count as u32).map(f64::from) {
                    use_fluxes(scalars, 1.0 - (substep + 0.5) / count);
                    self.take_substep(
                        flow,
                        scalars,
                        index,
                        step,
                        [substep / count, (substep + 1.0) / count],
                    )?;
                }
            } else {
                use_fluxes(scalars, 0.0);
                self.take_implicit_step(flow, scalars, index, step)?;
            }
            scalars.prescribe(index, flow, step.end)?;
            let field = &mut scalars.all[index].field;
            let own_rates = &mut field.rate.value.first(flow.grid.own_nodes);
            self.steppers[index].monitor.update(
                &flow.grid.backend,
                &field.state.value,
                &field.state.old,
                own_rates,
                step,
            );
            flow.grid.node_halo.exchange(&field.rate.value);
        }
        Ok(self
            .steppers
            .iter()
            .map(|stepper| stepper.monitor.range())
            .collect())
    }

    /// Between these shares of the step: Heun's method, or Euler's at order 1.
    fn take_substep(
        &mut self,
        flow: &Flow<R>,
        scalars: &mut Scalars<R>,
        index: usize,
        step: &Step,
        shares: [f64; 2],
    ) -> Result<()> {
        let grid = &flow.grid;
        let dt = (shares[1] - shares[0]) * step.interval.dt;
        let stages = if step.order == Order::Second { 2 } else { 1 };
        copy::<R, R>(
            &grid.backend,
            &scalars.all[index].field.state.value,
            &mut self.start,
        );
        for (share, old_weight) in shares.into_iter().zip([0.0, 0.5]).take(stages) {
            scalars.find_residual(index, flow, step.moment(share).time)?;
            let weights = StageWeights {
                old_weight,
                stage_step: (1.0 - old_weight) * dt,
            };
            scalars.all[index].field.advance(grid, &self.start, weights);
        }
        Ok(())
    }

    fn take_implicit_step(
        &mut self,
        flow: &Flow<R>,
        scalars: &mut Scalars<R>,
        index: usize,
        step: &Step,
    ) -> Result<()> {
        let problem = &flow.problem;
        let dt = step.interval.dt;
        let field = &mut scalars.all[index].field;
        let wavenumber = std::f64::consts::PI / problem.gap.min(problem.metrics.area.sqrt());
        let decay = dt * field.law.diffusivity * wavenumber * wavenumber;
        let has_rate = step.order == Order::Second && !step.interval.is_first();
        let weights = bdf2::weights(step, has_rate, decay);
        if has_rate {
            flow.grid.run(AddScaled {
                input: &field.rate.value,
                out: &mut field.state.value,
                factor: dt,
            });
        }
        let task = Task {
            time: step.end,
            weights,
            pseudo_step: PseudoStep {
                rate: weights.new_weight,
                ..PseudoStep::default()
            },
            goals: GOALS,
            size: 0.0,
            max_iterations: MOST_ITERATIONS,
            adjust: &|_| Ok(()),
        };
        let solve = (self.steppers[index].solve)
            .get_or_insert_with(|| ScalarSolve::new(flow, scalars, index));
        if !solve.run(flow, scalars, &task)? {
            let name = scalars.all[index].settings.name;
            return Err(Error::Run(format!(
                "t = {}: the solve for {name} did not converge; shorten the step, with time.max_step or time.step",
                step.end
            )));
        }
        match scalars.all[index].is_turbulence() {
            true => Ok(()),
            false => restore_bounds(&mut self.balance, flow, scalars, index, &task),
        }
    }

    /// Learns from a step that stands how long the next may be.
    pub fn learn(
        &mut self,
        flow: &Flow<R>,
        scalars: &Scalars<R>,
        step: &Step,
        read_back: &ReadBack<R>,
    ) {
        let nodes = flow.problem.mesh.node_distribution.total();
        for ((accuracy, stepper), scalar) in self
            .accuracies
            .iter_mut()
            .zip(&self.steppers)
            .zip(&scalars.all)
        {
            let smoothness = stepper.monitor.smoothness(read_back, nodes);
            let spread = scalar.extremes.spread();
            let wavenumber = WAVENUMBER_BY_SLOPE * scalar.totals.squared_slope.sqrt() / spread;
            let round_off = R::epsilon().wide() * scalar.extremes.size();
            let rate_change = allowed_rate_change(&flow.problem, wavenumber);
            *accuracy = accuracy.after_implicit(
                step.interval.dt,
                smoothness,
                spread,
                round_off,
                rate_change,
            );
            accuracy.dt = accuracy.dt.max(PLANNED_SUBSTEPS / stepper.rate);
        }
    }
}
