//! Finds the cells in which positions lie.

use super::box_tree::{Bounds, BoxTree};
use super::geometry::{nearest_share, next, previous, segment_distance, signed_area};
use super::topology::{BoundaryEdge, Mesh};
use glam::DVec2;

/// How far outside a boundary edge a position may lie, as a share of the edge's length. A
/// point on a curved wall lies that far from the chord of an arc of 45°.
const REACH: f64 = 0.1;

/// How far below zero round-off may take a barycentric weight.
const ROUND_OFF: f64 = 1e-6;

/// Where a position lies: a cell, and the barycentric weights of its corners.
#[derive(Debug, Clone, Copy)]
pub struct Spot {
    pub cell: usize,
    pub weights: [f64; 3],
}

impl Mesh {
    /// Finds each position, or `None` if it is outside. One that misses a boundary edge by less than
    /// a curved wall's chord would (a tenth of that edge's length) is moved onto the edge.
    pub fn locate(&self, positions: &[DVec2]) -> Vec<Option<Spot>> {
        if positions.is_empty() {
            return Vec::new();
        }
        let tree = BoxTree::new(positions.iter().map(|&position| Bounds::of([position])));
        let mut spots = vec![None; positions.len()];

        // A position on an edge goes to the first cell that has it, whatever the round-off.
        for cell in 0..self.cell_count() {
            let corners = self.corners(cell);
            let bounds = Bounds::of(corners);
            tree.each_meeting(
                bounds.grown(ROUND_OFF * bounds.size().max_element()),
                |index| {
                    let weights = [0, 1, 2].map(|k| {
                        let part = [positions[index], corners[(k + 1) % 3], corners[(k + 2) % 3]];
                        signed_area(part) / signed_area(corners)
                    });
                    let id = |cell| self.cell_distribution.id(cell);
                    if weights.iter().all(|&weight| weight >= -ROUND_OFF)
                        && spots[index].is_none_or(|known: Spot| id(cell) < id(known.cell))
                    {
                        spots[index] = Some(Spot { cell, weights });
                    }
                },
            );
        }

        let miss = |spot: &Option<Spot>| if spot.is_some() { 0.0 } else { f64::INFINITY };
        let mut misses: Vec<f64> = spots.iter().map(miss).collect();
        for (edge, &BoundaryEdge { side, .. }) in self.boundary_edges.iter().enumerate() {
            let segment = self.edge_ends(edge);
            let reach = REACH * segment[0].distance(segment[1]);
            tree.each_meeting(Bounds::of(segment).grown(reach), |index| {
                let distance = segment_distance(segment, positions[index]);
                if distance < reach.min(misses[index]) {
                    let share = nearest_share(segment, positions[index]);
                    let mut weights = [0.0; 3];
                    weights[next(side) as usize % 3] = 1.0 - share;
                    weights[previous(side) as usize % 3] = share;
                    misses[index] = distance;
                    spots[index] = Some(Spot {
                        cell: side as usize / 3,
                        weights,
                    });
                }
            });
        }
        spots
    }
}
