//! Notices a polygon whose points only sample a curve, and force short edges on it.

use super::corners::{self, Points};
use super::outline::polygon_key;
use super::region::Region;
use super::size::SizeField;
use super::spline::TURN_PER_EDGE;
use crate::case::{Domain, Shape};
use crate::mesh::geometry::{number, place};

/// A side is needlessly short if both the size and the curvature allow this many times its length.
const NEEDLESS: f64 = 4.0;

pub fn notice(domain: &Domain, region: &Region, size: &SizeField, ring: usize) -> Option<String> {
    let hole = ring.checked_sub(1).map(|hole| &domain.holes[hole]);
    let Shape::Polygon { smooth: None, .. } = hole.map_or(&domain.outline, |hole| &hole.shape)
    else {
        return None;
    };
    let sides = &region.sides[region.rings[ring].clone()];
    let points: Points = (sides.iter())
        .map(|side| (side.name.clone(), side.curve.at(0.0)))
        .collect();
    let (breaks, turns) = (corners::breaks(&points), corners::turns(&points));
    let along_hole = hole.and_then(|hole| hole.size).unwrap_or(f64::INFINITY);
    let asked = |k: usize| along_hole.min(size.asked(points[k].1) * region.extent());
    let length = |k: usize| sides[k].exact.length();
    let shortest = (0..sides.len())
        .filter(|&k| !breaks[k] && NEEDLESS * turns[k].abs() < TURN_PER_EDGE)
        .flat_map(|k| [k, (k + sides.len() - 1) % sides.len()])
        .filter(|&k| NEEDLESS * length(k) < asked(k))
        .min_by(|&a, &b| length(a).total_cmp(&length(b)))?;
    Some(format!(
        "the points of {} force edges of {} at {}, where the size is {}, and the \
         shortest edges set an explicit time step; to resample its smooth parts, write it as \
         {{\"points\": [...], \"smooth\": true}}",
        polygon_key(ring),
        number(length(shortest)),
        place(sides[shortest].exact.at(0.0)),
        number(asked(shortest)),
    ))
}
