//! Triangles as the mesher or a reader leaves them, before they are connected.

use super::geometry::{NONE, ends, gather, place, signed_area};
use super::hilbert;
use crate::backend::tabulate;
use glam::DVec2;
use rayon::prelude::*;

/// A cell with less area than this share of its longest side squared counts as flat: round-off
/// would leave only a few digits of its gradients.
pub const FLATTEST: f64 = 1e-12;

#[derive(Debug, Default)]
pub struct RawMesh {
    /// Some may be unused.
    pub points: Vec<DVec2>,
    pub triangles: Vec<[u32; 3]>,
    /// The element number of each triangle in its file. Empty for a generated mesh.
    pub elements: Vec<u64>,
    /// Named sets of edges, each edge given by its two points.
    pub curves: Vec<(String, Vec<[u32; 2]>)>,
    /// Names in a file that are not those of curves, each with the reason.
    pub other_names: Vec<(String, &'static str)>,
    pub notices: Vec<String>,
}

impl RawMesh {
    /// The edges of the curve with this name, which is added if it is new.
    pub fn curve(&mut self, name: &str) -> &mut Vec<[u32; 2]> {
        let found = self.curves.iter().position(|curve| curve.0 == name);
        let index = found.unwrap_or_else(|| {
            self.curves.push((name.to_owned(), Vec::new()));
            self.curves.len() - 1
        });
        &mut self.curves[index].1
    }

    #[inline]
    pub fn corners(&self, cell: usize) -> [DVec2; 3] {
        gather(&self.points, self.triangles[cell])
    }

    pub fn segment(&self, side: u32) -> [DVec2; 2] {
        ends(&self.triangles, side).map(|point| self.points[point as usize])
    }

    #[inline]
    pub fn centroid(&self, cell: usize) -> DVec2 {
        self.corners(cell).iter().sum::<DVec2>() / 3.0
    }

    /// A cell as messages name it.
    pub fn describe(&self, cell: usize) -> String {
        let at = place(self.centroid(cell));
        match self.elements.get(cell) {
            Some(element) => format!("element {element} at {at}"),
            None => format!("the cell at {at}"),
        }
    }

    /// Every area must stand clear of the round-off in its corners' coordinates.
    pub fn check_areas(&self) -> Result<(), String> {
        let cells = (0..self.triangles.len()).into_par_iter();
        match cells.find_map_first(|cell| Some((cell, area_fault(self.corners(cell))?))) {
            Some((cell, fault)) => Err(format!("{} {fault}", self.describe(cell))),
            None => Ok(()),
        }
    }

    /// Puts the cells in Hilbert order and numbers the points as those cells meet them.
    pub fn sort(&mut self) {
        let order = hilbert::order(self.triangles.len(), |cell| self.centroid(cell));
        self.triangles = tabulate(order.len(), |rank| self.triangles[order[rank] as usize]);
        if !self.elements.is_empty() {
            self.elements = tabulate(order.len(), |rank| self.elements[order[rank] as usize]);
        }
        self.renumber_points();
    }

    /// Numbers the points as the cells meet them. In a curve, a point of no cell becomes `NONE`.
    pub fn renumber_points(&mut self) {
        let mut renumbered = vec![NONE; self.points.len()];
        let mut points = Vec::with_capacity(self.points.len());
        for point in self.triangles.as_flattened_mut() {
            let new = &mut renumbered[*point as usize];
            if *new == NONE {
                *new = points.len() as u32;
                points.push(self.points[*point as usize]);
            }
            *point = *new;
        }
        self.points = points;
        for point in self
            .curves
            .iter_mut()
            .flat_map(|curve| curve.1.as_flattened_mut())
        {
            *point = renumbered[*point as usize];
        }
    }
}

#[inline]
fn area_fault([a, b, c]: [DVec2; 3]) -> Option<&'static str> {
    let squared = b.distance_squared(c).max(c.distance_squared(a));
    let longest = squared.max(a.distance_squared(b)).sqrt();
    let reach = a.abs().max(b.abs()).max(c.abs()).max_element();
    let area = signed_area([a, b, c]);
    if !(area.is_finite() && longest.is_finite()) {
        return Some("is too large to compute with");
    }
    let is_flat =
        !area.is_normal() || area <= longest * (FLATTEST * longest + 2.0 * f64::EPSILON * reach);
    is_flat.then_some("has zero area, to the precision of its coordinates")
}
