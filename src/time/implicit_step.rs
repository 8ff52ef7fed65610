//! A step of incompressible flow with every term implicit: BDF2, solved by the iteration.

use super::accuracy::NEGLIGIBLE;
use super::bdf2::{self, RateMonitor, Smoothness};
use super::runge_kutta::Method;
use super::schedule::{Clock, Step};
use crate::Result;
use crate::backend::{Buffer, Real, V2};
use crate::checkpoint::{SharedSnapshot, Snapshot};
use crate::fv::PseudoStep;
use crate::iteration::{Change, Iteration, is_round_off};
use crate::linear::AddScaled;
use crate::physics::{Equations, Flow, Moment, TimeDerivative};

/// Results that are mixed; most steps take fewer iterations.
const DEPTH: usize = 8;
/// The iteration is relaxed as by a local step of CFL 30, which matters only where the step is longer.
const INVERSE_CFL: f64 = 1.0 / 30.0;
/// The mobilities are found anew when the step has changed by this factor, and after this many steps.
const RENEWAL_FACTOR: f64 = 1.25;
const RENEWAL_STEPS: u64 = 50;
/// The step's own error is about its change times the square of the predictor's relative error. The
/// iteration ends when it changes this times that, which leaves far less, but within these shares of the step's change.
const OF_STEP_ERROR: f64 = 2.0;
const OF_STEP: [f64; 2] = [1e-6, 2e-2];
/// The first step has no predictor, and its error stays for the whole run.
const OF_FIRST_STEP: f64 = 1e-4;

/// The arrays in a checkpoint. Format 1 fixes their names.
const WEIGHT_ARRAY: &str = "response_weight";
const MOBILITY_ARRAY: &str = "response";
const RATE_ARRAY: &str = "momentum_rate";

pub struct ImplicitStep<R: Real> {
    pub iteration: Iteration<R>,
    /// The momentum's mean rate of change over the last implicit step.
    rate: Buffer<V2<R>>,
    /// The weight of the new velocity in ∂u/∂t for which the mobilities were found.
    mobility_weight: f64,
    monitor: RateMonitor<R>,
}

impl<R: Real> ImplicitStep<R> {
    pub fn new(equations: &Equations<R>) -> Self {
        let iteration = Iteration::new(equations, DEPTH, Vec::new());
        let grid = &equations.flow.grid;
        Self {
            iteration,
            rate: grid.backend.zeros(grid.cells),
            mobility_weight: 0.0,
            monitor: RateMonitor::new(&grid.backend),
        }
    }

    /// Iterates from the state at `clock` to the end of the step. Returns the last change and the
    /// iterations taken, or `None` if `most` were not enough.
    pub fn advance(
        &mut self,
        equations: &mut Equations<R>,
        clock: Clock,
        step: &Step,
        most: u32,
    ) -> Result<Option<(Change, u32)>> {
        let dt = step.interval.dt;
        let has_rate = clock.method == Method::Implicit;
        let weights = bdf2::weights(step, has_rate, step.gap_decay);
        let new_weight = weights.new_weight;
        if has_rate {
            let flow = &mut equations.flow;
            flow.grid.run(AddScaled::<R> {
                input: &self.rate.cast(),
                out: &mut flow.momentum.value.cast(),
                factor: dt,
            });
        }
        equations.reconstruct(Moment::at(step.end), step.convection)?;
        if let Some(scalars) = &equations.scalars {
            scalars.find_eddy_viscosity(&mut equations.flow, dt);
        }
        self.iteration.linearise(
            equations,
            PseudoStep {
                rate: new_weight,
                inverse_cfl: INVERSE_CFL,
                ..PseudoStep::default()
            },
        );
        let is_near =
            (RENEWAL_FACTOR.recip()..RENEWAL_FACTOR).contains(&(new_weight / self.mobility_weight));
        if !is_near || clock.steps.is_multiple_of(RENEWAL_STEPS) {
            self.iteration
                .renew_mobility(equations, if is_near { RENEWAL_FACTOR } else { 1.0 })?;
            self.mobility_weight = new_weight;
        }

        self.iteration.anderson.restart();
        let derivative = TimeDerivative {
            weights,
            last_rate: &self.rate,
        };
        let mut first = None;
        let mut last = f64::INFINITY;
        for count in 1..=most {
            self.iteration.anderson.begin();
            let ranges = (self.iteration).iterate(equations, step.moment(1.0), Some(derivative))?;
            let grid = &equations.flow.grid;
            let change = self
                .iteration
                .change(grid, &grid.backend.read_together(ranges)?);
            if !change.size.is_finite() {
                break;
            }
            self.iteration.anderson.mix();
            let predictor_error = *first.get_or_insert(change.size) / change.step;
            let share = match has_rate {
                true => (OF_STEP_ERROR * predictor_error.powi(2)).clamp(OF_STEP[0], OF_STEP[1]),
                false => OF_FIRST_STEP,
            };
            let speed = change.speed.max(step.forced_speed);
            if change.size <= (share * change.step).max(NEGLIGIBLE * change.speed)
                || is_round_off::<R>(change.size, speed, change.size >= last)
            {
                return Ok(Some((change, count)));
            }
            last = change.size;
            equations.reconstruct(Moment::at(step.end), step.convection)?;
        }
        Ok(None)
    }

    /// Adds what the next step needs to a snapshot, once one has been taken.
    pub fn save(&self, flow: &Flow<R>, snapshot: &mut Snapshot) -> Result<()> {
        let mobility = self.iteration.mobility();
        if mobility.is_empty() {
            return Ok(());
        }
        let units = flow.problem.units;
        let cells = &flow.momentum.items;
        let mobility = mobility.iter().map(|mobility| mobility * units.time());
        let rates = flow.grid.backend.read(&self.rate.cast::<R>())?;
        let rates = rates.iter().map(|rate| rate.wide() * units.acceleration());
        snapshot.put(WEIGHT_ARRAY, vec![self.mobility_weight / units.time()]);
        snapshot.put_field(MOBILITY_ARRAY, cells, 1, mobility.collect());
        snapshot.put_field(RATE_ARRAY, cells, 2, rates.collect());
        Ok(())
    }

    /// Whether a snapshot is of a run that has taken implicit steps.
    pub fn is_in(snapshot: &SharedSnapshot) -> bool {
        snapshot.has(WEIGHT_ARRAY)
    }

    pub fn load(&mut self, equations: &Equations<R>, snapshot: &SharedSnapshot) -> Result<()> {
        let flow = &equations.flow;
        let units = flow.problem.units;
        let cells = &flow.momentum.items;
        let [weight] = snapshot.numbers(WEIGHT_ARRAY)?;
        let mobility = snapshot.field(MOBILITY_ARRAY, cells, 1)?;
        let mobility = mobility.iter().map(|mobility| mobility / units.time());
        let rates = snapshot.field(RATE_ARRAY, cells, 2)?;
        let rates = rates.iter().map(|rate| R::of(rate / units.acceleration()));
        self.mobility_weight = weight * units.time();
        flow.grid
            .backend
            .write(&mut self.rate.cast(), &Vec::from_iter(rates));
        self.iteration.set_mobility(equations, mobility.collect())
    }

    /// Keeps the rate of a step that stands.
    pub fn finish(&mut self, equations: &Equations<R>, step: &Step) -> Result<Smoothness> {
        let Flow { grid, momentum, .. } = &equations.flow;
        let own_rates = &mut self.rate.first(grid.own_cells);
        self.monitor.update(
            &grid.backend,
            &momentum.value,
            &momentum.old,
            own_rates,
            step,
        );
        let read_back = grid.backend.read_together(vec![self.monitor.range()])?;
        Ok(self.monitor.smoothness(&read_back, grid.total_cells()))
    }
}
