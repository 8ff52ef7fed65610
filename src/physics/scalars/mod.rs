//! The scalars on the nodes: the variable of a turbulence model, the temperature, and passive ones.
//!
//! They need a velocity that is free of divergence, which the stages of a step do not have. So they take
//! steps of their own after the flow's, and are no [`transport`](super::transport) equations.

mod boundary;
mod buoyancy;
mod conditions;
mod results;
mod scalar;
mod scale;
mod set;

pub use scalar::{CarriedScalar, initial_field};
pub use set::{Scalars, declare};
