//! Time integration: the step, its Runge-Kutta stages, and the choice of its length.

mod runge_kutta;
mod schedule;
mod step;
mod step_size;

pub use runge_kutta::Method;
pub use schedule::{Clock, Step};
pub use step::{Controls, advance};
pub use step_size::{ROUND_OFF, Rates, next_step};
