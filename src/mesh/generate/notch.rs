//! Makes a hole that lies across the axis into a notch of the outline.

use super::curve::Curve;
use super::outline::Outline;
use glam::DVec2;
use std::f64::consts::TAU;

/// A spline through this many points is within 1e-7 of its circle's radius.
const CIRCLE_POINTS: u32 = 256;
/// A point lies on the axis if its y is within this share of its side's length.
const ON_AXIS: f64 = 1e-6;
/// A smooth curve does without a point that would leave less than this share of a side above the axis.
const STUB: f64 = 0.25;

/// A corner of a hole, and the side that leaves it.
struct HoleCorner<'a> {
    at: DVec2,
    name: &'a str,
    continues: bool,
}

/// Clockwise, as the hole runs.
fn corners(hole: &Outline) -> Vec<HoleCorner<'_>> {
    let mut corners = Vec::new();
    for ((name, curve), &continues) in hole.curves.iter().zip(&hole.continues) {
        match *curve {
            Curve::Line([at, _]) => corners.push(HoleCorner {
                at,
                name,
                continues,
            }),
            Curve::Circle { center, radius, .. } => {
                corners.extend((0..CIRCLE_POINTS).map(|k| HoleCorner {
                    at: center
                        + radius
                            * DVec2::from_angle(-TAU * f64::from(k) / f64::from(CIRCLE_POINTS)),
                    name,
                    continues: true,
                }))
            }
        }
    }
    for k in 0..corners.len() {
        let length = corners[k].at.distance(corners[(k + 1) % corners.len()].at);
        if corners[k].at.y.abs() < ON_AXIS * length {
            corners[k].at.y = 0.0;
        }
    }
    corners
}

/// The part above the axis, from the axis and back to it. `None` unless the hole has exactly one such.
fn upper_part(hole: &Outline) -> Option<Vec<HoleCorner<'_>>> {
    let mut corners = corners(hole);
    let count = corners.len();
    let is_above = |corner: &HoleCorner| corner.at.y > 0.0;
    let rises =
        (0..count).filter(|&k| !is_above(&corners[k]) && is_above(&corners[(k + 1) % count]));
    let [start] = rises.collect::<Vec<_>>()[..] else {
        return None;
    };
    corners.rotate_left(start);
    let last = corners
        .iter()
        .rposition(is_above)
        .filter(|&last| last + 1 < count)?
        + 1;
    corners.truncate(last + 1);
    for (end, inner) in [(last, last - 1), (0, 1)] {
        let (above, below) = (corners[inner].at, corners[end].at);
        let share = above.y / (above.y - below.y);
        corners[end].at = above.lerp(below, share).with_y(0.0);
        corners[end].continues = false;
        if share < STUB && corners[inner].continues && corners.len() > 3 {
            corners.remove(inner);
        }
    }
    Some(corners)
}

impl Outline {
    /// If the hole lies across one of this outline's sides on the axis, moves its upper part into that side.
    pub fn take_notch(&mut self, hole: &mut Outline) {
        let Some(upper) = upper_part(hole) else {
            return;
        };
        let left = upper[0].at;
        let right = upper[upper.len() - 1].at;
        let spans = |(index, (_, curve)): (usize, &(String, Curve))| match *curve {
            Curve::Line([a, b]) if a.y == 0.0 && b.y == 0.0 && a.x < left.x && right.x < b.x => {
                Some((index, a, b))
            }
            _ => None,
        };
        let Some((index, a, b)) = self.curves.iter().enumerate().find_map(spans) else {
            return;
        };
        let axis = self.curves[index].0.clone();
        let after = index + 1..index + 1;
        let count = upper.len() - 1;
        self.curves[index].1 = Curve::Line([a, left]);
        let sides = upper.windows(2).map(|ends| {
            (
                ends[0].name.to_owned(),
                Curve::Line([ends[0].at, ends[1].at]),
            )
        });
        self.curves.splice(
            after.clone(),
            sides.chain([(axis, Curve::Line([right, b]))]),
        );
        self.continues
            .splice(after.clone(), upper.iter().map(|corner| corner.continues));
        self.shapes
            .splice(after, std::iter::repeat_n(hole.shapes[0], count).chain([0]));
        hole.curves.clear();
        hole.continues.clear();
    }
}
