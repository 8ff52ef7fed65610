//! The public [`Simulation`], the choice of its device and precision, and the states that it can start from.

mod any_solver;
mod interface;
mod requests;
mod start;

pub use crate::diagnostics::{Profiles, Readings};
pub use crate::physics::{Field, Location, Record};
pub use crate::solver::Snapshot;
pub use interface::Simulation;
pub use requests::Request;
pub use start::check;
