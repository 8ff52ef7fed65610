//! Measures the pressure solver on its own, for benchmarks and tests.

use super::Solver;
use crate::backend::Real;
use crate::linear::{Goal, Outcome, Pace, Solve, noise};
use crate::{Error, Result};

/// How the pressure solver does on a random right side, from a zero guess.
#[derive(Debug, Clone, Copy, serde::Serialize)]
pub struct Trial {
    /// To reduce the residual by 1e-8, or by the precision's round-off if that is more.
    pub iterations: u32,
    pub dispatches_per_iteration: u64,
    /// The matrix entries of all levels over those of the finest.
    pub operator_complexity: f64,
}

impl<R: Real> Solver<R> {
    pub fn try_pressure_solver(&self) -> Result<Trial> {
        let (backend, problem, poisson) = (
            &self.flow.backend,
            &self.flow.problem,
            &self.projection.poisson,
        );
        let nodes = 0..problem.mesh.node_count();
        let means = problem.closed_means(nodes.clone().map(noise));
        let source = |node: usize| match problem.fixed[node] {
            true => R::zero(),
            false => R::of(
                problem.dual_areas[node]
                    * (noise(node) - means[problem.mesh.part_of_node[node] as usize]),
            ),
        };
        backend.write(
            &poisson.source,
            &nodes.clone().map(source).collect::<Vec<_>>(),
        );
        backend.write(&poisson.x, &vec![R::zero(); nodes.len()]);
        let of_first = R::TOLERANCE.max(1e-8).powi(2);
        let goal = Goal {
            absolute: 0.0,
            of_first,
            of_solution: 0.0,
            max_iterations: problem.default_max_iterations(),
        };
        let solve = &self.projection.solve;
        poisson.solve(0.0, solve, goal, Pace::Checked)?;
        let Outcome::Converged { iterations } = Solve::outcome(&backend.read(solve.state())?)
        else {
            return Err(Error::Run(
                "the trial of the pressure solver did not converge".to_owned(),
            ));
        };
        let dispatches = |max_iterations| {
            let before = backend.counters().dispatches;
            poisson.solve(
                0.0,
                solve,
                Goal {
                    max_iterations,
                    ..goal
                },
                Pace::Ahead,
            )?;
            Ok(backend.counters().dispatches - before)
        };
        let dispatches_per_iteration = dispatches(1)? - dispatches(0)?;
        Ok(Trial {
            iterations,
            dispatches_per_iteration,
            operator_complexity: poisson.complexity(),
        })
    }
}
