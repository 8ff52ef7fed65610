//! Tells the corners of a polygon from the points that only sample a curve.

use crate::mesh::box_tree::Bounds;
use crate::mesh::geometry::segment_distance;
use glam::DVec2;
use std::ops::Range;

// None of these bounds is a round figure, so that round-off does not decide for a regular shape.

/// Of two points nearer than this share of the polygon's extent, one is enough. The direction from
/// one to the other is mostly the rounding of their coordinates.
const CROWDED: f64 = 1.0 / 4096.0;

/// Of two crowded points the later goes, unless the earlier matters less than this share as much.
const TIE_MARGIN: f64 = 0.99;

/// A turn of over 120° is always a corner.
const SHARP: f64 = 2.1;

/// A turn of over 50° is a corner, unless it is the nose of an airfoil with few points.
const STEEP: f64 = 0.87;

/// At such a nose, both neighbours turn by a share in this range of its own turn.
const NOSE_SHARES: Range<f64> = 0.11..0.77;

/// A turn of over 10° is a corner if the outline beside it is straight by comparison.
const SLIGHT: f64 = 0.17;

/// A side is straight if it is this many times as long as the sides that continue it. A spline
/// would bulge there.
const LONG: f64 = 5.3;

/// The points of a ring, each with the name of the side that leaves it.
pub type Points = Vec<(String, DVec2)>;

fn least_spacing(points: &Points) -> f64 {
    let bounds = Bounds::of(points.iter().map(|point| point.1));
    CROWDED * bounds.size().max_element()
}

/// Drops one of each two crowded points: the one that shapes the outline less.
pub fn thin_out(points: Points) -> Points {
    let count = points.len();
    let spacing = least_spacing(&points);
    let mut next: Vec<_> = (1..count).chain([0]).collect();
    let mut before = 0;
    let mut left = count;
    let mut unchanged = 0;
    while left > 3 && unchanged < left {
        let one = next[before];
        let other = next[next[before]];
        let [a, b, c, d] = [before, one, other, next[other]].map(|k| &points[k]);
        let is_dispensable = [a.0 == b.0, b.0 == c.0];
        if b.1.distance(c.1) < spacing && is_dispensable.contains(&true) {
            let moves = [
                segment_distance([a.1, c.1], b.1),
                segment_distance([b.1, d.1], c.1),
            ];
            match is_dispensable[0] && (!is_dispensable[1] || moves[0] < TIE_MARGIN * moves[1]) {
                true => next[before] = other,
                false => next[one] = next[other],
            }
            left -= 1;
            unchanged = 0;
        } else {
            before = one;
            unchanged += 1;
        }
    }
    let mut kept: Vec<_> = std::iter::successors(Some(before), |&k| Some(next[k]))
        .take(left)
        .collect();
    kept.sort_unstable();
    kept.into_iter().map(|k| points[k].clone()).collect()
}

/// The angle by which a ring turns to the left at each point.
pub fn turns(points: &Points) -> Vec<f64> {
    let at = |k: usize| points[k % points.len()].1;
    let turn = |k| (at(k) - at(k - 1)).angle_to(at(k + 1) - at(k));
    (points.len()..2 * points.len()).map(turn).collect()
}

/// Whether a smooth curve ends at each point: at a corner, a straight side or a change of name.
pub fn breaks(points: &Points) -> Vec<bool> {
    let count = points.len();
    let turns = turns(points);
    let spacing = least_spacing(points);
    let before = |k| (k + count - 1) % count;
    let after = |k| (k + 1) % count;
    let length = |k: usize| points[k].1.distance(points[after(k)].1);
    let is_corner = |k: usize| {
        let shares = [before(k), after(k)].map(|other| turns[other] / turns[k]);
        let turn = turns[k].abs();
        if turn > STEEP {
            return turn > SHARP || !shares.iter().all(|share| NOSE_SHARES.contains(share));
        }
        let exceeds_rounding = turn * length(before(k)).min(length(k)) > spacing;
        let stands_out = shares.iter().any(|share| share.abs() < NOSE_SHARES.start);
        turn > SLIGHT && exceeds_rounding && stands_out
    };
    let corners: Vec<_> = (0..count).map(is_corner).collect();
    let is_straight = |k: usize| {
        let ends = [(k, before(k)), (after(k), after(k))];
        (ends.iter()).all(|&(end, side)| corners[end] || length(k) > LONG * length(side))
    };
    let renamed = |k: usize| points[k].0 != points[before(k)].0;
    (0..count)
        .map(|k| corners[k] || renamed(k) || is_straight(k) || is_straight(before(k)))
        .collect()
}
