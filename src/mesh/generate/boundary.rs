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
    /// Stretches of the region, each with its edges.
    pub stretches: Vec<(usize, Range<usize>)>,
}

impl BoundaryNodes {
    pub fn new(region: &Region, size: &SizeField) -> Self {
        let mut nodes = Self::default();
        let mut divided = Vec::new();
        for (index, stretch) in region.stretches.iter().enumerate() {
            let start = nodes.points.len();
            let side = &region.sides[stretch.sides.start];
            if let Some(spline) = &stretch.spline {
                let shares = divide(|share| spline.at(share), spline.length(), 1.0, size);
                (nodes.points).extend(shares.iter().map(|&share| spline.at(share)));
                nodes.exact.push(side.exact.at(0.0));
                let inner = nodes.points[start + 1..].iter();
                (nodes.exact).extend(inner.map(|&point| region.to_world(point)));
            } else {
                let curve = side.curve;
                let shares = match curve {
                    Curve::Line(_) => {
                        line_shares(region, stretch.sides.start, curve, size, &mut divided)
                    }
                    _ => divide(
                        |share| curve.at(share),
                        curve.length(),
                        CIRCLE_MULTIPLE,
                        size,
                    ),
                };
                (nodes.points).extend(shares.iter().map(|&share| curve.at(share)));
                (nodes.exact).extend(shares.iter().map(|&share| side.exact.at(share)));
            }
            nodes.stretches.push((index, start..nodes.points.len()));
            if stretch.sides.end == region.rings[side.ring].end {
                nodes.close_ring();
            }
        }
        nodes
    }

    /// Joins the nodes that have no edge yet in a ring.
    pub fn close_ring(&mut self) {
        let first = self.edges.len() as u32;
        let end = self.points.len() as u32;
        let following = (first + 1..end).chain([first]);
        (self.edges).extend((first..end).zip(following).map(<[u32; 2]>::from));
    }
}

/// As [`divide`], for a line along a side. `divided` keeps the shares of a periodic side for its
/// partner, which mirrors them.
pub fn line_shares(
    region: &Region,
    side: usize,
    line: Curve,
    size: &SizeField,
    divided: &mut Vec<(usize, Vec<f64>)>,
) -> Vec<f64> {
    if let Some((_, shares)) = divided.iter().find(|(partner, _)| *partner == side) {
        let mirrored = shares[1..].iter().rev().map(|share| 1.0 - share);
        return [0.0].into_iter().chain(mirrored).collect();
    }
    let shares = divide(|share| line.at(share), line.length(), 1.0, size);
    divided.extend(
        region
            .partner(side)
            .map(|partner| (partner, shares.clone())),
    );
    shares
}

/// The shares of the way along a curve, from 0 and short of 1, at which edges of the local size start.
/// Their number is a multiple of `multiple`.
fn divide(at: impl Fn(f64) -> DVec2, length: f64, multiple: f64, field: &SizeField) -> Vec<f64> {
    // Each mark is a share of the way, and the number of edges that fit up to there.
    let mut marks = vec![(0.0, 0.0)];
    let (mut share, mut total) = (0.0_f64, 0.0);
    let start = field.at(at(0.0));
    let (mut size, mut uniform) = (start, true);
    while share < 1.0 {
        let step = (SAMPLE_STEP * size / length).min(1.0 - share);
        size = field.at(at(share + 0.5 * step));
        uniform &= (size / start - 1.0).abs() < UNIFORM_TOLERANCE;
        total += step * length / size;
        share += step;
        marks.push((share, total));
    }
    let count = multiple * (total / multiple - TIE_BREAK).round().max(1.0);
    let inner = (1..count as usize).map(|node| {
        let even = node as f64 / count;
        if uniform {
            return even;
        }
        let after = marks.partition_point(|mark| mark.1 < even * total);
        let a = marks[after - 1];
        let b = marks[after];
        a.0 + (b.0 - a.0) * (even * total - a.1) / (b.1 - a.1)
    });
    [0.0].into_iter().chain(inner).collect()
}
