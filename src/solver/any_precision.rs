//! Calls a solver whatever its precision, on the right thread, and on all ranks.

use super::requests::Request;
use crate::backend::Backend;
use crate::mesh::Mesh;
use crate::parallel::Ranks;
use crate::solver::Solver;
use crate::{Case, Result};
use std::sync::Arc;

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

pub(super) use with_solver;

/// Runs `work` on a thread of rayon's pool, where starting a parallel loop costs far less.
pub fn in_pool<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    rayon::scope(|_| work())
}

/// Has all ranks do the `work` of a request. They fail together, or else the job ends.
pub fn on_all_ranks<T>(request: Request, work: impl FnOnce() -> Result<T>) -> Result<T> {
    request.send();
    work().inspect_err(|error| Ranks::world().confirm_failure(error))
}

impl AnySolver {
    pub fn new(backend: &Backend, case: &Case, mesh: &Arc<Mesh>, double: bool) -> Result<Self> {
        in_pool(|| match double {
            true => Ok(Self::Double(Box::new(Solver::new(backend, case, mesh)?))),
            false => Ok(Self::Single(Box::new(Solver::new(backend, case, mesh)?))),
        })
    }
}
