//! What the boundary edges of a mesh belong to, and how they follow one another.

use super::topology::Mesh;
use crate::Case;
use crate::case::Boundary;
use std::collections::HashMap;

impl Mesh {
    /// The case's boundary that holds on an edge.
    pub fn boundary_of<'a>(&self, case: &'a Case, edge: usize) -> &'a Boundary {
        &case.boundaries[self.boundary_edges[edge].condition as usize]
    }

    /// In ascending order; none if there is no such name.
    pub fn edges_named(&self, name: &str) -> &[u32] {
        let group = self.groups.iter().find(|group| group.name == name);
        group.map_or(&[], |group| &group.edges)
    }

    /// The nodes at which an edge starts and ends.
    pub fn edge_nodes(&self, edge: usize) -> [u32; 2] {
        self.edge_points(edge)
            .map(|point| self.node_of_point[point as usize])
    }

    pub fn edge_length(&self, edge: usize) -> f64 {
        let [start, end] = self.edge_ends(edge);
        start.distance(end)
    }

    /// For each edge, the one that starts at its end.
    pub fn following_edges(&self) -> Vec<usize> {
        let edges = 0..self.boundary_edges.len();
        let starts = edges.clone().map(|edge| (self.edge_nodes(edge)[0], edge));
        let leaving: HashMap<_, _> = starts.collect();
        edges
            .map(|edge| leaving[&self.edge_nodes(edge)[1]])
            .collect()
    }

    /// Of a value on some edges, the one that a `share` of their length stays below.
    pub fn quantile(
        &self,
        values: impl IntoIterator<Item = (usize, f64)>,
        share: f64,
    ) -> Option<f64> {
        let mut values = Vec::from_iter(values);
        values.sort_by(|a, b| a.1.total_cmp(&b.1));
        let lengths = values.iter().map(|&(edge, _)| self.edge_length(edge));
        let mut left = share * lengths.sum::<f64>();
        let found = values.into_iter().find(|&(edge, _)| {
            left -= self.edge_length(edge);
            left <= 0.0
        });
        found.map(|(_, value)| value)
    }
}
