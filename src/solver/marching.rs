//! Takes a step: plans it, has the device make it, and judges the outcome.

use super::state::Solver;
use crate::backend::{ReadBack, Real};
use crate::linear::{Checking, Convergence, Outcome};
use crate::physics::Equations;
use crate::time::{self, ROUND_OFF, Step};
use crate::{Error, Result};

const PRESSURE_SOLVE: &str = "pressure solve";
const VISCOUS_SOLVE: &str = "viscous solve for the velocity";

/// The linear solves of a step in their order, with their names.
fn solves<'a, R: Real>(
    equations: &'a mut Equations<R>,
    step: &Step,
) -> impl Iterator<Item = (&'static str, &'a mut Convergence<R>)> + use<'a, R> {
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
        .map(|solve| (VISCOUS_SOLVE, solve))
        .chain([(PRESSURE_SOLVE, pressure)])
}

impl<R: Real> Solver<R> {
    /// Takes one step towards `until`.
    pub fn step(&mut self, until: f64) -> Result<()> {
        let step = self.plan(until);
        let (clock, advice) = (self.clock.after(&step), self.advice(&step));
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

        let read_back = self.attempt(&step)?;
        let mut pressure_iterations = 0;
        for (name, solve) in solves(&mut self.equations, &step) {
            let iterations = match solve.outcome(&read_back) {
                Outcome::Converged { iterations } => iterations,
                Outcome::NotFinite => {
                    return Err(fail(&format!("the velocity has blown up{advice}")));
                }
                Outcome::Unfinished { iterations, excess } => {
                    return Err(fail(&format!(
                        "the {name} did not converge in {iterations} iterations (its residual is {excess:.1e} times \
                         the goal); raise solver.max_iterations or solver.tolerance{advice}"
                    )));
                }
            };
            solve.remember(iterations);
            if name == PRESSURE_SOLVE {
                pressure_iterations = iterations;
            }
        }
        let diagnostics =
            self.monitors
                .evaluate(&mut self.equations, clock, pressure_iterations, &read_back)?;
        if let Some(fault) = &diagnostics.fault {
            return Err(fail(&format!("{fault}{advice}")));
        }
        (self.clock, self.diagnostics) = (clock, diagnostics);
        self.is_steady = self.has_settled(&step);
        Ok(())
    }

    /// Makes the step on the device, and reads back its measurements and the state of its solves.
    ///
    /// A GPU is given the whole step at once, with as many iterations as the solves have lately
    /// taken. If one turns out to need more, the step is taken again with each solve checked.
    fn attempt(&mut self, step: &Step) -> Result<ReadBack<R>> {
        self.save_states();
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
            self.restore_states()?;
        }
        self.advance(step, Checking::Immediate)
    }

    fn advance(&mut self, step: &Step, checking: Checking) -> Result<ReadBack<R>> {
        let controls = self.controls(step, checking);
        time::advance(&mut self.equations, step, controls)?;
        let mut ranges = self.measure(self.clock.after(step))?;
        ranges.extend(solves(&mut self.equations, step).map(|(_, solve)| solve.range()));
        self.backend().read_together(ranges)
    }

    /// What to tell the user if a step is longer than is stable.
    fn advice(&self, step: &Step) -> String {
        let key = if self.problem().case.time.step.is_some() {
            "time.step"
        } else {
            "time.cfl"
        };
        match step.interval.courant > 1.0 + ROUND_OFF {
            true => format!(
                "; {key} gives a CFL number of {:.3}, and more than 1 may be unstable",
                step.interval.courant
            ),
            false => String::new(),
        }
    }
}
