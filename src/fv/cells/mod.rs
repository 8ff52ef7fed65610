//! Vector fields of cell averages: their boundary conditions, their values on edges, and their constraints.

mod boundary;
mod conditions;
mod constrained;
mod edge_diffusion;
mod edge_potential;
mod edge_unknowns;
mod field;
mod reconstruction;
mod stream_function;

pub use boundary::{BoundaryClosure, FreeComponents, slip_curvatures};
pub use conditions::{BoundaryRecord, Condition};
pub use constrained::{Constrained, Constraint};
pub use edge_diffusion::{DiffusionStage, EdgeDiffusion};
pub use edge_potential::EdgePotential;
pub use field::CellField;
pub use reconstruction::{OnEdge, Reconstruction};
pub use stream_function::StreamFunction;
