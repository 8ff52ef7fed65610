//! The discrete operators of the vertex-staggered scheme. Nothing here knows any physics, or the case.

mod boundary;
mod cell_field;
mod constrained;
mod grid;
mod metrics;
mod monitor;
mod operators;
mod projection;
mod reconstruction;
mod sampling;
mod state;
#[cfg(test)]
mod tests;
mod workspace;

pub use boundary::{BoundaryClosure, DIRICHLET, SLIP, ZERO_GRADIENT, prescribed_part};
pub use cell_field::CellField;
pub use constrained::{Constrained, Constraint};
pub use grid::{Grid, GridView};
pub use metrics::{Metrics, barycentre, centre, edge_ends};
pub use monitor::Monitor;
pub use operators::{DualDivergence, SubtractGradient};
pub use projection::{FixedNodes, Projection};
pub use reconstruction::Reconstruction;
pub(crate) use reconstruction::specialised;
pub use sampling::{Sampled, SampledField, Samples};
pub use state::{StageWeights, State, TransportedField};
pub use workspace::Workspace;
