//! Spaces nodes along the sides.

use super::curve::Curve;
use super::region::Region;
use super::size::SizeField;
use glam::DVec2;
use std::ops::Range;

/// The size is integrated along a side in steps of this share of itself, so that each edge has
/// several samples.
const SAMPLE_STEP: f64 = 0.25;

/// A side along which the size varies by less than this share is divided exactly evenly, free of
/// the integral's round-off.
const UNIFORM_TOLERANCE: f64 = 1e-6;

/// A circle has a multiple of this many edges, which at a uniform size puts a node at each end of
/// both its axes.
const CIRCLE_MULTIPLE: f64 = 4.0;

/// Sends a tie in the number of edges to fewer, longer ones, since short ones would limit the time
/// step.
const TIE_BREAK: f64 = 1e-3;

#[derive(Default)]
pub struct BoundaryNodes {
    /// In the unit box.
    pub points: Vec<DVec2>,
    /// In the case's coordinates, exactly on their sides.
    pub exact: Vec<DVec2>,
    /// Edge `k` starts at node `k` and has the domain on its left.
    pub edges: Vec<[u32; 2]>,
    pub edges_of_side: Vec<Range<usize>>,
}

impl BoundaryNodes {
    pub fn new(region: &Region, size: &SizeField) -> Self {
        let mut nodes = Self::default();
        for ring in &region.rings {
            let first = nodes.points.len() as u32;
            for index in ring.clone() {
                let side = &region.sides[index];
                let mut shares = match region.partner(index).filter(|&other| other < index) {
                    Some(other) => {
                        let shares = divide(region.sides[other].curve, size);
                        shares.iter().rev().map(|share| 1.0 - share).collect()
                    }
                    None => divide(side.curve, size),
                };
                shares.pop();
                nodes
                    .edges_of_side
                    .push(nodes.points.len()..nodes.points.len() + shares.len());
                nodes
                    .points
                    .extend(shares.iter().map(|&share| side.curve.at(share)));
                nodes
                    .exact
                    .extend(shares.iter().map(|&share| side.exact.at(share)));
            }
            let end = nodes.points.len() as u32;
            let following = (first + 1..end).chain([first]);
            nodes
                .edges
                .extend((first..end).zip(following).map(<[u32; 2]>::from));
        }
        nodes
    }
}

/// The shares of the way along a curve, from 0 to 1, that cut it into edges of the local size.
fn divide(curve: Curve, field: &SizeField) -> Vec<f64> {
    // Each mark is a share of the way, and the number of edges that fit up to there.
    let mut marks = vec![(0.0, 0.0)];
    let (mut share, mut total) = (0.0_f64, 0.0);
    let start = field.at(curve.at(0.0));
    let (mut size, mut uniform) = (start, true);
    while share < 1.0 {
        let step = (SAMPLE_STEP * size / curve.length()).min(1.0 - share);
        size = field.at(curve.at(share + 0.5 * step));
        uniform &= (size / start - 1.0).abs() < UNIFORM_TOLERANCE;
        total += step * curve.length() / size;
        share += step;
        marks.push((share, total));
    }
    let multiple = if matches!(curve, Curve::Circle { .. }) {
        CIRCLE_MULTIPLE
    } else {
        1.0
    };
    let count = multiple * (total / multiple - TIE_BREAK).round().max(1.0);
    let inner = (1..count as usize).map(|node| {
        let even = node as f64 / count;
        if uniform {
            return even;
        }
        let after = marks.partition_point(|mark| mark.1 < even * total);
        let (a, b) = (marks[after - 1], marks[after]);
        a.0 + (b.0 - a.0) * (even * total - a.1) / (b.1 - a.1)
    });
    [0.0].into_iter().chain(inner).chain([1.0]).collect()
}
