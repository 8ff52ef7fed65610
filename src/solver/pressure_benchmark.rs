//! Measures the pressure solver on its own, for benchmarks and tests.

use super::state::Solver;
use crate::backend::Real;
use crate::linear::{Checking, Control, Outcome, Tolerance, noise};
use crate::{Error, Result};

/// The usual reduction of the residual when multigrid methods are compared.
const REDUCTION: f64 = 1e-8;

/// How the pressure solver does on a random right side, from a zero guess.
#[derive(Debug, Clone, Copy, serde::Serialize)]
pub struct PressureBenchmark {
    /// To reduce the residual by 1e-8, or by the precision's round-off if that is more.
    pub iterations: u32,
    pub dispatches_per_iteration: u64,
    /// The matrix entries of all levels over those of the finest.
    pub operator_complexity: f64,
}

impl<R: Real> Solver<R> {
    pub fn benchmark_pressure_solver(&mut self) -> Result<PressureBenchmark> {
        let flow = &self.equations.flow;
        self.equations.pressure.regain(flow);
        let projection = &mut self.equations.pressure.projection;
        let grid = &flow.grid;
        let metrics = &flow.problem.metrics;
        let fixed = &flow.problem.outflows;
        let noise = |node| noise(metrics.mesh.node_distribution.id(node));
        let means = metrics.part_means((0..grid.nodes).map(noise));
        let source = |node: usize| {
            let part = metrics.mesh.part_of_node[node] as usize;
            let mean = if fixed.is_closed[part] {
                means[part]
            } else {
                0.0
            };
            if fixed.is_fixed[node] {
                0.0
            } else {
                metrics.dual_volumes()[node] * (noise(node) - mean)
            }
        };
        let source: Vec<f64> = (0..grid.nodes).map(source).collect();
        let tolerance = Tolerance {
            absolute: 0.0,
            of_first: R::TOLERANCE.max(REDUCTION).powi(2),
            of_solution: 0.0,
        };
        let Outcome::Converged { iterations } =
            projection.solve_from_zero(grid, &source, tolerance)?
        else {
            return Err(Error::Run(
                "the trial of the pressure solver did not converge".to_owned(),
            ));
        };
        let mut dispatches = |max_iterations| {
            let before = grid.backend.counters().dispatches;
            projection.poisson.solve(
                0.0,
                Control {
                    tolerance,
                    max_iterations,
                    checking: Checking::Deferred,
                },
            )?;
            Ok(grid.backend.counters().dispatches - before)
        };
        let dispatches_per_iteration = dispatches(1)? - dispatches(0)?;
        Ok(PressureBenchmark {
            iterations,
            dispatches_per_iteration,
            operator_complexity: projection.poisson.complexity(),
        })
    }
}
