//! Carries fields from one mesh to another, exactly if they are linear.

use crate::fv::barycentre;
use crate::mesh::{Across, Mesh, Spot};
use crate::physics::Location;
use glam::DVec2;
use std::collections::VecDeque;

pub struct Transfer<'a> {
    pub from: &'a Mesh,
    to: &'a Mesh,
    /// For each new cell, the old one that holds its barycentre, and the offset from that one's. A cell
    /// outside the old mesh takes the entry of the nearest inside.
    cells: Vec<(usize, DVec2)>,
    /// The share of the new mesh's area that lies outside the old one.
    pub outside: f64,
}

impl<'a> Transfer<'a> {
    /// `None` if a connected part of `to` lies wholly outside `from`.
    pub fn new(from: &'a Mesh, to: &'a Mesh) -> Option<Self> {
        let centres: Vec<DVec2> = (0..to.cell_count())
            .map(|cell| barycentre(to, cell))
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

    /// The dual gradient at a node, unless it is on the boundary.
    fn gradient(&self, field: &[f64], node: u32) -> Option<DVec2> {
        let mut sum = DVec2::ZERO;
        let mut area = 0.0;
        for &corner in self.from.corners_at(node as usize) {
            let cell = corner as usize / 3;
            let own = corner as usize % 3;
            if let Across::Boundary(_) = self.from.across[cell][(own + 1) % 3] {
                return None;
            }
            let corners = self.from.corners(cell);
            let normal = (corners[(own + 1) % 3] - corners[(own + 2) % 3]).perp() / 2.0;
            sum += field[cell] * normal;
            area += self.from.cell_area(cell) / 3.0;
        }
        Some(sum / area)
    }

    fn cell_field(&self, field: &[f64]) -> Vec<f64> {
        let gradients: Vec<_> = (0..self.from.node_count() as u32)
            .map(|node| self.gradient(field, node))
            .collect();
        let value = |&(cell, offset): &(usize, DVec2)| {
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
        let corners: Vec<usize> = (0..self.to.node_count())
            .map(|node| self.to.corners_at(node)[0] as usize)
            .collect();
        let positions: Vec<DVec2> = corners
            .iter()
            .map(|&corner| self.to.corners(corner / 3)[corner % 3])
            .collect();
        let value = |(spot, corner): (Option<Spot>, &usize)| {
            let spot = spot.unwrap_or(Spot {
                cell: self.cells[corner / 3].0,
                weights: [1.0 / 3.0; 3],
            });
            (self.from.nodes(spot.cell).iter().zip(spot.weights))
                .map(|(&node, weight)| weight * field[node as usize])
                .sum()
        };
        self.from
            .locate(&positions)
            .into_iter()
            .zip(&corners)
            .map(value)
            .collect()
    }
}
