//! What the host knows of a case on its mesh: the solver's units, the values that formulas take,
//! and the forcing in time.

mod buoyancy;
mod definition;
mod forcing;
pub mod jumps;
mod open_pressure;
pub mod prescribed;
mod properties;
mod quadrature;
mod sample_times;
mod signals;
mod tuning;
mod units;

pub use buoyancy::Buoyancy;
pub use definition::Problem;
pub use forcing::{Forcing, ForcingRates};
pub use open_pressure::OpenPressure;
pub use properties::{PrescribedVector, Properties, RusanovSpeed};
pub use quadrature::{Sampler, average_over_triangles, edge_moments, evaluate, vectors_at};
pub use sample_times::{larger_finite, sample_times, size_over_run, times_for};
pub use signals::{Jump, Signals};
pub use tuning::{FlowTuning, ScalarTuning};
pub use units::{Units, power_of_two};
