//! Puts together the parts that a case asks for, and gives them their initial state.

mod equations;
pub mod initial_from;
mod initial_pressure;
pub mod new_fields;
mod transfer;

pub use equations::assemble;
pub use initial_pressure::find_initial_pressure;
