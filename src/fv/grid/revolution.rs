//! What turning the mesh about the x axis makes of its lengths and areas.
//!
//! Each takes a weight, its radius over the mean radius of the domain. So the domain's volume is
//! its area, and a plane mesh is the case in which all weights are 1.

use super::metrics::{Metrics, barycentre};
use glam::DVec2;
use std::ops::{Add, Mul};

impl Metrics {
    /// The weight of a point of the mesh.
    #[inline]
    pub fn weight(&self, at: DVec2) -> f64 {
        self.revolution
            .as_ref()
            .map_or(1.0, |revolution| at.y / revolution.mean_radius)
    }

    /// What makes a weighted length or area that of the whole circle, in the mesh's units. A plane
    /// flow's results are for a depth of 1.
    pub fn depth(&self) -> f64 {
        self.revolution.as_ref().map_or(1.0, |revolution| {
            std::f64::consts::TAU * revolution.mean_radius
        })
    }

    #[inline]
    pub fn cell_weight(&self, cell: usize) -> f64 {
        match self.revolution {
            Some(_) => self.weight(barycentre(&self.mesh, cell)),
            None => 1.0,
        }
    }

    #[inline]
    pub fn cell_volume(&self, cell: usize) -> f64 {
        self.cell_area(cell) * self.cell_weight(cell)
    }

    pub fn dual_volumes(&self) -> &[f64] {
        self.revolution
            .as_ref()
            .map_or(&self.dual_areas, |revolution| &revolution.dual_volumes)
    }

    /// The weight of a cell's side `k`.
    #[inline]
    pub fn side_weight(&self, cell: usize, k: usize) -> f64 {
        if self.revolution.is_none() {
            return 1.0;
        }
        let corners = self.mesh.corners(cell);
        self.weight(corners[(k + 1) % 3].midpoint(corners[(k + 2) % 3]))
    }

    /// The weight of a boundary edge.
    pub fn edge_weight(&self, edge: usize) -> f64 {
        let [a, b] = self.mesh.edge_ends(edge);
        self.weight(a.midpoint(b))
    }

    /// From a field's averages on a boundary edge with the hat function of each end, those of the
    /// field times the weight. Their sum is exact, and so is each if the field is linear.
    pub fn weighted_moments<T>(&self, edge: usize, [first, second]: [T; 2]) -> [T; 2]
    where
        T: Copy + Add<Output = T> + Mul<f64, Output = T>,
    {
        let [a, b] = self.mesh.edge_ends(edge).map(|at| self.weight(at));
        let shift = (first + second) * ((b - a) / 6.0);
        [first * a + shift, second * b + shift * -1.0]
    }

    /// The volume of a cell over the square of its radius. Times ν v, that is its hoop stress.
    #[inline]
    pub fn hoop_conductance(&self, cell: usize) -> f64 {
        match self.revolution {
            Some(_) => {
                self.cell_volume(cell) / (barycentre(&self.mesh, cell).y * self.scale).powi(2)
            }
            None => 0.0,
        }
    }
}
