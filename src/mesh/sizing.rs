//! What a run adds to the sizes that its case gives, when it finds its own mesh.

use super::box_tree::{Bounds, BoxTree};
use super::geometry::{segment_distance, signed_area};
use super::topology::Mesh;
use crate::Case;
use crate::case::{AskedLayers, Layers};
use glam::{DVec2, DVec3};
use std::cell::Cell;

/// A walk across more cells than this costs as much as a search of the tree.
const LONGEST_WALK: usize = 32;

pub struct Sizing<'a> {
    /// The most that a curve turns from edge to edge. It replaces the mesher's own rules for curves and smooth holes.
    pub turn: Option<f64>,
    /// Bounds the size, beside the case's own.
    pub background: Option<Background<'a>>,
    /// All the layers, by the name of their sides.
    pub layers: Vec<(String, Layers)>,
    /// Into how many parts each edge of a mesh file is divided.
    pub divisions: u32,
}

impl<'a> Sizing<'a> {
    /// With these sizes at the nodes of an earlier mesh as its background.
    pub fn bounded_by(self, mesh: &'a Mesh, sizes: &'a [f64]) -> Self {
        Self {
            background: Some(Background::new(mesh, sizes)),
            ..self
        }
    }

    /// Whether the run has chosen the sizes, so that the user need not hear of them.
    pub fn is_adapted(&self) -> bool {
        self.turn.is_some()
    }

    /// What the case itself asks for. Layers that it leaves to the run are left out.
    pub fn of(case: &Case) -> Self {
        let whole = |(name, AskedLayers { first, growth }): &(String, _)| {
            let layers = Layers {
                first: (*first)?,
                growth: (*growth)?,
            };
            Some((name.clone(), layers.refined(case.mesh.refinement)))
        };
        Self {
            turn: None,
            background: None,
            layers: case.mesh.layers().iter().filter_map(whole).collect(),
            divisions: case.mesh.refinement as u32,
        }
    }
}

/// Edge lengths at the nodes of an earlier mesh, and linear between them.
pub struct Background<'a> {
    mesh: &'a Mesh,
    sizes: &'a [f64],
    tree: BoxTree,
    /// The cell of the last point. The mesher's next is mostly near it.
    last: Cell<usize>,
}

impl<'a> Background<'a> {
    pub fn new(mesh: &'a Mesh, sizes: &'a [f64]) -> Self {
        let boxes = (0..mesh.cell_count()).map(|cell| Bounds::of(mesh.corners(cell)));
        Self {
            mesh,
            sizes,
            tree: BoxTree::new(boxes),
            last: Cell::new(0),
        }
    }

    /// Outside that mesh, as beside the chords of a curve, it is that of the nearest cell.
    pub fn at(&self, point: DVec2) -> f64 {
        let sides = |cell| {
            let [a, b, c] = self.mesh.corners(cell);
            [[b, c], [c, a], [a, b]]
        };
        let areas = |cell| sides(cell).map(|[from, to]| signed_area([point, from, to]));
        let distance = |cell| {
            let facing = sides(cell)
                .into_iter()
                .zip(areas(cell))
                .filter(|&(_, area)| area < 0.0);
            facing
                .map(|(side, _)| segment_distance(side, point))
                .reduce(f64::min)
                .unwrap_or(0.0)
        };
        // A walk ends only within a cell, so it finds the one that the tree would.
        let walk = || {
            let mut cell = self.last.get();
            for _ in 0..LONGEST_WALK {
                let areas = DVec3::from_array(areas(cell));
                if areas.min_element() > 0.0 {
                    return Some(cell);
                }
                cell = self.mesh.across[cell][areas.min_position()].twin()? as usize / 3;
            }
            None
        };
        let search = || Some(self.tree.nearest(point, f64::INFINITY, distance)?.0);
        let Some(cell) = walk().or_else(search) else {
            return f64::INFINITY;
        };
        self.last.set(cell);
        let weights = areas(cell).map(|area| area.max(0.0));
        let terms = self.mesh.nodes(cell).into_iter().zip(weights);
        terms
            .map(|(node, weight)| weight * self.sizes[node as usize])
            .sum::<f64>()
            / weights.iter().sum::<f64>()
    }
}
