//! Takes an implicit step, and learns from it how long the next may be.

use super::state::Solver;
use crate::Result;
use crate::backend::Real;
use crate::iteration::pressure_iterations;
use crate::linear::{Checking, Outcome};
use crate::physics::Moment;
use crate::time::{ImplicitStep, Method, Step};

/// A step that needs more iterations than this is cheaper in shorter ones. A step that the case
/// fixes may take the second number.
const MOST_ITERATIONS: u32 = 60;
const MOST_FIXED_ITERATIONS: u32 = 1000;

impl<R: Real> Solver<R> {
    /// Most runs never take an implicit step, so its memory is taken only when one does.
    pub(super) fn prepare_implicit_steps(&mut self) -> Result<()> {
        if self.implicit.is_none() {
            self.implicit = Some(ImplicitStep::new(&mut self.equations));
            self.equations.reconstruct(Moment::at(self.clock.time))?;
        }
        self.return_to_stream_function()
    }

    /// The iteration convects by the stream function, which explicit steps may have dropped.
    pub(super) fn return_to_stream_function(&mut self) -> Result<()> {
        if !self.equations.flow.solenoidal {
            self.equations.flow.use_stream_function();
            self.equations.reconstruct(Moment::at(self.clock.time))?;
        }
        Ok(())
    }

    /// Makes the step on the device. Returns how its pressure solves went, or `None`, back at the
    /// start of the step, if the iteration did not converge.
    pub(super) fn attempt_implicit(&mut self, step: &Step) -> Result<Option<Outcome>> {
        self.prepare_implicit_steps()?;
        self.save_states();
        let (time, control) = (
            &self.problem().case.time,
            self.controls(step.forced_speed, Checking::Immediate)
                .pressure,
        );
        let most = if time.step.is_some() {
            MOST_FIXED_ITERATIONS
        } else {
            MOST_ITERATIONS
        };
        let (implicit, equations) = (
            self.implicit.as_mut().expect("it was just prepared"),
            &mut self.equations,
        );
        let Some((change, count)) = implicit.advance(equations, self.clock, step, most)? else {
            self.restore_states()?;
            return Ok(None);
        };
        let mut outcome = implicit.iteration.project(equations, step.end, control)?;
        if let Outcome::Converged { iterations } = &mut outcome {
            *iterations += count * pressure_iterations(&equations.flow);
        }
        let (smoothness, dt) = (implicit.finish(equations, step)?, step.interval.dt);
        if self.clock.method == Method::Implicit {
            let round_off = R::epsilon().wide() * change.speed.max(step.forced_speed);
            self.accuracy = self.accuracy.after_implicit(
                dt,
                smoothness,
                change.speed,
                round_off,
                self.allowed_rate_change(),
            );
        }
        Ok(Some(outcome))
    }
}
