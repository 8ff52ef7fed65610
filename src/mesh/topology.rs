//! The finished mesh: its points and cells, and how they connect.

use super::geometry::{gather, signed_area};
use glam::DVec2;

/// The most triangles that a mesh may have. Their sides are numbered in a `u32`, with room to spare.
pub const MAX_CELLS: usize = 50_000_000;

/// A conforming triangle mesh, with cells and nodes in the order of a space-filling curve.
///
/// A *point* is a drawn position; a *node* is an unknown. They differ only on periodic sides, where
/// the copies of a point share a node. Side `k` of a cell lies opposite its corner `k` and runs from
/// corner `k + 1` to corner `k + 2`. Corner or side `k` of cell `c` has the index `3 c + k`.
#[derive(Debug, Clone)]
pub struct Mesh {
    pub points: Vec<DVec2>,
    /// Counter-clockwise indices into `points`. The three corners are three different nodes.
    pub triangles: Vec<[u32; 3]>,
    pub node_of_point: Vec<u32>,
    /// What lies across each side.
    pub across: Vec<[Across; 3]>,
    /// CSR adjacency: the corners at node `p` are `node_corners[node_offsets[p]..node_offsets[p + 1]]`.
    pub node_offsets: Vec<u32>,
    pub node_corners: Vec<u32>,
    /// In order of cell. Periodic sides have none.
    pub boundary_edges: Vec<BoundaryEdge>,
    /// Named sets of boundary edges; an edge may be in several.
    pub groups: Vec<Group>,
    /// The connected part of each node, numbered from zero.
    pub part_of_node: Vec<u32>,
    pub part_count: usize,
    /// Whether x is an axis and y the radius.
    pub is_axisymmetric: bool,
    /// What the user should know about how the mesh was read or made.
    pub notices: Vec<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Across {
    /// The index `3 c + k` of the same edge in the neighbouring cell.
    Side(u32),
    /// An index into `Mesh::boundary_edges`.
    Boundary(u32),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct BoundaryEdge {
    /// The index `3 c + k` of the side.
    pub side: u32,
    /// An index into `Case::boundaries`.
    pub condition: u32,
}

#[derive(Debug, Clone)]
pub struct Group {
    pub name: String,
    /// Indices into `Mesh::boundary_edges`.
    pub edges: Vec<u32>,
}

impl Mesh {
    pub fn cell_count(&self) -> usize {
        self.triangles.len()
    }

    pub fn node_count(&self) -> usize {
        self.node_offsets.len() - 1
    }

    #[inline]
    pub fn corners(&self, cell: usize) -> [DVec2; 3] {
        gather(&self.points, self.triangles[cell])
    }

    #[inline]
    pub fn nodes(&self, cell: usize) -> [u32; 3] {
        gather(&self.node_of_point, self.triangles[cell])
    }

    /// The corners that meet at a node.
    #[inline]
    pub fn corners_at(&self, node: usize) -> &[u32] {
        &self.node_corners[self.node_offsets[node] as usize..self.node_offsets[node + 1] as usize]
    }

    #[inline]
    pub fn cell_area(&self, cell: usize) -> f64 {
        signed_area(self.corners(cell))
    }

    pub fn area(&self) -> f64 {
        (0..self.cell_count())
            .map(|cell| self.cell_area(cell))
            .sum()
    }
}
