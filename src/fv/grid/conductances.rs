//! The two-point couplings of diffusion between cells.

use super::metrics::Metrics;
use crate::mesh::Across;

impl Metrics {
    /// l/d on each side of a cell, weighted, where d is the normal distance to the next barycentre or to the boundary.
    #[inline]
    pub fn conductances(&self, cell: usize) -> [f64; 3] {
        let (area, sides) = (self.cell_area(cell), self.sides(cell));
        let conductance = |k: usize| {
            let beyond = match self.mesh.across[cell][k] {
                Across::Side(other) => self.cell_area(other as usize / 3),
                Across::Boundary(_) | Across::Absent => 0.0,
            };
            1.5 * sides[k].length_squared() / (area + beyond) * self.side_weight(cell, k)
        };
        [conductance(0), conductance(1), conductance(2)]
    }

    /// (1/|ω_c|) Σ_e l/d.
    #[inline]
    pub fn laplacian_diagonal(&self, cell: usize) -> f64 {
        (self.conductances(cell).iter().sum::<f64>() + self.hoop_conductance(cell))
            / self.cell_volume(cell)
    }
}
