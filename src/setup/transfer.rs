//! Carries fields from one mesh to another: exactly if they are linear, or along the walls of a refined mesh.

use crate::fv::barycentre;
use crate::mesh::{Bounds, BoxTree, Mesh, Spot, nearest_share, segment_distance};
use crate::physics::Location;
use glam::DVec2;
use std::cell::OnceCell;
use std::collections::{HashMap, VecDeque};

pub struct Transfer<'a> {
    pub from: &'a Mesh,
    to: &'a Mesh,
    /// For each new cell, the old one that holds its barycentre, and the offset from that one's. A cell
    /// outside the old mesh takes the entry of the nearest inside.
    cells: Vec<(usize, DVec2)>,
    /// Where the new nodes lie, once a field has needed that.
    nodes: OnceCell<Vec<Spot>>,
    /// For each new node, how far from it its value is taken; empty unless the transfer [follows the walls](Self::along_walls).
    shifts: Vec<DVec2>,
    /// The share of the new mesh's area that lies outside the old one.
    pub outside: f64,
}

impl<'a> Transfer<'a> {
    /// `None` if a connected part of `to` lies wholly outside `from`.
    pub fn new(from: &'a Mesh, to: &'a Mesh) -> Option<Self> {
        Self::shifted(from, to, Vec::new())
    }

    /// For two meshes of one domain. Their chords of a curved wall may lie many layers apart, so each value keeps its distance from the wall.
    pub fn along_walls(from: &'a Mesh, to: &'a Mesh) -> Option<Self> {
        let tree = BoxTree::new(
            (0..from.boundary_edges.len()).map(|edge| Bounds::of(from.edge_ends(edge))),
        );
        let mut distances = vec![f64::INFINITY; to.node_count()];
        let mut at_walls = HashMap::new();
        for edge in 0..to.boundary_edges.len() {
            let (node, at) = (
                to.node_of_point[to.edge_points(edge)[0] as usize],
                to.edge_ends(edge)[0],
            );
            let (old, _) = tree.nearest(at, f64::INFINITY, |old| {
                segment_distance(from.edge_ends(old), at)
            })?;
            let [a, b] = from.edge_ends(old);
            at_walls.insert(
                node,
                (a.lerp(b, nearest_share([a, b], at)) - at, a.distance(b)),
            );
            distances[node as usize] = 0.0;
        }
        let nearest = to.grade(&mut distances, 1.0);
        let shift = |(wall, distance): (&u32, f64)| {
            at_walls.get(wall).map_or(DVec2::ZERO, |(shift, reach)| {
                shift * (1.0 - distance / reach).max(0.0)
            })
        };
        Self::shifted(from, to, nearest.iter().zip(distances).map(shift).collect())
    }

    fn shifted(from: &'a Mesh, to: &'a Mesh, shifts: Vec<DVec2>) -> Option<Self> {
        let shift = |cell: usize| {
            to.nodes(cell)
                .iter()
                .filter_map(|&node| shifts.get(node as usize))
                .sum::<DVec2>()
                / 3.0
        };
        let centres: Vec<DVec2> = (0..to.cell_count())
            .map(|cell| barycentre(to, cell) + shift(cell))
            .collect();
        let entry = |(spot, centre): (Option<Spot>, &DVec2)| {
            spot.map(|spot| (spot.cell, centre - barycentre(from, spot.cell)))
        };
        let mut cells: Vec<_> = from
            .locate(&centres)
            .into_iter()
            .zip(&centres)
            .map(entry)
            .collect();
        let mut front: VecDeque<usize> = (0..cells.len())
            .filter(|&cell| cells[cell].is_some())
            .collect();
        let outside = 1.0 - front.iter().map(|&cell| to.cell_area(cell)).sum::<f64>() / to.area();
        while let Some(cell) = front.pop_front() {
            for across in to.across[cell] {
                if let Some(side) = across.twin()
                    && cells[side as usize / 3].is_none()
                {
                    cells[side as usize / 3] = cells[cell];
                    front.push_back(side as usize / 3);
                }
            }
        }
        Some(Self {
            from,
            to,
            cells: cells.into_iter().collect::<Option<_>>()?,
            nodes: OnceCell::new(),
            shifts,
            outside,
        })
    }

    /// A field with so many `components` for each cell or node in turn.
    pub fn field(&self, location: Location, components: usize, values: &[f64]) -> Vec<f64> {
        let mut carried = vec![0.0; location.items(self.to).total() * components];
        for component in 0..components {
            let old: Vec<f64> = values
                .iter()
                .copied()
                .skip(component)
                .step_by(components)
                .collect();
            let new = match location {
                Location::Cells => self.cell_field(&old),
                Location::Points => self.node_field(&old),
            };
            for (value, new) in carried.chunks_mut(components).zip(new) {
                value[component] = new;
            }
        }
        carried
    }

    fn cell_field(&self, field: &[f64]) -> Vec<f64> {
        let gradients: Vec<_> = (0..self.from.node_count())
            .map(|node| self.from.node_gradient(node, |cell| field[cell]))
            .collect();
        // Along a curve, the gradients at the ends of a thin cell point too far apart for that.
        let at_node = |node: u32| {
            let cells = self
                .from
                .corners_at(node as usize)
                .iter()
                .map(|&corner| corner as usize / 3);
            let terms = cells.map(|cell| DVec2::new(field[cell], 1.0) / self.from.cell_area(cell));
            let sums = terms.sum::<DVec2>();
            sums.x / sums.y
        };
        let value = |&(cell, offset): &(usize, DVec2)| {
            if !self.shifts.is_empty() && self.from.is_thin(cell) {
                let values = self.from.nodes(cell).map(at_node);
                return values.iter().sum::<f64>() / 3.0
                    + self.from.cell_gradient(cell, values).dot(offset);
            }
            let known = self
                .from
                .nodes(cell)
                .into_iter()
                .filter_map(|node| gradients[node as usize]);
            field[cell] + known.clone().sum::<DVec2>().dot(offset) / known.count().max(1) as f64
        };
        self.cells.iter().map(value).collect()
    }

    /// A node outside the old mesh takes the mean of the old cell that stands for one of its own.
    fn node_field(&self, field: &[f64]) -> Vec<f64> {
        let locate = || {
            let position = |node: usize| {
                self.to.node_position(node) + self.shifts.get(node).unwrap_or(&DVec2::ZERO)
            };
            let spots = self
                .from
                .locate(&Vec::from_iter((0..self.to.node_count()).map(position)));
            let or_nearest = |(node, spot): (usize, Option<Spot>)| {
                spot.unwrap_or(Spot {
                    cell: self.cells[self.to.corners_at(node)[0] as usize / 3].0,
                    weights: [1.0 / 3.0; 3],
                })
            };
            spots.into_iter().enumerate().map(or_nearest).collect()
        };
        let value = |spot: &Spot| {
            (self.from.nodes(spot.cell).iter().zip(spot.weights))
                .map(|(&node, weight)| weight * field[node as usize])
                .sum()
        };
        self.nodes.get_or_init(locate).iter().map(value).collect()
    }
}
