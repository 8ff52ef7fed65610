//! What is measured of a flow: its history, probes and forces at every step, and its fields and errors on request.

mod errors;
mod fields;
mod forces;
mod history;
mod monitors;
mod probes;

pub use errors::{check_exact, errors};
pub use fields::fields;
pub use history::Diagnostics;
pub use monitors::Monitors;
