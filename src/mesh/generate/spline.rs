//! The cubic spline through the points of a smooth outline.

use super::curve::Curve;
use glam::DVec2;

/// A smooth outline turns by at most this angle, about 9°, from one edge to the next.
pub const TURN_PER_EDGE: f64 = 0.15;

/// Each sweep at least halves the error of the slopes, so this many leave round-off.
const SWEEPS: usize = 54;

/// A piece of the spline is compared with its chord at the ends of this many parts.
const PARTS: u32 = 8;

/// Curvature asks for no edge shorter than this share of its spline. Below that, the rounding of a
/// file's coordinates would pass for curvature.
const SHORTEST: f64 = 2e-4;

/// A chord strays from the spline by at most this share of its size, so that the size hardly grows
/// between the two.
const MOST_SAGITTA: f64 = 0.02;

/// A piece hides a tight bend if the spline anywhere points this far, about 20°, off its chord.
const HIDDEN_BEND: f64 = 0.35;

/// The direction is taken over this share of the spline to either side, which evens out rounding.
const TANGENT_REACH: f64 = 2.0 * SHORTEST;

/// It has a continuous curvature, and the length along its chords as its parameter. An open one
/// ends in parabolas.
pub struct Spline {
    points: Vec<DVec2>,
    knots: Vec<f64>,
    slopes: Vec<DVec2>,
}

impl Spline {
    /// Through three or more points. If it is `periodic`, the last repeats the first.
    pub fn new(points: Vec<DVec2>, periodic: bool) -> Self {
        let last = points.len() - 1;
        let chords: Vec<_> = points.windows(2).map(|ends| ends[1] - ends[0]).collect();
        let mut knots = vec![0.0];
        for (k, chord) in chords.iter().enumerate() {
            knots.push(knots[k] + chord.length());
        }
        let mut slopes = vec![DVec2::ZERO; last + 1];
        for k in (0..SWEEPS).flat_map(|_| 0..=last) {
            slopes[k] = if !periodic && k == 0 {
                2.0 * chords[0].normalize() - slopes[1]
            } else if !periodic && k == last {
                2.0 * chords[k - 1].normalize() - slopes[k - 1]
            } else {
                let before = (k + last - 1) % last;
                let after = k % last;
                let [a, b] = [before, after].map(|chord| chords[chord].length());
                let from_before = 3.0 * chords[before] / a - slopes[before];
                let from_after = 3.0 * chords[after] / b - slopes[after + 1];
                (b * from_before + a * from_after) / (2.0 * (a + b))
            };
        }
        Self {
            points,
            knots,
            slopes,
        }
    }

    /// Along the chords.
    pub fn length(&self) -> f64 {
        self.knots[self.knots.len() - 1]
    }

    /// The point a share of the way along.
    pub fn at(&self, share: f64) -> DVec2 {
        let along = share * self.length();
        let k = self.knots[1..self.knots.len() - 1].partition_point(|&knot| knot <= along);
        let width = self.knots[k + 1] - self.knots[k];
        let t = (along - self.knots[k]) / width;
        let chord = self.points[k + 1] - self.points[k];
        let [start, end] = [k, k + 1].map(|k| width * self.slopes[k] - chord);
        self.points[k] + t * (chord + (1.0 - t) * ((1.0 - t) * start - t * end))
    }

    /// How far the spline is from its chord, a share of the way from this point to the next.
    pub fn offset(&self, point: usize, share: f64) -> DVec2 {
        let along = self.knots[point] + share * (self.knots[point + 1] - self.knots[point]);
        match share > 0.0 && share < 1.0 {
            true => {
                self.at(along / self.length())
                    - self.points[point].lerp(self.points[point + 1], share)
            }
            false => DVec2::ZERO,
        }
    }

    /// The area between the spline and its chord, from this point to the next.
    pub fn bulge(&self, point: usize) -> f64 {
        let chord = self.points[point + 1] - self.points[point];
        let [from, to] = [point, point + 1].map(|k| self.knots[k] / self.length());
        let strip = |k: u32| {
            let share = from + (to - from) * (f64::from(k) + 0.5) / f64::from(PARTS);
            chord.perp_dot(self.at(share) - self.points[point]).abs()
        };
        (0..PARTS).map(strip).sum::<f64>() / f64::from(PARTS)
    }

    /// Chords that follow the spline, each with the edge length that the curvature there allows,
    /// for this `turn` from edge to edge, up to `longest`. The curvature is found by halving, so that wiggles too small to matter are never seen.
    pub fn chords(&self, longest: f64, turn: f64) -> Vec<(Curve, f64)> {
        let mut chords = Vec::new();
        let mut pending = vec![(0.0, 0.5), (0.5, 1.0)];
        while let Some((from, to)) = pending.pop() {
            let chord = Curve::Line([self.at(from), self.at(to)]);
            let inner = (1..PARTS).map(|k| from + (to - from) * f64::from(k) / f64::from(PARTS));
            let sagitta = inner.fold(0.0, |most, share| chord.distance(self.at(share)).max(most));
            let radius = chord.length().powi(2) / (8.0 * sagitta);
            let size = (turn * radius).max(SHORTEST * self.length());
            if size < (to - from) * self.length() || self.hides_bend(from, to) {
                let middle = 0.5 * (from + to);
                pending.extend([(from, middle), (middle, to)]);
            } else {
                let size = size.min(0.5 * self.length()).min(longest);
                let count = (sagitta / (MOST_SAGITTA * size)).sqrt().ceil().max(1.0);
                let end = |k: u32| self.at(from + (to - from) * f64::from(k) / count);
                chords.extend((0..count as u32).map(|k| (Curve::Line([end(k), end(k + 1)]), size)));
            }
        }
        chords
    }

    /// Whether the piece between two shares has a bend too small to show in its distance from its
    /// chord, as the nose of a thin airfoil is.
    fn hides_bend(&self, from: f64, to: f64) -> bool {
        let chord = self.at(to) - self.at(from);
        let [first, end] = [from, to].map(|share| {
            self.knots
                .partition_point(|&knot| knot < share * self.length())
        });
        let knots = self.knots[first..end]
            .iter()
            .map(|knot| knot / self.length());
        let strays = |share: f64| {
            let [a, b] = [-1.0, 1.0].map(|way| (share + way * TANGENT_REACH).clamp(from, to));
            chord.angle_to(self.at(b) - self.at(a)).abs() > HIDDEN_BEND
        };
        knots.chain([from, to]).any(strays)
    }
}
