//! Finds the cells on which the reconstruction would be unstable, and how far to scale their slopes back.
//!
//! A node's gradient weighs its cells by about one over their thickness. Where thin cells follow a
//! curve or meet at a sharp edge, an offset along one of them points partly across the others, so
//! the reconstruction would multiply differences between neighbours many times over.

use crate::mesh::Mesh;
use glam::DVec2;
use rayon::prelude::*;

/// A cell is thin if its longest side is this many times its height. Even meshes stay below 4.
const THIN: f64 = 8.0;
/// The most that the sizes of a reconstruction's weights may add up to. Even meshes have about 0.5
/// and at most 1; with 4, a sharp trailing edge is unstable.
const MOST_WEIGHT: f64 = 2.0;

/// Where cells that differ more than this many times in length share a node, as at the fan round a
/// trailing edge, the small ones tilt the long ones and feel no reaction. Viscosity would then make
/// energy, so the slopes of both are scaled back by the rest of that ratio.
const MOST_SIZE_RATIO: f64 = 4.0;

#[inline]
fn sides(mesh: &Mesh, cell: usize) -> [DVec2; 3] {
    let [a, b, c] = mesh.corners(cell);
    [c - b, a - c, b - a]
}

/// Of the longest side.
#[inline]
fn squared_length(mesh: &Mesh, cell: usize) -> f64 {
    let [a, b, c] = sides(mesh, cell);
    a.length_squared()
        .max(b.length_squared())
        .max(c.length_squared())
}

#[inline]
fn is_thin(mesh: &Mesh, cell: usize) -> bool {
    squared_length(mesh, cell) > 2.0 * THIN * mesh.cell_area(cell)
}

pub struct ThinCells {
    /// Whether the mesh has any.
    pub any: bool,
    /// The factor on each cell's slope; empty if all are 1.
    pub slope_scales: Vec<f32>,
}

impl ThinCells {
    pub fn find(mesh: &Mesh) -> Self {
        let cells = || (0..mesh.cell_count()).into_par_iter();
        let thin: Vec<usize> = cells().filter(|&cell| is_thin(mesh, cell)).collect();
        if mesh.ranks().all(thin.is_empty()) {
            return Self {
                any: false,
                slope_scales: Vec::new(),
            };
        }
        let mut is_near = vec![false; mesh.node_count()];
        for node in thin.iter().flat_map(|&cell| mesh.nodes(cell)) {
            is_near[node as usize] = true;
        }
        let weights = gradient_weights(mesh);
        let lengths: Vec<f64> = cells()
            .map(|cell| squared_length(mesh, cell).sqrt())
            .collect();

        let scale = |stencil: &mut Vec<_>, cell| match mesh
            .nodes(cell)
            .iter()
            .any(|&node| is_near[node as usize])
        {
            true => {
                let by_weight = MOST_WEIGHT / largest_weight(mesh, &weights, cell, stencil);
                let likeness = |&(other, _): &(u32, _)| {
                    let ratio = lengths[other as usize] / lengths[cell];
                    ratio.min(ratio.recip())
                };
                let by_size = MOST_SIZE_RATIO * stencil.iter().map(likeness).fold(1.0, f64::min);
                by_weight.min(by_size).min(1.0) as f32
            }
            false => 1.0,
        };
        let mut slope_scales: Vec<f32> = cells().map_init(Vec::new, scale).collect();
        mesh.cell_distribution.exchange(&mut slope_scales);
        if mesh.ranks().all(
            slope_scales[mesh.own_cells()]
                .iter()
                .all(|&scale| scale == 1.0),
        ) {
            slope_scales.clear();
        }
        Self {
            any: true,
            slope_scales,
        }
    }
}

/// For each corner, its cell's weight in the dual gradient at its node.
fn gradient_weights(mesh: &Mesh) -> Vec<DVec2> {
    let mut dual_areas = vec![0.0; mesh.node_count()];
    for cell in 0..mesh.cell_count() {
        let share = mesh.cell_area(cell) / 3.0;
        mesh.nodes(cell)
            .into_iter()
            .for_each(|node| dual_areas[node as usize] += share);
    }
    let of_cell = |cell| {
        let corners = sides(mesh, cell).into_iter().zip(mesh.nodes(cell));
        corners.map(|(side, node)| -side.perp() / (2.0 * dual_areas[node as usize]))
    };
    (0..mesh.cell_count()).flat_map(of_cell).collect()
}

/// Over the midpoints of a cell's sides, the largest sum of the sizes of the weights with which
/// slope · offset takes the cells round its nodes.
fn largest_weight(
    mesh: &Mesh,
    weights: &[DVec2],
    cell: usize,
    stencil: &mut Vec<(u32, DVec2)>,
) -> f64 {
    stencil.clear();
    for &corner in mesh
        .nodes(cell)
        .iter()
        .flat_map(|&node| mesh.corners_at(node as usize))
    {
        let weight = weights[corner as usize] / 3.0;
        match stencil.iter_mut().find(|(known, _)| *known == corner / 3) {
            Some((_, sum)) => *sum += weight,
            None => stencil.push((corner / 3, weight)),
        }
    }
    let [a, b, c] = sides(mesh, cell);
    let total = |offset: DVec2| {
        stencil
            .iter()
            .map(|(_, weight)| weight.dot(offset).abs())
            .sum()
    };
    [b - c, c - a, a - b]
        .map(|difference| total(difference / 6.0))
        .into_iter()
        .fold(0.0, f64::max)
}
