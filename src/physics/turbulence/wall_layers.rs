//! Makes diffusion across curved layers consistent where their slopes are scaled back.
//!
//! Without slopes, the flux through the diagonal of a thin quadrilateral is half what it should be. A
//! laminar layer hardly notices, but the cells at the wall hold most of the shear of a turbulent one.

use crate::fv::Metrics;
use glam::DVec2;

/// An edge runs along the wall if the cosine between its normal and the wall's is at least this.
const ALONG: f64 = 0.9;
const FACTORS: [f64; 2] = [0.5, 2.5];

/// For each interior edge, the factor on its diffusive flux that makes that exact for a field which
/// grows as the distance from the wall. `distances` are by node.
pub fn diffusion_factors(metrics: &Metrics, distances: &[f64]) -> Vec<f64> {
    let mesh = &metrics.mesh;
    let scales = &metrics.thin_cells.slope_scales;
    let at_corners = |cell: usize| mesh.nodes(cell).map(|node| distances[node as usize]);
    let in_cell = |cell: usize| {
        let [first, second, _] = metrics.sides(cell);
        let [a, b, c] = at_corners(cell);
        -(first * (c - a) + second * (c - b)).perp() / (2.0 * metrics.cell_area(cell))
    };
    let mut at_nodes = vec![DVec2::ZERO; mesh.node_count()];
    for cell in 0..mesh.cell_count() {
        for node in mesh.nodes(cell).map(|node| node as usize) {
            at_nodes[node] +=
                in_cell(cell) * (metrics.cell_area(cell) / (3.0 * metrics.dual_areas[node]));
        }
    }
    let reconstructed = |side: usize| {
        let cell = side / 3;
        let k = side % 3;
        let sides = metrics.sides(side / 3);
        let slopes: DVec2 = mesh
            .nodes(cell)
            .map(|node| at_nodes[node as usize])
            .iter()
            .sum();
        let offset = (sides[(k + 2) % 3] - sides[(k + 1) % 3]) / 6.0;
        (at_corners(cell).iter().sum::<f64>() + f64::from(scales[cell]) * slopes.dot(offset)) / 3.0
    };
    let factor = |sides: &[u32; 2]| {
        let [left, right] = sides.map(|side| side as usize);
        let cells = [left / 3, right / 3];
        let normal = -metrics.sides(left / 3)[left % 3].perp();
        let share = f64::from(scales[cells[0]]).midpoint(scales[cells[1]].into());
        let exact = in_cell(cells[0]).midpoint(in_cell(cells[1])).dot(normal);
        let [a, b] = [1, 2].map(|step| at_nodes[mesh.nodes(cells[0])[(left + step) % 3] as usize]);
        let conductance = metrics.plane_conductance(left / 3, left % 3);
        let found = share * a.midpoint(b).dot(normal)
            + conductance * (reconstructed(right) - reconstructed(left));
        match share < 1.0 && exact.abs() > ALONG * normal.length() && exact * found > 0.0 {
            true => (exact / found).clamp(FACTORS[0], FACTORS[1]),
            false => 1.0,
        }
    };
    metrics.number_edges().1.iter().map(factor).collect()
}
