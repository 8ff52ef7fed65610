//! A simulation in one precision, and the policy round its steps: tolerances, retries, failures.

mod advice;
mod any_precision;
mod implicit;
mod iterating;
mod marching;
mod pressure_benchmark;
mod settling;
mod snapshot;
mod state;
mod steadiness;
#[cfg(test)]
mod tests;
mod tolerances;

pub use any_precision::AnySolver;
pub(crate) use any_precision::with_solver;
pub use pressure_benchmark::PressureBenchmark;
pub use state::Solver;
