//! The discrete operators of the vertex-staggered scheme. Nothing here knows any physics, or the case.

mod boundary;
mod cell_field;
mod conductances;
mod constrained;
mod dual_edges;
mod edge_diffusion;
mod grid;
mod metrics;
mod monitor;
mod node_field;
mod node_matrix;
mod operators;
mod projection;
mod reconstruction;
mod revolution;
mod sampling;
mod state;
mod stream_function;
#[cfg(test)]
mod tests;
mod thin_cells;
mod view;
mod wall_layers;
mod workspace;

pub use boundary::{
    BoundaryClosure, DIRICHLET, FreeComponents, NORMAL_FLOW, SLIP, ZERO_GRADIENT, prescribed_part,
    slip_curvatures,
};
pub use cell_field::CellField;
pub use constrained::{Constrained, Constraint};
pub use dual_edges::DualEdges;
pub use edge_diffusion::{DiffusionStage, EdgeDiffusion};
pub use grid::Grid;
pub use metrics::{Metrics, barycentre, centre};
pub use monitor::Monitor;
pub use node_field::{Law, NodeField, UNBOUNDED};
pub use node_matrix::{NodeMatrix, RateWeights};
pub use operators::DualDivergence;
pub use projection::{FixedNodes, Projection};
pub use reconstruction::{OnEdge, Reconstruction};

pub use sampling::{Sampled, SampledField, Samples};
pub use state::{StageWeights, State, TransportedField};
pub use stream_function::StreamFunction;
pub use view::{Edge, GridView, mean_of};
pub use wall_layers::diffusion_factors;
pub use workspace::Workspace;
