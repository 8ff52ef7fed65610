//! Formulas in x, y and t.
//!
//! A [`Formula`] gives its value at one point. For many points, formulas are joined in a [`Graph`],
//! which becomes a [`Program`], or if time and place separate, a sum of [`Products`].

mod affine;
mod blocks;
mod compiled;
mod constants;
mod course;
#[cfg(test)]
mod course_tests;
mod elementary;
mod enclosure;
mod graph;
mod interval;
mod operations;
mod parser;
mod program;
mod separation;
mod table;
#[cfg(test)]
mod tests;
mod tokens;

pub use blocks::Values;
pub use compiled::Formula;
pub(super) use constants::{Definitions, Rows};
pub use graph::Graph;
pub use operations::Op;
pub(super) use parser::{Scope, Variables};
pub use program::{Instruction, Program};
pub use separation::Products;
pub(super) use table::Tables;

/// The value of a formula that has no variable and no constant, such as `1/400`.
pub fn plain_number(text: &str) -> Option<f64> {
    text.parse::<Formula>().ok()?.as_constant()
}

#[cfg(test)]
thread_local! {
    static EVALUATIONS: std::cell::Cell<usize> = const { std::cell::Cell::new(0) };
}

#[cfg(test)]
fn count_evaluations(points: usize) {
    EVALUATIONS.set(evaluations() + points);
}

/// At how many points this thread has evaluated formulas.
#[cfg(test)]
pub fn evaluations() -> usize {
    EVALUATIONS.get()
}
