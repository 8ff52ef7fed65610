//! The finished mesh: its points and cells, and how they connect.

use super::box_tree::Bounds;
use super::geometry::{ends, gather, signed_area};
use crate::case::Layers;
use crate::parallel::{Distribution, Ranks};
use glam::DVec2;
use std::sync::Arc;

/// The most triangles for each rank, and for all. Sides, and the entries of a matrix, are numbered in a `u32`.
const MAX_CELLS: [usize; 2] = [50_000_000, 500_000_000];
/// About how many cells stand for the mesh when a force is sampled; enough to find its size.
const SAMPLE_CELLS: usize = 256;

/// The most triangles that a mesh may have.
pub fn max_cells() -> usize {
    MAX_CELLS[1].min(MAX_CELLS[0] * Ranks::world().count())
}

/// A conforming triangle mesh, with cells and nodes in the order of a space-filling curve.
///
/// A *point* is a drawn position; a *node* is an unknown. They differ only on periodic sides, where
/// the copies of a point share a node. Side `k` of a cell lies opposite its corner `k` and runs from
/// corner `k + 1` to corner `k + 2`. Corner or side `k` of cell `c` has the index `3 c + k`.
///
/// Among several ranks it is one rank's subdomain, as `subdomain.rs` describes.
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
    /// Empty in a subdomain.
    pub notes: MeshNotes,
    /// Which ranks own its cells and its nodes.
    pub cell_distribution: Arc<Distribution>,
    pub node_distribution: Arc<Distribution>,
}

/// What is known of a mesh besides its triangles. A checkpoint holds it under these names.
#[derive(Debug, Clone, Default, serde::Serialize, serde::Deserialize)]
pub struct MeshNotes {
    /// Named sets of edges before any `where` has moved some, each edge given by its two points.
    pub curves: Vec<(String, Vec<[u32; 2]>)>,
    /// All in the case that the triangles follow from; see `connect/recipe.rs`.
    pub recipe: Option<serde_json::Value>,
    /// What the user should know about how the mesh was read or made.
    pub notices: Vec<String>,
    /// Present if the run has chosen its sizes or its layers.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub level: Option<Level>,
}

/// Where a mesh stands among those that a run makes.
#[derive(Debug, Clone, Default, serde::Serialize, serde::Deserialize)]
pub struct Level {
    /// How many times shorter its edges are than the first mesh's, on the whole.
    pub refinement: f64,
    /// Of the first mesh: its sizes over those that the geometry suggests, and its cells but for the layers.
    pub first_scale: f64,
    pub first_cells: f64,
    pub layers: Vec<(String, Layers)>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Across {
    /// The index `3 c + k` of the same edge in the neighbouring cell.
    Side(u32),
    /// An index into `Mesh::boundary_edges`.
    Boundary(u32),
    /// A cell that this rank does not hold.
    Absent,
}

impl Across {
    /// The side of the neighbouring cell that lies on the same edge, if there is one.
    #[inline]
    pub fn twin(self) -> Option<u32> {
        match self {
            Self::Side(twin) => Some(twin),
            Self::Boundary(_) | Self::Absent => None,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct BoundaryEdge {
    /// The index `3 c + k` of the side.
    pub side: u32,
    /// An index into `Case::boundaries`.
    pub condition: u32,
}

#[derive(Debug, Clone, serde::Serialize, serde::Deserialize)]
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

    /// The points at which a boundary edge starts and ends.
    pub fn edge_points(&self, edge: usize) -> [u32; 2] {
        ends(&self.triangles, self.boundary_edges[edge].side)
    }

    /// Their positions.
    pub fn edge_ends(&self, edge: usize) -> [DVec2; 2] {
        gather(&self.points, self.edge_points(edge))
    }

    /// One of its points.
    pub fn node_position(&self, node: usize) -> DVec2 {
        self.points[self.triangles.as_flattened()[self.corners_at(node)[0] as usize] as usize]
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

    /// For each node, the mean of the values at its points, each of which has `width` numbers.
    pub fn node_means(&self, values: &[f64], width: usize) -> Vec<f64> {
        let mut sums = vec![(0.0, 0.0); self.node_count() * width];
        for (value, &node) in values.chunks(width).zip(&self.node_of_point) {
            for (number, (sum, count)) in value.iter().zip(&mut sums[node as usize * width..]) {
                *sum += number;
                *count += 1.0;
            }
        }
        sums.into_iter().map(|(sum, count)| sum / count).collect()
    }

    pub fn ranks(&self) -> Ranks {
        self.cell_distribution.ranks()
    }

    /// The cells that this rank owns.
    pub fn own_cells(&self) -> std::ops::Range<usize> {
        0..self.cell_distribution.own()
    }

    pub fn own_nodes(&self) -> std::ops::Range<usize> {
        0..self.node_distribution.own()
    }

    /// Whether a side comes before another in the whole mesh.
    #[inline]
    pub fn precedes(&self, side: u32, other: u32) -> bool {
        let id = |side: u32| (self.cell_distribution.id(side as usize / 3), side % 3);
        id(side) < id(other)
    }

    /// Cells spread over the whole mesh, which every rank holds.
    pub fn sample_cells(&self) -> impl Iterator<Item = usize> + Clone {
        let cells = &self.cell_distribution;
        let ids = (0..cells.total()).step_by(cells.total().div_ceil(SAMPLE_CELLS));
        ids.map(|id| cells.index_of(id as u32) as usize)
    }

    /// The sum of a term over the cells of all ranks.
    pub fn sum_over_cells(&self, term: impl FnMut(usize) -> f64) -> f64 {
        self.ranks().sum(self.own_cells().map(term).sum())
    }

    /// The area of the whole mesh, which all ranks find together.
    pub fn area(&self) -> f64 {
        self.sum_over_cells(|cell| self.cell_area(cell))
    }

    /// The bounds of the whole mesh, which all ranks find together.
    pub fn bounds(&self) -> Bounds {
        let own = Bounds::of(self.points.iter().copied());
        Bounds::of(self.ranks().all_gather([own.min, own.max]).into_flattened())
    }
}
