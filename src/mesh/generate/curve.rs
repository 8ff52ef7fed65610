//! The lines and circles of which outlines are made.

use crate::mesh::box_tree::Bounds;
use crate::mesh::geometry::{segment_distance, signed_area};
use glam::DVec2;
use std::f64::consts::TAU;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Curve {
    Line([DVec2; 2]),
    /// Starts at angle zero. `turn` is 1 if it runs counter-clockwise, else −1.
    Circle {
        center: DVec2,
        radius: f64,
        turn: f64,
    },
}

impl Curve {
    pub fn point(at: DVec2) -> Self {
        Self::Line([at; 2])
    }

    /// The point a share of the way along.
    pub fn at(self, share: f64) -> DVec2 {
        match self {
            Self::Line([a, b]) => a + (b - a) * share,
            Self::Circle {
                center,
                radius,
                turn,
            } => {
                // Whole quarter turns are made exactly.
                let quarters = (4.0 * share).floor();
                let start = DVec2::from_angle(TAU * (share - quarters / 4.0));
                let direction = (0..quarters as u32).fold(start, |direction, _| direction.perp());
                center + radius * direction * DVec2::new(1.0, turn)
            }
        }
    }

    pub fn length(self) -> f64 {
        match self {
            Self::Line([a, b]) => a.distance(b),
            Self::Circle { radius, .. } => TAU * radius,
        }
    }

    /// The curve's share of the area to the left of a closed chain.
    pub fn swept_area(self) -> f64 {
        match self {
            Self::Line([a, b]) => 0.5 * a.perp_dot(b),
            Self::Circle { radius, turn, .. } => 0.5 * TAU * turn * radius * radius,
        }
    }

    pub fn bounds(self) -> Bounds {
        match self {
            Self::Line(ends) => Bounds::of(ends),
            Self::Circle { center, radius, .. } => Bounds::of([center]).grown(radius),
        }
    }

    #[inline]
    pub fn distance(self, point: DVec2) -> f64 {
        match self {
            Self::Line(ends) => segment_distance(ends, point),
            Self::Circle { center, radius, .. } => (center.distance(point) - radius).abs(),
        }
    }

    /// Whether the ray from `point` towards growing x crosses the curve an odd number of times.
    pub fn crosses_ray(self, point: DVec2) -> bool {
        match self {
            Self::Line([a, b]) => {
                (a.y > point.y) != (b.y > point.y)
                    && (signed_area([a, b, point]) > 0.0) == (b.y > a.y)
            }
            Self::Circle { center, radius, .. } => center.distance(point) < radius,
        }
    }

    /// The least distance between two curves: zero if they cross.
    pub fn gap(self, other: Self) -> f64 {
        let (radius, nearest, farthest) = match (self, other) {
            (Self::Line([a, b]), Self::Line([c, d])) => {
                let splits = |a, b, c, d| signed_area([a, b, c]) * signed_area([a, b, d]) < 0.0;
                if splits(a, b, c, d) && splits(c, d, a, b) && self.bounds().meets(other.bounds()) {
                    return 0.0;
                }
                let to_other = other.distance(a).min(other.distance(b));
                return to_other.min(self.distance(c)).min(self.distance(d));
            }
            (Self::Line(_), Self::Circle { .. }) => return other.gap(self),
            (Self::Circle { center, radius, .. }, Self::Line([a, b])) => (
                radius,
                other.distance(center),
                center.distance(a).max(center.distance(b)),
            ),
            (
                Self::Circle { center, radius, .. },
                Self::Circle {
                    center: c,
                    radius: r,
                    ..
                },
            ) => (radius, other.distance(center), center.distance(c) + r),
        };
        (nearest - radius).max(radius - farthest).max(0.0)
    }
}
