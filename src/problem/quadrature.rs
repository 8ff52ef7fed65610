//! Turns formulas into values on cells, nodes and edges, in the case's units.

use crate::case::{Formula, VectorFormula};
use crate::fv::{barycentre, centre};
use crate::mesh::Mesh;
use crate::{Case, Result};
use glam::DVec2;
use rayon::prelude::*;

/// A cell holds a jump if its middle value is this share of its corners' range from their mean. A
/// jump gives a third or more, and a smooth field nearly nothing.
const JUMP: f64 = 0.3;
/// Differences of less than this share of a value are round-off.
const ROUND_OFF: f64 = 1e-13;

pub fn evaluate(formula: &VectorFormula, at: DVec2, time: f64) -> DVec2 {
    DVec2::new(formula[0].eval(at, time), formula[1].eval(at, time))
}

/// Evaluates the formulas under one key of a case, and refuses values that are not finite.
#[derive(Clone, Copy)]
pub struct Sampler<'a> {
    pub case: &'a Case,
    pub mesh: &'a Mesh,
    pub key: &'a str,
    pub time: f64,
}

impl<'a> Sampler<'a> {
    pub fn initial(case: &'a Case, mesh: &'a Mesh, key: &'a str) -> Self {
        Self {
            case,
            mesh,
            key,
            time: 0.0,
        }
    }

    pub fn refuse(&self, at: DVec2) -> crate::Error {
        self.case.error(
            self.key,
            format!(
                "is not a finite number near x = {:.6}, y = {:.6} at t = {}",
                at.x, at.y, self.time
            ),
        )
    }

    /// The value of each cell, computed in parallel from its corners.
    pub fn on_cells(&self, value: impl Fn([DVec2; 3]) -> DVec2 + Sync) -> Result<Vec<DVec2>> {
        let values: Vec<DVec2> = (0..self.mesh.cell_count())
            .into_par_iter()
            .map(|cell| value(self.mesh.corners(cell)))
            .collect();
        match values.iter().position(|value| !value.is_finite()) {
            Some(cell) => Err(self.refuse(barycentre(self.mesh, cell))),
            None => Ok(values),
        }
    }

    /// The values at the barycentres.
    pub fn centre_values(&self, formula: &VectorFormula) -> Result<Vec<DVec2>> {
        self.on_cells(|corners| evaluate(formula, centre(corners), self.time))
    }

    /// Cell averages, by Radon's seven-point rule of degree 5.
    pub fn cell_averages(&self, formula: &VectorFormula) -> Result<Vec<DVec2>> {
        let root = 15f64.sqrt();
        let rings = [
            ((1.0 + root) / 7.0, (155.0 - root) / 1200.0),
            ((1.0 - root) / 7.0, (155.0 + root) / 1200.0),
        ];
        self.on_cells(|corners| {
            let centre = centre(corners);
            let middle = evaluate(formula, centre, self.time);
            // As departures from the middle value, so that a constant stays exact.
            let mut sum = DVec2::ZERO;
            for (reach, weight) in rings {
                for corner in corners {
                    sum += weight
                        * (evaluate(formula, centre.lerp(corner, reach), self.time) - middle);
                }
            }
            middle + sum
        })
    }

    /// Values at the nodes. A node on a periodic side takes the mean over its copies.
    pub fn node_values(&self, formula: &Formula) -> Result<Vec<f64>> {
        let values: Vec<f64> = self
            .mesh
            .points
            .par_iter()
            .map(|&at| formula.eval(at, self.time))
            .collect();
        if let Some(point) = values.iter().position(|value| !value.is_finite()) {
            return Err(self.refuse(self.mesh.points[point]));
        }
        let mut sums = vec![(0.0, 0.0); self.mesh.node_count()];
        for (value, &node) in values.iter().zip(&self.mesh.node_of_point) {
            let (sum, count) = &mut sums[node as usize];
            (*sum, *count) = (*sum + value, *count + 1.0);
        }
        Ok(sums.into_iter().map(|(sum, count)| sum / count).collect())
    }

    /// As [`Self::node_values`], but the nodes of cells that a jump passes through take the average
    /// weighted with their hat function. That puts a jump at its true place, whatever the mesh.
    pub fn node_values_or_averages(&self, formula: &Formula) -> Result<Vec<f64>> {
        let (mesh, mut values) = (self.mesh, self.node_values(formula)?);
        let has_jump = |&cell: &usize| {
            let [a, b, c] = mesh.nodes(cell).map(|node| values[node as usize]);
            let bulge = formula.eval(barycentre(mesh, cell), self.time) - (a + b + c) / 3.0;

            bulge.abs() > JUMP * (a.max(b).max(c) - a.min(b).min(c)) + ROUND_OFF * a.abs()
        };
        let mut nodes: Vec<u32> = (0..mesh.cell_count())
            .into_par_iter()
            .filter(has_jump)
            .flat_map_iter(|cell| mesh.nodes(cell))
            .collect();
        nodes.sort_unstable();
        nodes.dedup();
        for node in nodes {
            let (mut sum, mut total) = (0.0, 0.0);
            for &corner in mesh.corners_at(node as usize) {
                let (cell, own) = (corner as usize / 3, corner as usize % 3);
                let [a, b, c] = mesh.corners(cell);
                for weights in fine_points() {
                    let weight = weights[own] * mesh.cell_area(cell);
                    sum += weight
                        * formula.eval(a * weights[0] + b * weights[1] + c * weights[2], self.time);
                    total += weight;
                }
            }
            if !sum.is_finite() {
                return Err(self.refuse(barycentre(
                    mesh,
                    mesh.corners_at(node as usize)[0] as usize / 3,
                )));
            }
            values[node as usize] = sum / total;
        }
        Ok(values)
    }
}

/// The barycentric weights of the centres of 64 equal parts of a triangle.
fn fine_points() -> impl Iterator<Item = [f64; 3]> {
    const SIDE: u32 = 8;
    let parts = |count: u32, shift: f64| {
        let centre = move |i: u32, j: u32| {
            [i, j, count - 1 - i - j].map(|k| (f64::from(k) + shift) / f64::from(SIDE))
        };
        (0..count).flat_map(move |i| (0..count - i).map(move |j| centre(i, j)))
    };
    parts(SIDE, 1.0 / 3.0).chain(parts(SIDE - 1, 2.0 / 3.0))
}

/// The averages of a function along an edge, weighted with the hat function of each end, by
/// three-point Gauss quadrature. Their mean is the plain average.
pub fn edge_moments<T>([a, b]: [DVec2; 2], value: impl Fn(DVec2) -> T) -> [T; 2]
where
    T: Copy
        + std::ops::Add<Output = T>
        + std::ops::Sub<Output = T>
        + std::ops::Mul<f64, Output = T>,
{
    let (centre, reach) = (a.midpoint(b), 0.6f64.sqrt());
    let middle = value(centre);
    let [near_a, near_b] =
        [a, b].map(|end| (value(centre + (end - centre) * reach) - middle) * (5.0 / 18.0));
    [
        middle + near_a * (1.0 + reach) + near_b * (1.0 - reach),
        middle + near_a * (1.0 - reach) + near_b * (1.0 + reach),
    ]
}
