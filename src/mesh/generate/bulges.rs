//! Holds the spline of a smooth outline to its points. Where it bulges, the points do not sample a curve.

use super::corners::{Points, breaks};
use super::spline::Spline;
use crate::mesh::geometry::signed_area;
use glam::DVec2;

/// A side is straight if the spline bulges from it by more than this share of the outline's area. A
/// circle of 16 points stays a circle, and an octagon an octagon.
const MOST_BULGE: f64 = 0.0025;
/// Sides that bulge at least this share of the most are straightened together, which keeps a body symmetric.
const TOGETHER: f64 = 0.7;
/// On an outline that has straight sides, fewer than this many in a row are facets, and no curve.
const FEWEST_SIDES: usize = 3;

/// The sides of each stretch between two breaks. `breaks` tells where one ends.
fn stretches(breaks: &[bool]) -> Vec<Vec<usize>> {
    let count = breaks.len();
    let first = breaks.iter().position(|&ends| ends).unwrap_or(0);
    let sides: Vec<usize> = (first..first + count).map(|k| k % count).collect();
    let runs = sides.chunk_by(|_, &next| !breaks[next]);
    runs.map(<[usize]>::to_vec).collect()
}

/// Each stretch of several sides, and the spline through their ends.
fn splines(points: &Points, breaks: &[bool]) -> Vec<(Vec<usize>, Spline)> {
    let with_spline = |sides: Vec<usize>| {
        let ends = sides.iter().copied().chain([sides[sides.len() - 1] + 1]);
        let ends: Vec<DVec2> = ends.map(|k| points[k % points.len()].1).collect();
        let is_closed = !breaks[sides[0]];
        (sides, Spline::new(ends, is_closed))
    };
    stretches(breaks)
        .into_iter()
        .filter(|sides| sides.len() > 1)
        .map(with_spline)
        .collect()
}

/// The curves that the points of a ring sample, between its corners: the sides of each, and its spline.
pub fn smooth_stretches(points: &Points) -> Vec<(Vec<usize>, Spline)> {
    splines(points, &breaks(points))
}

/// For each side, the area between it and the spline, as a share of the outline's.
pub fn bulges(points: &Points, breaks: &[bool]) -> Vec<f64> {
    let at = |k: usize| points[k % points.len()].1;
    let areas = (0..points.len()).map(|k| signed_area([at(0), at(k), at(k + 1)]));
    let area = areas.sum::<f64>().abs();
    let mut bulges = vec![0.0; points.len()];
    for (sides, spline) in splines(points, breaks) {
        for (piece, &side) in sides.iter().enumerate() {
            bulges[side] = spline.bulge(piece) / area;
        }
    }
    bulges
}

/// Whether any of these [`bulges`] is too large for a side that samples a curve.
pub fn is_distorted(bulges: &[f64]) -> bool {
    bulges.iter().any(|&bulge| bulge > MOST_BULGE)
}

/// Adds `breaks` until the outline is no longer distorted, and gives the number of sides that this makes straight.
pub fn straighten(points: &Points, breaks: &mut [bool]) -> usize {
    let count = breaks.len();
    let straight = |breaks: &[bool]| {
        (0..count)
            .filter(|&side| breaks[side] && breaks[(side + 1) % count])
            .count()
    };
    let before = straight(breaks);
    loop {
        let bulges = bulges(points, breaks);
        if !is_distorted(&bulges) {
            return straight(breaks) - before;
        }
        let most = bulges.iter().copied().fold(0.0, f64::max);
        for side in (0..count).filter(|&side| bulges[side] >= TOGETHER * most) {
            breaks[side] = true;
            breaks[(side + 1) % count] = true;
        }
        let stretches = stretches(breaks).into_iter();
        for side in stretches
            .filter(|sides| sides.len() < FEWEST_SIDES)
            .flatten()
        {
            breaks[side] = true;
        }
    }
}
