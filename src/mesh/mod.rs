//! Triangle meshes: generation, files, periodic pairing, ordering and adjacency.

mod adjacency;
mod axis;
mod baffles;
mod box_tree;
mod build;
mod conditions;
mod connected;
mod distance;
mod generate;
mod geometry;
mod grouping;
mod hilbert;
mod locate;
mod overlap;
mod periodic;
mod raw;
mod read;
mod recipe;
mod saved;
mod subdomain;
#[cfg(test)]
mod tests;
mod topology;

pub use box_tree::Bounds;
pub use geometry::near;
pub use locate::Spot;
pub use saved::SavedMesh;
pub use topology::{Across, Mesh, MeshNotes, max_cells};
