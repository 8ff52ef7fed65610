//! The discrete operators of the vertex-staggered scheme. Nothing here knows any physics, or the case.

mod cells;
mod grid;
mod monitor;
mod nodes;
mod operators;
mod projection;
mod sampling;
mod state;
#[cfg(test)]
mod tests;
mod time_terms;
mod workspace;

pub use cells::{
    BoundaryClosure, BoundaryRecord, CellField, Condition, Constrained, Constraint, DiffusionStage,
    EdgeDiffusion, EdgePotential, FreeComponents, OnEdge, Reconstruction, StreamFunction,
    slip_curvatures,
};
pub use grid::{Edge, Grid, GridView, Metrics, barycentre, centre, mean_of};
pub use monitor::Monitor;
pub use nodes::{DualEdges, Law, NodeField, NodeMatrix, UNBOUNDED};
pub use operators::DualDivergence;
pub use projection::{FixedNodes, Projection};
pub use sampling::{Sampled, SampledField, Samples};
pub use state::{StageWeights, State, TransportedField};
pub use time_terms::{PseudoStep, RateWeights};
pub use workspace::Workspace;
