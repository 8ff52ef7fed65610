//! Gradients on the host, for carrying fields between meshes and for sizing new ones.

use super::topology::{Across, Mesh};
use glam::DVec2;

/// A cell is a layer's if its longest side is this many times its height.
const THIN: f64 = 3.0;

impl Mesh {
    /// Whether a cell is so thin that a gradient holds only across it.
    pub fn is_thin(&self, cell: usize) -> bool {
        let [a, b, c] = self.corners(cell);
        let longest = a
            .distance_squared(b)
            .max(b.distance_squared(c))
            .max(c.distance_squared(a));
        longest > 2.0 * THIN * self.cell_area(cell)
    }

    /// The gradient of a cell field over a node's dual cell, unless the node is on the boundary.
    pub fn node_gradient(
        &self,
        node: usize,
        value_of_cell: impl Fn(usize) -> f64,
    ) -> Option<DVec2> {
        let mut sum = DVec2::ZERO;
        let mut area = 0.0;
        for &corner in self.corners_at(node) {
            let (cell, own) = (corner as usize / 3, corner as usize % 3);
            if let Across::Boundary(_) = self.across[cell][(own + 1) % 3] {
                return None;
            }
            let corners = self.corners(cell);
            let normal = (corners[(own + 1) % 3] - corners[(own + 2) % 3]).perp() / 2.0;
            sum += value_of_cell(cell) * normal;
            area += self.cell_area(cell) / 3.0;
        }
        Some(sum / area)
    }

    /// The gradient of the linear function with these values at a cell's corners.
    pub fn cell_gradient(&self, cell: usize, [first, second, third]: [f64; 3]) -> DVec2 {
        let [a, b, c] = self.corners(cell);
        ((b - a) * (third - first) - (c - a) * (second - first)).perp() / (b - a).perp_dot(c - a)
    }
}
