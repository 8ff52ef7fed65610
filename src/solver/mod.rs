//! A simulation in one precision, and the policy round its steps: tolerances, retries, failures.

mod advice;
mod implicit;
mod marching;
mod relaxation;
mod shared_snapshot;
mod snapshot;
mod start;
mod state;
mod steady;
#[cfg(test)]
mod tests;
mod tolerances;
mod trial;

pub use snapshot::Snapshot;
pub use state::Solver;
pub use trial::Trial;
