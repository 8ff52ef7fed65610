//! Time integration: explicit and implicit steps, and the choice of their method and length.

mod accuracy;
mod bdf2;
mod implicit_step;
mod method_choice;
mod runge_kutta;
mod scalar_bounds;
mod scalar_step;
mod schedule;
mod step;
mod step_size;

pub use accuracy::{Accuracy, allowed_rate_change, is_time_for_trial};
pub use bdf2::Smoothness;
pub use implicit_step::ImplicitStep;
pub use method_choice::{ROUND_OFF, Rates};
pub use runge_kutta::{Method, stability_ratio};
pub use scalar_step::ScalarSteps;
pub use schedule::{Clock, Step};
pub use step::{Controls, advance};
pub use step_size::next_step;
