//! Scalar fields on the nodes, which are balanced on the dual cells.

mod dual_edges;
mod field;
mod matrix;

pub use dual_edges::DualEdges;
pub use field::{Law, NodeField, UNBOUNDED};
pub use matrix::NodeMatrix;
