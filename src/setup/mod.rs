//! Puts together the parts that a case asks for, and gives them their initial state.

mod assembly;
mod initial_pressure;

pub use assembly::assemble;
pub use initial_pressure::find_initial_pressure;
