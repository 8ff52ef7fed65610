//! Takes a step: plans it, has the device make it, and judges the outcome.

use super::Solver;
use crate::backend::Real;
use crate::linear::{Outcome, Pace, Solve};
use crate::scheme::pacing::{self, Clock, Step};
use crate::scheme::reading::Reading;
use crate::scheme::stages::Method;
use crate::{Error, Result};

impl<R: Real> Solver<R> {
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
                Outcome::NotFinite => return Err(fail(&format!("the velocity has blown up{advice}"))),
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

    pub(super) fn plan(&self, until: f64) -> Step {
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

    /// Whether the fields would change by less than the tolerance in the time that the flow takes
    /// to cross the domain, or change by round-off only.
    fn has_settled(&self, step: &Step) -> bool {
        let (problem, Reading { speed, change, .. }) = (&self.flow.problem, &self.reading);
        let dt = step.dt / problem.units.time();
        problem.case.time.steady_tolerance.is_some_and(|tolerance| {
            let allowed = tolerance * speed * speed * dt / problem.area.sqrt()
                + 2.0 * R::epsilon().wide() * (speed + step.kick);
            *change <= allowed && self.drive.has_settled(step.end, tolerance)
        })
    }
}
