//! Triangle meshes: generation, files, periodic pairing, ordering and adjacency.

mod boundary;
mod box_tree;
mod build;
mod connect;
mod distance;
mod generate;
mod geometry;
mod gradients;
mod grading;
mod grouping;
mod hilbert;
mod locate;
mod raw;
mod read;
mod sizing;
mod subdivision;
mod subdomain;
#[cfg(test)]
mod tests;
mod topology;

pub use box_tree::{Bounds, BoxTree};
pub use connect::SavedMesh;
pub use generate::{UNIT_AREA, asked_sizes};
pub use geometry::{near, nearest_share, segment_distance, undirected};
pub use locate::Spot;
pub use sizing::Sizing;
pub use topology::{Across, Group, Level, Mesh, MeshNotes, max_cells};
