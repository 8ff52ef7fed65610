//! The two-point couplings of diffusion between cells.

use super::metrics::Metrics;
use glam::DVec2;

impl Metrics {
    /// l/d on side `k` of a cell, where d is the normal distance to the next barycentre or to the boundary.
    #[inline]
    pub fn plane_conductance(&self, cell: usize, k: usize) -> f64 {
        self.length_by_distance(cell, k, self.cell_area(cell), self.sides(cell)[k])
    }

    /// [`Self::plane_conductance`] on each side of a cell, weighted by the radius about an axis.
    #[inline]
    pub fn conductances(&self, cell: usize) -> [f64; 3] {
        let area = self.cell_area(cell);
        let sides = self.sides(cell);
        let conductance =
            |k: usize| self.length_by_distance(cell, k, area, sides[k]) * self.side_weight(cell, k);
        [conductance(0), conductance(1), conductance(2)]
    }

    #[inline]
    fn length_by_distance(&self, cell: usize, k: usize, area: f64, side: DVec2) -> f64 {
        let across = self.mesh.across[cell][k].twin();
        let beyond = across.map_or(0.0, |twin| self.cell_area(twin as usize / 3));
        1.5 * side.length_squared() / (area + beyond)
    }

    /// (1/|ω_c|) Σ_e l/d.
    #[inline]
    pub fn laplacian_diagonal(&self, cell: usize) -> f64 {
        (self.conductances(cell).iter().sum::<f64>() + self.hoop_conductance(cell))
            / self.cell_volume(cell)
    }
}
