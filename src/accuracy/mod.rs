//! How far results are from those of a mesh without error, and whether a run needs a finer one. See `docs/accuracy.md`.

mod bounds;
mod divergence;
mod far_field;
mod limit;
mod results;
mod rounds;

pub use bounds::grid_convergence;
pub use results::named_results;
pub use rounds::{Next, is_refining, iteration_limit, judge, keeps_fields};
