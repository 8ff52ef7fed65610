//! A triangulation that can be changed: nodes move, edges flip, and cells are split.

use crate::mesh::connect::{open_sides, twins};
use crate::mesh::geometry::{NONE, ends, gather, next, previous, signed_area};
use glam::DVec2;

/// The least cosine of the boundary's turn at an ear. It is just below zero, so that a right angle
/// counts whatever its round-off.
const EAR_COSINE: f64 = -0.01;

/// The relative margin of the in-circle test. Without it, round-off could flip the diagonal of four
/// points on a circle for ever.
const INCIRCLE_TOLERANCE: f64 = 1e-12;

/// The most cells that a walk crosses. Walks start near their target, so one this long is going
/// round in a loop.
const MAX_WALK: usize = 1000;

/// Corners and sides are indexed as in [`crate::mesh::Mesh`]. The boundary's nodes come first.
pub struct Triangulation {
    pub points: Vec<DVec2>,
    /// The edge length wanted at each node.
    pub sizes: Vec<f64>,
    pub boundary_nodes: u32,
    pub cells: Vec<[u32; 3]>,
    /// For each side, the same edge in the neighbouring cell.
    twins: Vec<u32>,
    /// One of the corners at each node.
    corner_of: Vec<u32>,
}

impl Triangulation {
    /// The cells must be conforming, but need not cover the domain yet.
    pub fn new(
        points: Vec<DVec2>,
        sizes: Vec<f64>,
        boundary_nodes: u32,
        cells: Vec<[u32; 3]>,
    ) -> Self {
        let mut corner_of = vec![NONE; points.len()];
        for (corner, &node) in (0..).zip(cells.as_flattened()) {
            corner_of[node as usize] = corner;
        }
        let twins = twins(&cells, points.len()).expect("the cells are conforming");
        Self {
            points,
            sizes,
            boundary_nodes,
            cells,
            twins,
            corner_of,
        }
    }

    /// Adds a cell, with the twins of those of its sides that have one so far.
    pub fn push(&mut self, nodes: [u32; 3], twins: [u32; 3]) {
        self.cells.push(nodes);
        self.twins.extend(twins);
        self.set(self.cells.len() as u32 - 1, nodes, twins);
    }

    /// The nodes that are in no cell.
    pub fn loose_nodes(&self) -> impl Iterator<Item = u32> {
        (0..self.points.len() as u32).filter(|&node| self.corner_of[node as usize] == NONE)
    }

    /// The sides that have no twin.
    pub fn open_sides(&self) -> impl Iterator<Item = u32> {
        open_sides(&self.twins).into_iter()
    }

    #[inline]
    pub fn has_open_side(&self, cell: u32) -> bool {
        self.twins.as_chunks::<3>().0[cell as usize].contains(&NONE)
    }

    #[inline]
    pub fn node(&self, corner: u32) -> u32 {
        self.cells.as_flattened()[corner as usize]
    }

    #[inline]
    pub fn point(&self, node: u32) -> DVec2 {
        self.points[node as usize]
    }

    #[inline]
    pub fn ends(&self, side: u32) -> [u32; 2] {
        ends(&self.cells, side)
    }

    #[inline]
    pub fn twin(&self, side: u32) -> Option<u32> {
        Some(self.twins[side as usize]).filter(|&twin| twin != NONE)
    }

    #[inline]
    pub fn positions<const N: usize>(&self, nodes: [u32; N]) -> [DVec2; N] {
        gather(&self.points, nodes)
    }

    #[inline]
    pub fn mean_size(&self, nodes: [u32; 3]) -> f64 {
        let [a, b, c] = gather(&self.sizes, nodes);
        (a + b + c) / 3.0
    }

    /// The corners at an interior node.
    pub fn node_corners(&self, node: u32) -> impl Iterator<Item = u32> {
        let first = self.corner_of[node as usize];
        std::iter::successors(Some(first), move |&corner| {
            self.twin(next(corner))
                .map(next)
                .filter(|&corner| corner != first)
        })
    }

    /// Whether two sides are boundary edges that meet at a right angle or more, in this order.
    /// A cell with two such sides, an *ear*, has a node that no other cell informs.
    pub fn is_ear(&self, arriving: u32, leaving: u32) -> bool {
        if self.twin(arriving).is_some() || self.twin(leaving).is_some() {
            return false;
        }
        let [u, v] = [arriving, leaving].map(|side| {
            let [from, to] = self.ends(side);
            (self.point(to) - self.point(from)).normalize()
        });
        u.dot(v) > EAR_COSINE
    }

    /// Writes a cell, and tells its nodes and neighbours.
    fn set(&mut self, cell: u32, nodes: [u32; 3], twins: [u32; 3]) {
        self.cells[cell as usize] = nodes;
        for (index, (node, twin)) in (3 * cell..).zip(nodes.into_iter().zip(twins)) {
            self.corner_of[node as usize] = index;
            self.twins[index as usize] = twin;
            if twin != NONE {
                self.twins[twin as usize] = index;
            }
        }
    }

    /// The two cells that flipping a side would make, if they are valid. Both start at the node
    /// that faces `side`.
    pub fn flipped(&self, side: u32) -> Option<[[u32; 3]; 2]> {
        let near = self.node(side);
        let far = self.node(self.twin(side)?);
        let [a, b] = self.ends(side);
        let cells = [[near, a, far], [near, far, b]];
        cells
            .iter()
            .all(|&cell| signed_area(self.positions(cell)) > 0.0)
            .then_some(cells)
    }

    /// How many more ears there would be after flipping an interior side.
    pub fn ears_from_flip(&self, side: u32) -> i32 {
        let twin = self.twins[side as usize];
        let ear = |a, b| i32::from(self.is_ear(next(a), previous(b)));
        ear(side, twin) + ear(twin, side) - ear(side, side) - ear(twin, twin)
    }

    /// Replaces a side by the other diagonal of its two cells, which [`Self::flipped`] gave. Returns
    /// the two sides that now face the node that faced `side`.
    pub fn flip(&mut self, side: u32, cells: [[u32; 3]; 2]) -> [u32; 2] {
        let twin = self.twins[side as usize];
        let [near_a, a_far, far_b, b_near] =
            [previous(side), next(twin), previous(twin), next(side)]
                .map(|s| self.twins[s as usize]);
        let (one, other) = (side / 3, twin / 3);
        self.set(one, cells[0], [a_far, NONE, near_a]);
        self.set(other, cells[1], [far_b, b_near, 3 * one + 1]);
        [3 * one, 3 * other]
    }

    /// Whether the node beyond a side lies clearly inside the circumcircle of the side's cell.
    pub fn breaks_delaunay(&self, side: u32) -> bool {
        let Some(twin) = self.twin(side) else {
            return false;
        };
        let far = self.point(self.node(twin));
        let [a, b, c] = self
            .positions(self.cells[side as usize / 3])
            .map(|point| point - far);
        let [aa, bb, cc] = [a, b, c].map(DVec2::length_squared);
        aa * b.perp_dot(c) + bb * c.perp_dot(a) + cc * a.perp_dot(b)
            > INCIRCLE_TOLERANCE * (aa * bb + bb * cc + cc * aa)
    }

    /// The cell that holds `point`, unless the walk there from `cell` meets the boundary.
    pub fn walk(&self, mut cell: u32, point: DVec2) -> Option<u32> {
        for _ in 0..MAX_WALK {
            let exit = (3 * cell..3 * cell + 3).find(|&side| {
                let [a, b] = self.ends(side).map(|node| self.point(node) - point);
                a.perp_dot(b) < 0.0
            });
            match exit {
                Some(side) => cell = self.twin(side)? / 3,
                None => return Some(cell),
            }
        }
        None
    }

    /// Adds a node inside a cell and restores the Delaunay property around it.
    pub fn insert(&mut self, cell: u32, point: DVec2, size: f64) -> u32 {
        let node = self.points.len() as u32;
        self.points.push(point);
        self.sizes.push(size);
        self.corner_of.push(NONE);
        let [a, b, c] = self.cells[cell as usize];
        let outer = [0, 1, 2].map(|k| self.twins[3 * cell as usize + k]);
        let second = self.cells.len() as u32;
        let third = self.cells.len() as u32 + 1;
        self.set(cell, [node, b, c], [outer[0], NONE, NONE]);
        self.push([node, c, a], [outer[1], NONE, 3 * cell + 1]);
        self.push([node, a, b], [outer[2], 3 * cell + 2, 3 * second + 1]);
        let mut pending = Vec::with_capacity(8);
        pending.extend([3 * cell, 3 * second, 3 * third]);
        while let Some(side) = pending.pop() {
            if self.breaks_delaunay(side)
                && let Some(cells) = self.flipped(side)
            {
                pending.extend(self.flip(side, cells));
            }
        }
        node
    }
}
