//! When a flow is steady: its fields have stopped changing, and so has each result, on its own scale.

use super::state::Solver;
use crate::backend::Real;
use crate::diagnostics::{Diagnostics, Watched};
use crate::time::Step;

/// A result has settled when it has stayed within this many times `time.steady_tolerance` of its scale for some time.
const ALLOWED: f64 = 3.0;
/// In a steady solve that is at least this many iterations.
const FEWEST_ITERATIONS: f64 = 2.0;
/// The speed of a flow that comes to rest counts as at least this share of the largest that it has had.
const OF_PEAK_SPEED: f64 = 1e-3;
/// A step's change of this many units in the last place is round-off, and a result's of the second figure.
const ROUND_OFF_ULPS: f64 = 2.0;
const RESULT_ULPS: f64 = 100.0;
/// Whether the change dies down is judged after this many steps.
const STARTING_STEPS: u64 = 64;

impl<R: Real> Solver<R> {
    /// The speed at which a force that nothing balanced would carry the fluid across the domain, or else that of all fields.
    fn driving_speed(&self) -> f64 {
        let force = self.equations.forcing.rates(self.clock.time, 0.0).force;
        let length = self.problem().metrics.area.sqrt();
        self.diagnostics.speed.max((force * length).sqrt())
    }

    pub fn watched(&self) -> Vec<Watched> {
        let problem = self.problem();
        let tolerance = problem.case.time.steady_tolerance.unwrap_or(1.0);
        let noise = (RESULT_ULPS * R::epsilon().wide() / tolerance).min(OF_PEAK_SPEED);
        let least_speed = (OF_PEAK_SPEED * self.settling.peak_speed / problem.units.speed)
            .max(self.equations.forcing.negligible_speed());
        (self.monitors).watched(
            problem,
            &self.diagnostics,
            least_speed.max(noise * self.driving_speed()),
        )
    }

    /// Takes note of the results of this time or iteration, if the case seeks a steady state.
    pub(super) fn watch_results(&mut self, now: f64) {
        if let Some(tolerance) = self.case().time.steady_tolerance {
            let results = self.watched();
            self.settling.peak_speed = self.settling.peak_speed.max(results[0].value);
            let share = (ALLOWED * tolerance).max(RESULT_ULPS * R::epsilon().wide());
            self.settling.note(now, &results, share);
        }
    }

    /// Whether the results of the iterations so far have settled.
    pub(super) fn have_iterations_settled(&self) -> bool {
        (self.settling).has_lasted(self.clock.steps as f64, FEWEST_ITERATIONS)
    }

    /// Whether the flow is steady after this step. Its results must have stayed for as long as
    /// the fields or viscosity take to cross the domain.
    pub(super) fn has_settled(&mut self, step: &Step) -> bool {
        let Some(tolerance) = self.case().time.steady_tolerance else {
            return false;
        };
        self.watch_results(step.end);
        let rates = &mut self.settling.rates;
        if self.clock.steps.is_power_of_two() {
            *rates = [0.0, rates[0], rates[1]];
        }
        if self.clock.steps >= STARTING_STEPS {
            rates[0] = rates[0].max(self.acceleration.unwrap_or_default());
        }
        let problem = self.problem();
        let speed = self.driving_speed();
        let rate = (speed / problem.metrics.area.sqrt()).max(self.diagnostics.rates.across_gap);
        let crossing = if speed > 0.0 {
            problem.units.time() / rate
        } else {
            0.0
        };
        self.settling.has_lasted(step.end, crossing)
            && self.have_fields_settled(step, tolerance)
            && (self.equations.forcing.signals).have_settled(step.end, tolerance)
    }

    /// Whether they would change by less than the tolerance in the time that the flow takes
    /// to cross the domain, or change by round-off only.
    fn have_fields_settled(&self, step: &Step, tolerance: f64) -> bool {
        let area = self.problem().metrics.area;
        let Diagnostics { speed, change, .. } = &self.diagnostics;
        let round_off = ROUND_OFF_ULPS * R::epsilon().wide();
        let allowed = tolerance * speed * speed * step.interval.dt / area.sqrt()
            + round_off * (speed + step.forced_speed);
        let mut scalars = self.equations.scalars.iter();
        *change <= allowed
            && scalars.all(|scalars| {
                scalars.have_settled(area, *speed, tolerance, round_off / step.interval.dt)
            })
    }
}
