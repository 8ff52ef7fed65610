//! Takes an implicit step, and learns from it how long the next may be.

use super::state::Solver;
use crate::Result;
use crate::backend::Real;
use crate::linear::{Checking, Outcome};
use crate::time::{ImplicitStep, Method, Step};

/// A step that needs more iterations than this is cheaper in shorter ones. A step that the case
/// fixes may take the second number.
const MOST_ITERATIONS: u32 = 60;
const MOST_FIXED_ITERATIONS: u32 = 1000;

impl<R: Real> Solver<R> {
    /// Makes the step on the device. Returns how its pressure solves went, or `None`, back at the
    /// start of the step, if the iteration did not converge.
    pub(super) fn attempt_implicit(&mut self, step: &Step) -> Result<Option<Outcome>> {
        self.equations.save_states();
        let time = &self.problem().case.time;
        let control = self
            .controls(step.forced_speed, Checking::Immediate)
            .pressure;
        let most = if time.step.is_some() {
            MOST_FIXED_ITERATIONS
        } else {
            MOST_ITERATIONS
        };
        let equations = &mut self.equations;
        // Most runs never take an implicit step, so its memory is taken only when one does.
        let implicit = self
            .implicit
            .get_or_insert_with(|| ImplicitStep::new(equations));
        let Some((change, count)) = implicit.advance(equations, self.clock, step, most)? else {
            equations.restore_states(step.start, step.convection)?;
            return Ok(None);
        };
        let mut outcome = implicit.iteration.project(equations, step.end, control)?;
        if let Outcome::Converged { iterations } = &mut outcome {
            *iterations += count * implicit.iteration.pressure_cycles;
        }
        let smoothness = implicit.finish(equations, step)?;
        let dt = step.interval.dt;
        if self.clock.method == Method::Implicit {
            let round_off = R::epsilon().wide() * change.speed.max(step.forced_speed);
            self.accuracy = self.accuracy.after_flow_step(
                self.problem(),
                dt,
                smoothness,
                [change.speed, round_off],
                self.diagnostics.rates.wavenumber,
            );
        }
        Ok(Some(outcome))
    }
}
