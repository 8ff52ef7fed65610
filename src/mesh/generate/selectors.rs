//! Puts a corner where a `where` begins or ends on a straight side, so that it picks the same part of every mesh.

use super::curve::Curve;
use super::outline::Outline;
use crate::Case;
use crate::mesh::box_tree::Bounds;
use glam::DVec2;

/// A side is searched at this many places, and a change between two of them is then found by so many halvings.
const SAMPLES: u32 = 2048;
const HALVINGS: u32 = 30;

/// The places along a line at which another entry of the case's boundaries, or none, picks it.
fn changes(case: &Case, line: Curve) -> Vec<DVec2> {
    let picker = |share: f64| {
        let mut selectors = case
            .boundaries
            .iter()
            .filter_map(|entry| entry.selector.as_ref());
        selectors.position(|selector| selector.eval(line.at(share), 0.0) != 0.0)
    };
    let share = |sample: u32| (f64::from(sample) + 0.5) / f64::from(SAMPLES);
    let change = |sample: u32| {
        let [mut before, mut after] = [sample - 1, sample].map(share);
        let first = picker(before);
        if picker(after) == first {
            return None;
        }
        for _ in 0..HALVINGS {
            let middle = before.midpoint(after);
            *(if picker(middle) == first {
                &mut before
            } else {
                &mut after
            }) = middle;
        }
        Some(line.at(after))
    };
    (1..SAMPLES).filter_map(change).collect()
}

impl Outline {
    /// Periodic sides, which lie on the bounds of the `world`, stay whole.
    pub fn split_at_selectors(&mut self, case: &Case, world: Bounds) {
        if case.boundaries.iter().all(|entry| entry.selector.is_none()) {
            return;
        }
        for side in (0..self.curves.len()).rev() {
            let (name, line @ Curve::Line([a, b])) = self.curves[side].clone() else {
                continue;
            };
            let is_joined = |axis: usize| {
                case.mesh.periodic[axis]
                    && a[axis] == b[axis]
                    && [world.min[axis], world.max[axis]].contains(&a[axis])
            };
            if (0..2).any(is_joined)
                || self.continues[side]
                || self.continues[(side + 1) % self.curves.len()]
            {
                continue;
            }
            let points = [vec![a], changes(case, line), vec![b]].concat();
            let pieces = points
                .windows(2)
                .map(|ends| (name.clone(), Curve::Line([ends[0], ends[1]])));
            self.continues
                .splice(side..=side, vec![false; pieces.len()]);
            self.shapes
                .splice(side..=side, vec![self.shapes[side]; pieces.len()]);
            self.curves.splice(side..=side, pieces);
        }
    }
}
