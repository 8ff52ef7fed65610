//! The edge lengths of a new mesh, at the nodes of the one before.

use super::geometry::{GRADING, GeometrySizes};
use super::indicator::Solution;
use crate::Case;
use crate::backend::tabulate;
use crate::mesh::{Mesh, UNIT_AREA};
use crate::problem::jumps::{temperature_jumps, velocity_jumps};

/// The size goes with this power of the second derivatives, which makes the error least in the L4 norm.
const POWER: f64 = -0.4;
/// The first derivatives over the length there count too, with this weight. Where nothing varies, the length alone decides.
const OF_SLOPE: f64 = 3.0;
const LEAST_SLOPE: f64 = 1e-6;
/// It stays within these factors of the geometry's scaled size, so that every place is refined in the end, and
/// none by much more than the others. A run that marches takes the third, since its smallest cell sets its step.
const COARSEST: f64 = 3.0;
const FINEST: f64 = 1.0 / 16.0;
const FINEST_IF_MARCHING: f64 = 0.5;
/// At a singular corner it is this share of the geometry's, and falls as the square of the scale.
const AT_CORNERS: f64 = 0.125;
/// A probe counts as a wall of this share of the length there.
const AT_PROBES: f64 = 0.1;
/// Grading adds cells, so the factor that gives a number of them is found this often, by so many halvings.
const FITS: usize = 3;
const HALVINGS: usize = 12;

/// About how many cells these sizes give.
pub fn cell_count(mesh: &Mesh, sizes: &[f64]) -> f64 {
    let of_cell = |cell: usize| {
        let [a, b, c] = mesh.nodes(cell).map(|node| sizes[node as usize]);
        let densities = [a + b, b + c, c + a].map(|sum| (0.5 * sum).powi(-2));
        mesh.cell_area(cell) / (3.0 * UNIT_AREA) * densities.iter().sum::<f64>()
    };
    (0..mesh.cell_count()).map(of_cell).sum()
}

/// The geometry's sizes times `factor`, and finer at its corners for a mesh of this `scale`.
pub fn scaled_sizes(
    case: &Case,
    mesh: &Mesh,
    geometry: &GeometrySizes,
    factor: f64,
    scale: f64,
) -> Vec<f64> {
    let mut sizes = Vec::from_iter(geometry.sizes.iter().map(|size| size * factor));
    if case.time.is_direct_steady() {
        // The solution would ask for the finest size at a jump, one mesh later. Taking it from the start keeps the changes even.
        let jumps = velocity_jumps(case, mesh)
            .into_iter()
            .chain(temperature_jumps(case, mesh));
        let corners = geometry
            .corners
            .iter()
            .map(|&node| (node, AT_CORNERS * scale));
        for (node, share) in jumps.map(|jump| (jump.node, FINEST)).chain(corners) {
            sizes[node] = sizes[node].min(geometry.sizes[node] * share * scale);
        }
    }
    mesh.grade(&mut sizes, GRADING);
    sizes
}

/// What the solution asks for, but for a factor. An error counts the less the further it lies from walls and probes.
fn wanted_sizes(case: &Case, solution: &Solution, geometry: &GeometrySizes) -> Vec<f64> {
    let mesh = solution.mesh;
    let mut lengths = geometry.lengths.clone();
    let probes = Vec::from_iter(case.output.probes.iter().map(|probe| probe.at));
    for node in mesh
        .locate(&probes)
        .into_iter()
        .flatten()
        .flat_map(|spot| mesh.nodes(spot.cell))
    {
        lengths[node as usize] = AT_PROBES * geometry.lengths[node as usize];
    }
    mesh.grade(&mut lengths, 1.0);
    let variation = solution.variation(case);
    tabulate(mesh.node_count(), |node| {
        let length = lengths[node];
        let [slope, curvature] = variation[node].to_array();
        let error = curvature + (OF_SLOPE * slope + LEAST_SLOPE / length) / length;
        (error / length).powf(POWER)
    })
}

/// Sizes that give about so many `cells`. `asked` are the case's own bounds.
pub fn adapted_sizes(
    case: &Case,
    solution: &Solution,
    geometry: &GeometrySizes,
    asked: &[f64],
    scale: f64,
    cells: f64,
) -> Vec<f64> {
    let mesh = solution.mesh;
    let wanted = wanted_sizes(case, solution, geometry);
    let coarsest = scaled_sizes(case, mesh, geometry, COARSEST * scale, scale);
    let finest = scale
        * if case.time.is_direct_steady() {
            FINEST
        } else {
            FINEST_IF_MARCHING
        };
    let bounded = |factor: f64| {
        tabulate(wanted.len(), |node| {
            (factor * wanted[node])
                .max(finest * geometry.sizes[node])
                .min(coarsest[node])
                .min(asked[node])
        })
    };
    let ratios = || {
        geometry
            .sizes
            .iter()
            .zip(&wanted)
            .map(|(size, wanted)| size / wanted)
    };
    let extremes = [
        finest * ratios().fold(f64::INFINITY, f64::min),
        COARSEST * scale * ratios().fold(0.0, f64::max),
    ];
    let mut sizes = Vec::new();
    let mut ungraded = cells;
    for _ in 0..FITS {
        let [mut low, mut high] = extremes;
        for _ in 0..HALVINGS {
            let factor = low.sqrt() * high.sqrt();
            sizes = bounded(factor);
            *(if cell_count(mesh, &sizes) > ungraded {
                &mut low
            } else {
                &mut high
            }) = factor;
        }
        mesh.grade(&mut sizes, GRADING);
        ungraded *= cells / cell_count(mesh, &sizes);
    }
    sizes
}
