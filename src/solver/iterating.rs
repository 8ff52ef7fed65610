//! Takes an iteration of the steady solver, and measures its result as that of a step.

use super::state::Solver;
use super::tolerances::controls;
use crate::backend::Real;
use crate::linear::Checking;
use crate::mesh::near;
use crate::physics::Convection;
use crate::time::Clock;
use crate::{Error, Result};

impl<R: Real> Solver<R> {
    /// Takes one iteration towards the steady state. The one that reaches it ends free of
    /// divergence, and so does one that `is_last`.
    pub fn iterate(&mut self, is_last: bool) -> Result<()> {
        let have_results_settled = self.have_iterations_settled();
        let Self {
            steady: Some(steady),
            equations,
            diagnostics,
            monitors,
            clock,
            ..
        } = self
        else {
            return Err(Error::Input("the case does not ask for the steady solver; that needs time.steady and the incompressible model, or MHD with viscosity and resistivity".to_owned()));
        };
        let next = Clock {
            time: clock.time,
            steps: clock.steps + 1,
            ..Clock::default()
        };
        let measure = &mut |equations: &mut _| monitors.measure(equations, next);
        let (improvement, read_back) = steady.improve(
            equations,
            diagnostics,
            *clock,
            have_results_settled,
            measure,
        )?;
        let ends = improvement.is_steady || is_last;
        let cycles = improvement.pressure_iterations;
        if ends {
            let controls = controls(
                equations,
                diagnostics,
                improvement.forced_speed,
                Checking::Immediate,
            );
            let iterations = steady.finish(equations, &improvement, *clock, controls.pressure)?;
            self.clock = next;
            self.observe(cycles + iterations, Convection::StreamFunction)?;
        } else {
            self.clock = next;
            self.evaluate(cycles, &read_back)?;
        }
        self.watch_results(self.clock.steps as f64);
        self.is_steady = improvement.is_steady;
        if ends {
            self.note_inlets();
            self.note_walls();
        }
        match (&self.diagnostics.fault, &self.steady) {
            (Some(fault), Some(steady)) if ends => {
                let advice = steady.advice(&self.equations)?;
                Err(Error::Run(format!(
                    "iteration {}: {}{advice}",
                    self.clock.steps, fault.cause
                )))
            }
            _ => Ok(()),
        }
    }

    /// See `SteadySolver::stratify`.
    pub fn stratify(&mut self) -> Result<bool> {
        (self.steady.as_ref()).map_or(Ok(false), |steady| steady.stratify(&mut self.equations))
    }

    /// What to tell the user of a steady run that has come to its limit, by iterating or by marching.
    pub fn why_not_steady(&self) -> Result<String> {
        let Clock { time, steps, .. } = self.clock;
        if let Some(steady) = &self.steady {
            let tolerance = self.case().time.steady_tolerance.unwrap_or_default();
            let residual = steady.residual;
            let advice = steady.advice(&self.equations)?;
            return Ok(format!(
                "the steady solver did not converge in {steps} iterations (the residual is {residual:.1e}, and time.steady_tolerance {tolerance:.1e}){advice}, or raise time.max_iterations"
            ));
        }
        let flow = &self.equations.flow;
        let place = flow.place_of_largest(&flow.momentum.value, Some(&flow.momentum.old))?;
        let advice = match self.settling.keeps_moving() {
            true => {
                "Its change does not die down, so it may have no steady state: march in time without time.steady, or raise"
            }
            false => "To go on, raise",
        };
        Ok(format!(
            "the flow is not steady after {steps} steps, at t = {time}; it changes most {}. {advice} time.end and time.max_iterations",
            near(place)
        ))
    }
}
