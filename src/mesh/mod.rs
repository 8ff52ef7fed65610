//! Triangle meshes: generation, files, periodic pairing, ordering and adjacency.

mod adjacency;
mod axis;
mod baffles;
mod box_tree;
mod build;
mod conditions;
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
mod subdomain;
#[cfg(test)]
mod tests;
mod topology;

pub use box_tree::Bounds;
pub use geometry::near;
pub use locate::Spot;
pub use topology::{Across, Mesh, max_cells};
