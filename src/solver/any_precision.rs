//! Calls a solver whatever its precision.

use super::state::Solver;

/// A solver in either precision.
pub enum AnySolver {
    Single(Box<Solver<f32>>),
    Double(Box<Solver<f64>>),
}

macro_rules! with_solver {
    ($any:expr, $solver:ident => $body:expr) => {
        match $any {
            AnySolver::Single($solver) => $body,
            AnySolver::Double($solver) => $body,
        }
    };
}

pub(crate) use with_solver;
