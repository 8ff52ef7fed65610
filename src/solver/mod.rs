//! A simulation in one precision, and the policy round its steps: tolerances, retries, failures.

mod advice;
mod implicit;
mod iterating;
mod marching;
mod pressure_benchmark;
mod shared_snapshot;
mod snapshot;
mod start;
mod state;
#[cfg(test)]
mod tests;
mod tolerances;

pub use pressure_benchmark::PressureBenchmark;
pub use snapshot::Snapshot;
pub use state::Solver;
