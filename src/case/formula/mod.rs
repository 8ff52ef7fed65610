//! Formulas in x, y and t.

mod compiled;
mod constants;
mod parser;
mod program;
#[cfg(test)]
mod tests;
mod tokens;

pub use compiled::Formula;
pub(super) use constants::Constants;
pub(super) use parser::Variables;
