//! Triangle meshes: generation, files, periodic pairing, ordering and adjacency.

mod box_tree;
mod build;
mod connect;
mod distance;
mod generate;
mod geometry;
mod grouping;
mod hilbert;
mod locate;
mod raw;
mod read;
mod subdomain;
#[cfg(test)]
mod tests;
mod topology;

pub use box_tree::Bounds;
pub use connect::SavedMesh;
pub use geometry::near;
pub use locate::Spot;
pub use topology::{Across, Mesh, MeshNotes, max_cells};
