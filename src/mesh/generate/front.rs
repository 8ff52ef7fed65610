//! Fills oversized cells with nodes, advancing from the finished cells (frontal Delaunay).

use super::size::SizeField;
use super::triangulation::Triangulation;
use crate::backend::tabulate;
use crate::mesh::geometry::{next, previous, segment_distance, side_lengths, signed_area};
use crate::mesh::topology::max_cells;
use glam::DVec2;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

/// A cell is oversized if its circumradius exceeds this many edge lengths; 0.577 is equilateral.
/// It lies between that and 1, where a new node at the centre would make edges of the full size.
const OVERSIZED: f64 = 0.785;

/// A new node keeps this many edge lengths from other nodes. It is below [`OVERSIZED`], so the
/// circumcentre of an oversized cell has room for one.
const SPACING: f64 = 0.68;

/// The share of that spacing kept from the far nodes of the neighbouring cells. It only guards
/// against a short edge after a flip, so it can be laxer.
const ACROSS_SIDE_SPACING: f64 = 0.8;

/// The share of that spacing kept from a boundary edge, which cannot be flipped to mend a flat
/// cell.
const BOUNDARY_SPACING: f64 = 0.5;

/// Corners of these angles, from just under 90° to 126°, are bisected. The front would give them
/// one wide cell, or two unequal ones.
const SPLIT_ANGLES: Range<f64> = 1.56..2.2;

/// About √3/2: where the apex would be if the size were uniform.
const EQUILATERAL_HEIGHT: f64 = 0.87;

/// A side between a finished cell, or the boundary, and an oversized cell.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct FrontEdge {
    /// The boundary goes first, in order; then the most oversized cells, which keeps the front straight.
    rank: (u32, u32),
    side: u32,
    ends: [u32; 2],
}

struct Front<'a> {
    mesh: &'a mut Triangulation,
    size: &'a SizeField<'a>,
    oversized: Vec<bool>,
    queue: BinaryHeap<Reverse<FrontEdge>>,
    queued: u32,
}

pub fn fill(mesh: &mut Triangulation, size: &SizeField) {
    let oversized = tabulate(mesh.cells.len(), |cell| {
        relative_radius(mesh, cell as u32) > OVERSIZED
    });
    let mut front = Front {
        mesh,
        size,
        oversized,
        queue: BinaryHeap::new(),
        queued: 0,
    };
    for cell in 0..front.mesh.cells.len() as u32 {
        if front.oversized[cell as usize] {
            (3 * cell..3 * cell + 3).for_each(|side| front.offer(side));
        }
    }
    front.split_corners();
    while let Some(Reverse(FrontEdge { side, ends, .. })) = front.queue.pop() {
        if front.mesh.cells.len() > max_cells() {
            return;
        }
        let cell = side / 3;
        let current = front.mesh.ends(side) == ends && front.oversized[cell as usize];
        if current && !front.add(cell, front.apex(side)) {
            front.oversized[cell as usize] = false;
            front.offer_around(cell);
        }
    }
}

/// A cell's circumradius, in edge lengths.
#[inline]
fn relative_radius(mesh: &Triangulation, cell: u32) -> f64 {
    let nodes = mesh.cells[cell as usize];
    let corners = mesh.positions(nodes);
    let product: f64 = side_lengths(corners).iter().product();
    product / (4.0 * signed_area(corners) * mesh.mean_size(nodes))
}

impl Front<'_> {
    /// Queues a side if it is on the front.
    fn offer(&mut self, side: u32) {
        if !self.oversized[side as usize / 3] {
            return;
        }
        let rank = match self.mesh.twin(side) {
            Some(twin) if self.oversized[twin as usize / 3] => return,
            Some(_) => (relative_radius(self.mesh, side / 3).recip() as f32).to_bits(),
            None => 0,
        };
        self.queued += 1;
        self.queue.push(Reverse(FrontEdge {
            rank: (rank, self.queued),
            side,
            ends: self.mesh.ends(side),
        }));
    }

    fn offer_around(&mut self, cell: u32) {
        for side in 3 * cell..3 * cell + 3 {
            self.offer(side);
            if let Some(twin) = self.mesh.twin(side) {
                self.offer(twin);
            }
        }
    }

    /// Puts a node on the bisector of each corner that is too wide for one cell and barely wide enough for two.
    fn split_corners(&mut self) {
        let mesh = &*self.mesh;
        let corners: Vec<_> = mesh
            .open_sides()
            .filter_map(|leaving| {
                let mut arriving = previous(leaving);
                while let Some(twin) = mesh.twin(arriving) {
                    arriving = previous(twin);
                }
                let [corner, after] = mesh.ends(leaving);
                let [u, v] =
                    [after, mesh.node(next(arriving))].map(|n| mesh.point(n) - mesh.point(corner));
                let splits = SPLIT_ANGLES.contains(&u.angle_to(v));
                let bisector = (u.normalize() + v.normalize()).normalize();
                splits.then(|| {
                    (
                        corner,
                        mesh.point(corner) + bisector * 0.5 * (u.length() + v.length()),
                    )
                })
            })
            .collect();
        for (corner, point) in corners {
            let cell = self
                .mesh
                .node_corners(corner)
                .next()
                .map_or(0, |corner| corner / 3);
            self.add(cell, point);
        }
    }

    /// Where a node makes the best cell on a side: at the local size from both its ends, but not
    /// past the circumcentre, beyond which it would crowd other nodes.
    fn apex(&self, side: u32) -> DVec2 {
        let ends = self.mesh.ends(side);
        let [a, b] = ends.map(|node| self.mesh.point(node));
        let far = self.mesh.point(self.mesh.node(side));
        let middle = a.midpoint(b);
        let half = 0.5 * a.distance(b);
        let inwards = (b - a).perp() / (2.0 * half);
        let to_center =
            (far.distance_squared(middle) - half * half) / (2.0 * inwards.dot(far - middle));
        let size = 0.5 * (self.mesh.sizes[ends[0] as usize] + self.mesh.sizes[ends[1] as usize]);
        let guess = middle + inwards * (EQUILATERAL_HEIGHT * size).min(to_center);
        let reachable = self.mesh.walk(side / 3, guess).is_some();
        let size = if reachable { self.size.at(guess) } else { size };
        let height = (size * size - half * half).max(half * half).sqrt();
        middle + inwards * height.min(to_center)
    }

    /// Inserts a node that can be reached from `start`, if there is room for it.
    fn add(&mut self, start: u32, point: DVec2) -> bool {
        let Some(cell) = self.mesh.walk(start, point) else {
            return false;
        };
        let mesh = &*self.mesh;
        let size = self.size.at(point);
        let crowded = (3 * cell..3 * cell + 3).any(|side| {
            let near = mesh.node(side);
            let spacing = SPACING * size.min(mesh.sizes[near as usize]);
            let segment = mesh.ends(side).map(|node| mesh.point(node));
            mesh.point(near).distance(point) < spacing
                || match mesh.twin(side) {
                    Some(twin) => {
                        mesh.point(mesh.node(twin)).distance(point) < ACROSS_SIDE_SPACING * spacing
                    }
                    None => segment_distance(segment, point) < BOUNDARY_SPACING * spacing,
                }
        });
        if crowded {
            return false;
        }
        let node = self.mesh.insert(cell, point, size);
        self.oversized.resize(self.mesh.cells.len(), false);
        let corners: Vec<_> = self.mesh.node_corners(node).collect();
        for &corner in &corners {
            self.oversized[corner as usize / 3] =
                relative_radius(self.mesh, corner / 3) > OVERSIZED;
        }
        for corner in corners {
            self.offer_around(corner / 3);
        }
        true
    }
}
