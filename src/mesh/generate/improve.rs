//! Moves nodes and flips edges until no cell is much smaller or worse shaped than it should be.

use super::size::{SizeField, UNIT_AREA};
use super::triangulation::Triangulation;
use crate::mesh::geometry::{gather, next, previous, side_lengths, signed_area};
use glam::DVec2;
use rayon::prelude::*;

/// Cells that cost more are smoothed; an ideal cell costs 1.6.
const UNEVEN: f64 = 3.0;

/// Cells that cost more after smoothing are optimised.
const POOR: f64 = 4.0;

/// An ear is worth removing even if the cells that replace it cost this much more.
const EAR_COST: f64 = 40.0;

/// The most sweeps of each kind. Smoothing jumps to its target; optimising takes short steps, so it
/// needs more sweeps, but of few nodes.
const SMOOTHING_SWEEPS: usize = 4;
const OPTIMISING_SWEEPS: usize = 12;

/// The ratios in a cell's cost are squared this often. At the 16th power a sum over cells is ruled
/// by the worst, as the time step is, and yet is smooth.
const COST_SQUARINGS: u32 = 4;

/// Cells are held to this share of the wanted size, since a whole number of edges seldom fits it
/// exactly.
const SIZE_ALLOWANCE: f64 = 0.97;

/// A node that moves less than this share of its size has settled, and does not wake its
/// neighbours.
const LEAST_MOVE: f64 = 0.01;

/// A flip must bring the cost below this share, so that round-off does not decide between equal
/// diagonals.
const FLIP_MARGIN: f64 = 0.999;

/// Smoothing must leave each cell this share of its area, which keeps it well clear of folding.
const LEAST_AREA_KEPT: f64 = 0.5;

/// The step of the cost's finite differences, as a share of the node's shortest edge: far above
/// round-off, and far below the descent's steps.
const DIFFERENCE_STEP: f64 = 1e-4;

/// The steps of the line search, in shares of the node's shortest edge. The cost is steep, so its
/// gradient holds only nearby.
const DESCENT_STEPS: [f64; 5] = [0.01, 0.025, 0.05, 0.1, 0.2];

pub fn improve(mesh: &mut Triangulation, size: &SizeField) {
    for cell in 0..mesh.cells.len() as u32 {
        if !mesh.has_open_side(cell) {
            continue;
        }
        for side in 3 * cell..3 * cell + 3 {
            if mesh.is_ear(next(side), previous(side)) {
                flip_if_cheaper(mesh, side);
            }
        }
    }
    let uneven = nodes_of_cells(mesh, |cell| cell_cost(mesh, cell) > UNEVEN);
    let touched = relax(mesh, size, uneven, SMOOTHING_SWEEPS, weighted_centroid);
    // Any other cell is as it was, and so not even uneven.
    let is_touched = |cell| gather(&touched, cell).contains(&true);
    let poor = nodes_of_cells(mesh, |cell| {
        is_touched(cell) && cell_cost(mesh, cell) > POOR
    });
    relax(mesh, size, poor, OPTIMISING_SWEEPS, cheapest_position);
}

/// Whether each node is in a cell that is `chosen`.
fn nodes_of_cells(mesh: &Triangulation, chosen: impl Fn([u32; 3]) -> bool + Sync) -> Vec<bool> {
    let cells: Vec<_> = mesh
        .cells
        .par_iter()
        .filter(|&&cell| chosen(cell))
        .collect();
    let mut is_in = vec![false; mesh.points.len()];
    for &node in cells.into_iter().flatten() {
        is_in[node as usize] = true;
    }
    is_in
}

/// Grows steeply as the inradius, which sets the time step, falls below that of an equilateral
/// cell of the wanted size, or of one with the same perimeter.
#[inline]
fn cost(corners: [DVec2; 3], size: f64) -> f64 {
    let area = signed_area(corners);
    let perimeter = side_lengths(corners).iter().sum::<f64>();
    if area <= 0.0 {
        return f64::INFINITY;
    }
    let per_inradius = UNIT_AREA / 3.0 * perimeter / area;
    let steep = |ratio: f64| (0..COST_SQUARINGS).fold(ratio, |power, _| power * power);
    steep(SIZE_ALLOWANCE * size * per_inradius) + steep(perimeter / 3.0 * per_inradius)
}

#[inline]
fn cell_cost(mesh: &Triangulation, nodes: [u32; 3]) -> f64 {
    cost(mesh.positions(nodes), mesh.mean_size(nodes))
}

/// The far side and the wanted size of a cell at the node being moved.
type FarSide = (DVec2, DVec2, f64);

fn node_cost(point: DVec2, far_sides: &[FarSide]) -> f64 {
    far_sides
        .iter()
        .map(|&(a, b, size)| cost([point, a, b], size))
        .sum()
}

/// Moves the `active` nodes, then the neighbours of those that moved. Returns which were ever active.
fn relax(
    mesh: &mut Triangulation,
    size: &SizeField,
    mut active: Vec<bool>,
    sweeps: usize,
    position: impl Fn(DVec2, &[FarSide]) -> DVec2,
) -> Vec<bool> {
    let mut touched = active.clone();
    let mut corners = Vec::new();
    let mut far_sides = Vec::new();
    for _ in 0..sweeps {
        let mut first = mesh.boundary_nodes as usize;
        while let Some(skipped) = active[first..].iter().position(|&active| active) {
            let node = (first + skipped) as u32;
            first += skipped + 1;
            active[node as usize] = false;
            corners.clear();
            corners.extend(mesh.node_corners(node));
            far_sides.clear();
            far_sides.extend(corners.iter().map(|&corner| {
                let [a, b] = mesh.positions(mesh.ends(corner));
                (a, b, mesh.mean_size(mesh.cells[corner as usize / 3]))
            }));
            let old = mesh.point(node);
            let new = position(mesh.point(node), &far_sides);
            mesh.points[node as usize] = new;
            let moved = old.distance(new) > LEAST_MOVE * mesh.sizes[node as usize];
            if moved {
                mesh.sizes[node as usize] = size.at(new);
            }
            for &corner in &corners {
                let cell = corner as usize / 3;
                let poor = cell_cost(mesh, mesh.cells[cell]) > POOR;
                if (poor && (flip_if_cheaper(mesh, corner) || flip_if_cheaper(mesh, next(corner))))
                    || moved
                {
                    for node in mesh.cells[cell] {
                        active[node as usize] = true;
                        touched[node as usize] = true;
                    }
                }
            }
        }
    }
    touched
}

fn flip_if_cheaper(mesh: &mut Triangulation, side: u32) -> bool {
    let (Some(twin), Some(new)) = (mesh.twin(side), mesh.flipped(side)) else {
        return false;
    };
    let old = [side, twin].map(|side| mesh.cells[side as usize / 3]);
    let total = |cells: [[u32; 3]; 2]| cell_cost(mesh, cells[0]) + cell_cost(mesh, cells[1]);
    let cheaper =
        total(new) + EAR_COST * f64::from(mesh.ears_from_flip(side)) < FLIP_MARGIN * total(old);
    if cheaper {
        mesh.flip(side, new);
    }
    cheaper
}

/// The mean of the cells' centroids, in which cells that are large for their place weigh more.
fn weighted_centroid(point: DVec2, far_sides: &[FarSide]) -> DVec2 {
    let mut moment = DVec2::ZERO;
    let mut total = 0.0;
    for &(a, b, size) in far_sides {
        let weight = signed_area([point, a, b]) / (size * size);
        moment += weight * 0.5 * (a + b - 2.0 * point);
        total += weight;
    }
    let new = point + moment / total;
    let valid = |&(a, b, _): &FarSide| {
        signed_area([new, a, b]) > LEAST_AREA_KEPT * signed_area([point, a, b])
    };
    if far_sides.iter().all(valid) {
        new
    } else {
        point
    }
}

/// A step down the gradient of the cells' cost, lengthened for as long as that helps.
fn cheapest_position(point: DVec2, far_sides: &[FarSide]) -> DVec2 {
    let reach = far_sides
        .iter()
        .map(|side| side.0.distance(point))
        .fold(f64::INFINITY, f64::min);
    let here = node_cost(point, far_sides);
    let slope =
        DVec2::AXES.map(|axis| node_cost(point + DIFFERENCE_STEP * reach * axis, far_sides) - here);
    let downhill = -reach * DVec2::from(slope).normalize_or_zero();
    let (mut best, mut least) = (point, here);
    for share in DESCENT_STEPS {
        let cost = node_cost(point + share * downhill, far_sides);
        if cost >= least {
            break;
        }
        best = point + share * downhill;
        least = cost;
    }
    best
}
