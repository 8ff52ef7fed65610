//! The public [`Simulation`], whose calls all ranks make together.

mod interface;
mod requests;

pub use crate::diagnostics::{Budget, Budgets, Profiles, Readings, Subject, Watched};
pub use crate::physics::{Field, Location, Record};

pub use interface::Simulation;
pub use requests::Request;
