//! Holds the spline of a smooth outline to its points. Where it bulges, the points do not sample a curve.

use super::corners::{Points, breaks, turns};
use super::spline::Spline;
use crate::mesh::geometry::signed_area;
use glam::DVec2;

/// A side is straight if the spline bulges from it by this share of the outline's area more than the points beside it suggest.
const MOST_BULGE: f64 = 0.0025;
/// Points suggest no arc of more than this angle between them. So a circle of 12 points stays a circle, and an octagon an octagon.
const WIDEST_ARC: f64 = 0.39;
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

fn area(points: &Points) -> f64 {
    let at = |k: usize| points[k % points.len()].1;
    let areas = (0..points.len()).map(|k| signed_area([at(0), at(k), at(k + 1)]));
    areas.sum::<f64>().abs()
}

/// For each side, the area between it and the spline, as a share of the outline's.
pub fn bulges(points: &Points, breaks: &[bool]) -> Vec<f64> {
    let area = area(points);
    let mut bulges = vec![0.0; points.len()];
    for (sides, spline) in splines(points, breaks) {
        for (piece, &side) in sides.iter().enumerate() {
            bulges[side] = spline.bulge(piece) / area;
        }
    }
    bulges
}

/// For each side, the part of its bulge that is more than an arc's with the curvature of its flatter end. Where the curvature
/// falls towards the side, it is taken to fall as much again, which tells a flat side between two bends from a part of them.
fn excesses(points: &Points, breaks: &[bool]) -> Vec<f64> {
    let (count, turns) = (points.len(), turns(points));
    let length = |k: usize| points[k % count].1.distance(points[(k + 1) % count].1);
    let curvature = |k: usize| match breaks[k % count] {
        true => 0.0,
        false => 2.0 * turns[k % count] / (length(k - 1) + length(k)),
    };
    let from_end = |end: usize, outer: usize| match curvature(outer) == 0.0 {
        true => curvature(end),
        false => curvature(end) * (curvature(end) / curvature(outer)).clamp(0.0, 1.0),
    };
    let area = area(points);
    let excess = |(side, bulge): (usize, f64)| {
        let [start, end] = [from_end(side, side - 1), from_end(side + 1, side + 2)];
        let least = if start * end > 0.0 {
            start.abs().min(end.abs())
        } else {
            0.0
        };
        let angle = (least * length(side)).min(WIDEST_ARC);
        bulge - angle * length(side).powi(2) / 12.0 / area
    };
    (2 * count..)
        .zip(bulges(points, breaks))
        .map(excess)
        .collect()
}

/// Whether the spline bulges from any side too far for that to sample a curve.
pub fn is_distorted(points: &Points, breaks: &[bool]) -> bool {
    excesses(points, breaks)
        .iter()
        .any(|&excess| excess > MOST_BULGE)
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
        let excesses = excesses(points, breaks);
        let most = excesses.iter().copied().fold(0.0, f64::max);
        if most <= MOST_BULGE {
            return straight(breaks) - before;
        }
        for side in (0..count).filter(|&side| excesses[side] >= TOGETHER * most) {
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
