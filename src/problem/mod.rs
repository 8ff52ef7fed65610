//! What the host knows of a case on its mesh: the solver's units, the values that formulas take,
//! and the forcing in time.

mod buoyancy;
mod definition;
mod forcing;
mod open_pressure;
pub mod prescribed;
mod properties;
mod quadrature;
mod scalar_scale;
mod scales;
mod units;

pub use buoyancy::Buoyancy;
pub use definition::Problem;
pub use forcing::{Forcing, ForcingRates};
pub use properties::{PrescribedVector, Properties, RusanovSpeed};
pub use quadrature::{Sampler, average_over_triangles, edge_moments, evaluate};
pub use scalar_scale::{Extremes, ScalarScale, scalar_condition};
pub use scales::{sample_times, size_over_run};
pub use units::Units;
