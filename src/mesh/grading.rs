//! Bounds how fast a value may grow from node to node.

use super::topology::Mesh;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

impl Mesh {
    /// Lowers each node's value, which is not negative, until none exceeds a neighbour's by more than `slope` times
    /// their distance. Gives for each node the one that its value now stems from. It is Dijkstra's algorithm.
    pub fn grade(&self, values: &mut [f64], slope: f64) -> Vec<u32> {
        let mut origins = Vec::from_iter(0..values.len() as u32);
        // The bits of such numbers have their order.
        let mut queue = BinaryHeap::new();
        let mut lower_neighbours = |node: usize, values: &mut [f64], queue: &mut BinaryHeap<_>| {
            for &corner in self.corners_at(node) {
                let (cell, own) = (corner as usize / 3, corner as usize % 3);
                let (corners, nodes) = (self.corners(cell), self.nodes(cell));
                for k in [(own + 1) % 3, (own + 2) % 3] {
                    let other = nodes[k] as usize;
                    let most = values[node] + slope * corners[own].distance(corners[k]);
                    if most < values[other] {
                        values[other] = most;
                        origins[other] = origins[node];
                        queue.push(Reverse((most.to_bits(), other)));
                    }
                }
            }
        };
        let finite = Vec::from_iter((0..values.len()).filter(|&node| values[node].is_finite()));
        for node in finite {
            lower_neighbours(node, values, &mut queue);
        }
        while let Some(Reverse((bits, node))) = queue.pop() {
            if bits == values[node].to_bits() {
                lower_neighbours(node, values, &mut queue);
            }
        }
        origins
    }
}
