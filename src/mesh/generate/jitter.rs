//! Makes a mesh irregular, repeatably, for convergence tests.

use super::triangulation::Triangulation;
use crate::mesh::geometry::{least_sine, next};
use glam::DVec2;

/// The sine of 20°: no move makes a smaller angle.
const LEAST_SINE: f64 = 0.342;

/// A node stays where it is if this many random moves all make too small an angle.
const TRIES: usize = 8;

/// Knuth's MMIX linear congruential generator. A library's sequence may change with its version,
/// and the mesh would change with it.
const MULTIPLIER: u64 = 6_364_136_223_846_793_005;
const INCREMENT: u64 = 1_442_695_040_888_963_407;

/// Moves each interior node by up to `share` of the local size in x and in y, and flips the edges
/// around it back towards a Delaunay triangulation.
pub fn jitter(mesh: &mut Triangulation, share: f64) {
    let mut state = 0_u64;
    let mut random = || {
        state = state.wrapping_mul(MULTIPLIER).wrapping_add(INCREMENT);
        (state >> 32) as i32 as f64 / f64::from(i32::MAX)
    };
    for node in mesh.boundary_nodes..mesh.points.len() as u32 {
        let corners: Vec<_> = mesh.node_corners(node).collect();
        let keeps_angles = |&point: &DVec2| {
            corners.iter().all(|&corner| {
                let [a, b] = mesh.ends(corner).map(|end| mesh.point(end));
                least_sine([point, a, b]) > LEAST_SINE
            })
        };
        let reach = share * mesh.sizes[node as usize];
        let mut tries =
            (0..TRIES).map(|_| mesh.point(node) + reach * DVec2::new(random(), random()));
        if let Some(point) = tries.find(keeps_angles) {
            mesh.points[node as usize] = point;
        }
        for side in corners
            .into_iter()
            .flat_map(|corner| [corner, next(corner)])
        {
            if mesh.breaks_delaunay(side)
                && mesh.ears_from_flip(side) <= 0
                && let Some(cells) = mesh.flipped(side)
            {
                mesh.flip(side, cells);
            }
        }
    }
}
