//! What is measured of a flow: its history, probes, forces and flow rates at every step, their
//! averages, and its fields, profiles and errors on request.

mod averages;
mod budgets;
mod errors;
mod fields;
mod flow_rates;
mod forces;
mod history;
mod inlets;
mod loads;
mod monitors;
mod probes;
mod readings;
mod scalar_walls;
mod stream;
mod surfaces;
mod wake;
mod walls;
mod watched;

pub use averages::Averages;
pub use budgets::{Budget, Budgets};
pub use errors::{check_exact, errors};
pub use fields::fields;
pub use history::Diagnostics;
pub use inlets::InletDoubt;
pub use monitors::Monitors;
pub use readings::{Observation, Profiles, Readings};
pub use wake::Bodies;
pub use watched::{Subject, Watched};
