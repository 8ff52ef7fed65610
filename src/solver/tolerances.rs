//! When a linear solve has gone far enough.

use super::state::Solver;
use crate::backend::Real;
use crate::diagnostics::Diagnostics;
use crate::linear::{Checking, Control, Tolerance};
use crate::physics::Equations;
use crate::time::Controls;

/// A viscous solve's error is at most this share of the change that it makes, however loose the
/// case's tolerance is, so that it stays below the error of the time step.
const MOST_VISCOUS_ERROR: f64 = 1e-3;

/// The pressure's residual is the flux left out of each dual cell, which is measured against
/// the speed times the cell's size. A viscous solve's error is a share of one step's change and
/// breaks no constraint, so it may be the tolerance's square root.
pub fn controls<R: Real>(
    equations: &Equations<R>,
    diagnostics: &Diagnostics,
    forced_speed: f64,
    checking: Checking,
) -> Controls {
    let problem = &equations.flow.problem;
    let Diagnostics {
        speed,
        twice_energy,
        ..
    } = diagnostics;
    let tolerance = problem
        .case
        .solver
        .tolerance
        .unwrap_or(0.0)
        .max(R::TOLERANCE);
    let max_iterations = problem
        .case
        .solver
        .max_iterations
        .unwrap_or(equations.pressure.projection.max_iterations);
    // Below the round-off of all that can move the fluid, a singular system has no solution.
    let round_off =
        R::TOLERANCE.powi(2) * (speed.powi(2) + forced_speed.powi(2)) * problem.metrics.area;
    let control = |tolerance| Control {
        tolerance,
        max_iterations,
        checking,
    };
    Controls {
        pressure: control(Tolerance {
            absolute: round_off.max(tolerance.powi(2) * twice_energy)
                * equations.pressure.projection.grading,
            of_first: tolerance.powi(2),
            of_solution: 0.0,
        }),
        viscous: control(Tolerance {
            absolute: round_off,
            of_first: 0.0,
            of_solution: tolerance.min(MOST_VISCOUS_ERROR.powi(2)),
        }),
    }
}

impl<R: Real> Solver<R> {
    pub fn controls(&self, forced_speed: f64, checking: Checking) -> Controls {
        controls(&self.equations, &self.diagnostics, forced_speed, checking)
    }
}
