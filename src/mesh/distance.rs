//! The distance from each node to the nearest of some boundary edges.

use super::box_tree::{Bounds, BoxTree};
use super::geometry::segment_distance;
use super::topology::Mesh;
use crate::backend::tabulate;
use glam::DVec2;

impl Mesh {
    /// Infinite if there are no such edges. The nearest may lie across a side that is `periodic` in x or y.
    pub fn distances(&self, is_chosen: impl Fn(usize) -> bool, periodic: [bool; 2]) -> Vec<f64> {
        let period = self.bounds().size();
        let shifts = |axis: usize| {
            [0.0, -1.0, 1.0]
                .into_iter()
                .take(if periodic[axis] { 3 } else { 1 })
        };
        let shifts: Vec<_> = shifts(0)
            .flat_map(|x| shifts(1).map(move |y| DVec2::new(x, y) * period))
            .collect();
        let copies = |edge: usize| {
            let ends = self.edge_ends(edge);
            (shifts.iter()).map(move |shift| ends.map(|end| end + shift))
        };
        let edges = (0..self.boundary_edges.len()).filter(|&edge| is_chosen(edge));
        let segments: Vec<[DVec2; 2]> = edges.flat_map(copies).collect();
        let tree = BoxTree::new(segments.iter().map(|&segment| Bounds::of(segment)));
        let distance = |node| {
            let at = self.node_position(node);
            tree.least(at, 1.0, f64::INFINITY, |item| {
                segment_distance(segments[item], at)
            })
        };
        tabulate(self.node_count(), distance)
    }
}
