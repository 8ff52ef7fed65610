//! The domain as a checked set of named sides in the unit box.

use super::curve::Curve;
use crate::case::{Domain, Shape};
use crate::mesh::box_tree::{Bounds, BoxTree};
use crate::mesh::geometry::{place, signed_area};
use crate::{Case, Result};
use glam::DVec2;
use std::ops::Range;

/// The shortest side, gap or edge that the mesher resolves, as a share of the domain's extent.
/// It is about 17 of the [`STEPS`].
pub const FINEST: f64 = 1e-6;

/// Positions in the unit box are rounded to this many steps, which hides their round-off.
const STEPS: f64 = (1 << 24) as f64;

/// Sides nearer than this touch. It is under two of the [`STEPS`], so rounding alone could have
/// parted them.
const TOUCHING: f64 = 0.1 * FINEST;

/// The extents that a domain may have. Their squares and cubes stay within the range of `f64`.
const EXTENTS: Range<f64> = 1e-100..1e100;

pub struct Side {
    pub name: String,
    /// In the unit box, with the domain on its left.
    pub curve: Curve,
    /// The same in the case's coordinates.
    pub exact: Curve,
    /// Zero for the outline; hole `k` is ring `k + 1`.
    pub ring: usize,
}

pub struct Region {
    pub sides: Vec<Side>,
    /// The sides of each ring, in order.
    pub rings: Vec<Range<usize>>,
    pub tree: BoxTree,
    /// The far corner of the bounding box, whose longer side is 1.
    pub corner: DVec2,
    pub periodic: [bool; 2],
    /// The bounding box in the case's coordinates.
    pub world: Bounds,
}

impl Region {
    pub fn new(case: &Case, domain: &Domain) -> Result<Self> {
        let outline = ring(&domain.outline, None);
        let world = outline.iter().map(|side| side.1.bounds());
        let world = Bounds::of(world.flat_map(|bounds| [bounds.min, bounds.max]));
        let extent = world.size().max_element();
        if !EXTENTS.contains(&extent) {
            return Err(case.error(
                &key(domain, 0),
                format!(
                    "its extent must lie between {:e} and {:e}",
                    EXTENTS.start, EXTENTS.end
                ),
            ));
        }
        let round = |length: f64| (length / extent * STEPS).round() / STEPS;
        let to_unit = |point: DVec2| (point - world.min).map(round);
        let holes = domain
            .holes
            .iter()
            .map(|hole| ring(&hole.shape, Some(&hole.name)));
        let (mut sides, mut rings) = (Vec::new(), Vec::new());
        for (ring, curves) in [outline].into_iter().chain(holes).enumerate() {
            rings.push(sides.len()..sides.len() + curves.len());
            sides.extend(curves.into_iter().map(|(name, exact)| {
                let curve = match exact {
                    Curve::Line(ends) => Curve::Line(ends.map(to_unit)),
                    Curve::Circle {
                        center,
                        radius,
                        turn,
                    } => Curve::Circle {
                        center: to_unit(center),
                        radius: round(radius),
                        turn,
                    },
                };
                Side {
                    name,
                    curve,
                    exact,
                    ring,
                }
            }));
        }
        let region = Self {
            tree: BoxTree::new(sides.iter().map(|side| side.curve.bounds())),
            sides,
            rings,
            corner: to_unit(world.max),
            periodic: case.mesh.periodic,
            world,
        };
        for ring in 0..region.rings.len() {
            let checked = region.check_ring(ring, domain);
            checked.map_err(|cause| case.error(&key(domain, ring), cause))?;
        }
        for hole in 1..region.rings.len() {
            let checked = region.check_nesting(hole, domain);
            checked.map_err(|cause| case.error(&key(domain, hole), cause))?;
        }
        Ok(region)
    }

    /// The length in the case's units of the unit box's side.
    pub fn extent(&self) -> f64 {
        self.world.size().max_element()
    }

    pub fn to_world(&self, point: DVec2) -> DVec2 {
        self.world.min + point / self.corner * self.world.size()
    }

    pub fn area(&self) -> f64 {
        self.sides.iter().map(|side| side.curve.swept_area()).sum()
    }

    pub fn contains(&self, point: DVec2) -> bool {
        let mut inside = false;
        self.each_crossing(point, |_| inside = !inside);
        inside
    }

    /// Visits the ring of each side that a ray from `point` crosses.
    fn each_crossing(&self, point: DVec2, mut visit: impl FnMut(usize)) {
        self.tree
            .each_meeting(Bounds::of([point, point.with_x(f64::INFINITY)]), |side| {
                if self.sides[side].curve.crosses_ray(point) {
                    visit(self.sides[side].ring);
                }
            });
    }

    /// The side that is this one's image across a periodic direction.
    pub fn partner(&self, side: usize) -> Option<usize> {
        let Curve::Line([a, b]) = self.sides[side].curve else {
            return None;
        };
        let axis = (0..2).find(|&axis| {
            self.periodic[axis] && a[axis] == b[axis] && [0.0, self.corner[axis]].contains(&a[axis])
        })?;
        let shift = DVec2::AXES[axis] * (self.corner[axis] - 2.0 * a[axis]);
        let image = Curve::Line([b + shift, a + shift]);
        self.rings[0]
            .clone()
            .find(|&other| self.sides[other].curve == image)
    }

    /// A ring must have no vanishing side, and touch neither itself nor an earlier ring.
    fn check_ring(&self, ring: usize, domain: &Domain) -> Result<(), String> {
        let range = self.rings[ring].clone();
        if range.is_empty() {
            return Err(format!("{} has no area", title(domain, ring)));
        }
        for index in range.clone() {
            let Side { curve, exact, .. } = self.sides[index];
            if !(FINEST..f64::INFINITY).contains(&curve.length()) {
                let side = describe(exact);
                return Err(format!(
                    "{side} must measure at least {FINEST:e} of the domain's extent"
                ));
            }
            let mut touched = None;
            self.tree
                .each_meeting(curve.bounds().grown(FINEST), |other| {
                    let follows = other + 1 == index;
                    let precedes = other == range.start && index + 1 == range.end;
                    let earlier = self.sides[other].curve;
                    // Neighbours share a corner, so they are at fault only if one doubles back.
                    let doubles_back =
                        |a: Curve, b: Curve| b.distance(a.at(0.0)).min(a.distance(b.at(1.0)));
                    let gap = match (follows && other >= range.start, precedes) {
                        _ if other >= index => return,
                        (true, _) => doubles_back(earlier, curve),
                        (_, true) => doubles_back(curve, earlier),
                        _ => curve.gap(earlier),
                    };
                    if gap < TOUCHING {
                        touched = Some(&self.sides[other]);
                    }
                });
            if let Some(other) = touched {
                let what = if other.ring == ring {
                    "itself".into()
                } else {
                    title(domain, other.ring)
                };
                let (title, one, other) =
                    (title(domain, ring), describe(exact), describe(other.exact));
                return Err(format!(
                    "{title} crosses or touches {what}: {one} meets {other}"
                ));
            }
        }
        Ok(())
    }

    /// A hole must lie inside the outline and inside no other hole.
    fn check_nesting(&self, hole: usize, domain: &Domain) -> Result<(), String> {
        let side = &self.sides[self.rings[hole].start];
        let mut crossed = Vec::new();
        self.each_crossing(side.curve.at(0.0), |ring| crossed.push(ring));
        crossed.sort_unstable();
        let around = crossed
            .chunk_by(|a, b| a == b)
            .filter(|run| run.len() % 2 == 1);
        let around: Vec<_> = around
            .map(|run| run[0])
            .filter(|&ring| ring != hole)
            .collect();
        let (name, at) = (title(domain, hole), place(side.exact.at(0.0)));
        match around[..] {
            [0] => Ok(()),
            [0, other, ..] => Err(format!(
                "{name}, at {at}, lies inside {}",
                title(domain, other)
            )),
            _ => Err(format!("{name}, at {at}, lies outside the domain")),
        }
    }
}

/// The named curves of the outline, counter-clockwise, or of the hole so named, clockwise.
fn ring(shape: &Shape, hole: Option<&str>) -> Vec<(String, Curve)> {
    let turn = if hole.is_some() { -1.0 } else { 1.0 };
    let whole = hole.unwrap_or("outer");
    let (points, names): (_, Vec<&str>) = match shape {
        &Shape::Circle { center, radius } => {
            return vec![(
                whole.to_owned(),
                Curve::Circle {
                    center,
                    radius,
                    turn,
                },
            )];
        }
        &Shape::Rectangle { min, max } => (
            vec![min, min.with_x(max.x), max, min.with_y(max.y)],
            ["bottom", "right", "top", "left"]
                .map(|side| hole.unwrap_or(side))
                .into(),
        ),
        Shape::Polygon { points, sides } => (
            points.clone(),
            sides.iter().flatten().map(String::as_str).collect(),
        ),
    };
    let ends = |k: usize| [points[k], points[(k + 1) % points.len()]];
    let area: f64 = (0..points.len())
        .map(|k| signed_area([points[0], ends(k)[0], ends(k)[1]]))
        .sum();
    let reversed = area * turn < 0.0;
    let mut curves: Vec<_> = (0..points.len())
        .filter(|&k| ends(k)[0] != ends(k)[1])
        .map(|k| {
            let [a, b] = ends(k);
            let name = names.get(k).unwrap_or(&whole).to_string();
            (name, Curve::Line(if reversed { [b, a] } else { [a, b] }))
        })
        .collect();
    if reversed {
        curves.reverse();
    }
    curves
}

/// The case's key for a ring.
fn key(domain: &Domain, ring: usize) -> String {
    match (ring, &domain.outline) {
        (0, Shape::Rectangle { .. }) => "mesh.rectangle".into(),
        (0, Shape::Circle { .. }) => "mesh.circle".into(),
        (0, Shape::Polygon { .. }) => "mesh.polygon".into(),
        _ => format!("mesh.holes.{}", ring - 1),
    }
}

fn title(domain: &Domain, ring: usize) -> String {
    match ring {
        0 => "the outline".into(),
        _ => format!("the hole `{}`", domain.holes[ring - 1].name),
    }
}

fn describe(curve: Curve) -> String {
    match curve {
        Curve::Line([a, b]) => format!("the side from {} to {}", place(a), place(b)),
        Curve::Circle { center, .. } => format!("the circle about {}", place(center)),
    }
}
