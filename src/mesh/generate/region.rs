//! The domain as a checked set of named sides in the unit box.

use super::curve::Curve;
use super::outline::{Outline, polygon_key};
use super::spline::Spline;
use crate::case::{Domain, Shape};
use crate::mesh::box_tree::{Bounds, BoxTree};
use crate::mesh::geometry::place;
use crate::mesh::sizing::Sizing;
use crate::{Case, Result};
use glam::DVec2;
use std::ops::Range;

/// How finely the mesher resolves the unit box.
#[derive(Clone, Copy)]
struct Quantisation {
    /// Positions are rounded to this many steps, which hides their round-off.
    steps: f64,
    /// The shortest side, gap or edge: about 20 steps.
    finest: f64,
}

/// It hides the round-off even of a domain far from the origin.
const PLAIN: Quantisation = Quantisation {
    steps: (1 << 24) as f64,
    finest: 1e-6,
};

/// For layers and smooth outlines: it resolves the nose of an airfoil in a far field of 10,000 chords.
const FINE: Quantisation = Quantisation {
    steps: (1_u64 << 31) as f64,
    finest: 1e-8,
};

/// Sides nearer than this share of the finest gap touch. It is about two steps, so rounding alone
/// could have parted them.
const TOUCHING: f64 = 0.1;

/// The extents that a domain may have. Their squares and cubes stay within the range of `f64`.
const EXTENTS: Range<f64> = 1e-100..1e100;

pub struct OutlineSide {
    pub name: String,
    /// In the unit box, with the domain on its left.
    pub curve: Curve,
    /// The curve in the case's coordinates.
    pub exact: Curve,
    /// Zero for the outline; hole `k` is ring `k + 1`.
    pub ring: usize,
    /// As `ring`, but a notch keeps the number of the hole that made it, whose ring is then empty.
    pub shape: usize,
}

/// A part of the boundary along which nodes are spaced in one go: a side, or several and the spline
/// through their ends.
pub struct Stretch {
    pub sides: Range<usize>,
    pub spline: Option<Spline>,
}

pub struct Region {
    pub sides: Vec<OutlineSide>,
    /// All the sides, in order.
    pub stretches: Vec<Stretch>,
    /// The sides of each ring, in order.
    pub rings: Vec<Range<usize>>,
    pub tree: BoxTree,
    /// The far corner of the bounding box, whose longer side is 1.
    pub corner: DVec2,
    pub periodic: [bool; 2],
    /// The bounding box in the case's coordinates.
    pub world: Bounds,
    /// The shortest side, gap or edge that the mesher resolves.
    pub finest: f64,
    pub notices: Vec<String>,
}

impl Region {
    pub fn new(case: &Case, domain: &Domain, sizing: &Sizing) -> Result<Self> {
        let holes = domain.holes.iter().map(|hole| (&hole.shape, Some(hole)));
        let shapes = [(&domain.outline, None)].into_iter().chain(holes);
        let may_have_notches = case.physics.is_axisymmetric && !domain.holes.is_empty();
        let is_fine = !sizing.layers.is_empty()
            || sizing.is_adapted()
            || may_have_notches
            || shapes.clone().any(|shape| shape.0.is_smooth());
        let Quantisation { steps, finest } = if is_fine { FINE } else { PLAIN };
        let outline = |(ring, (shape, hole))| {
            let fault = |cause| case.error(&format!("{}.file", polygon_key(ring)), cause);
            Outline::new(shape, hole, ring).map_err(fault)
        };
        let mut outlines: Vec<_> = shapes.enumerate().map(outline).collect::<Result<_>>()?;
        if let Some((outline, holes)) = outlines.split_first_mut().filter(|_| may_have_notches) {
            holes.iter_mut().for_each(|hole| outline.take_notch(hole));
        }
        let world = outlines[0].curves.iter().map(|side| side.1.bounds());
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
        if sizing.is_adapted() {
            outlines
                .iter_mut()
                .for_each(|outline| outline.split_at_selectors(case, world));
        }
        let round = |length: f64| (length / extent * steps).round() / steps;
        let to_unit = |point: DVec2| (point - world.min).map(round);
        let mut sides = Vec::new();
        let mut rings = Vec::new();
        let mut continues = Vec::new();
        let mut notices = Vec::new();
        for (ring, outline) in outlines.into_iter().enumerate() {
            continues.extend(outline.continues);
            notices.extend(outline.notices);
            rings.push(sides.len()..sides.len() + outline.curves.len());
            sides.extend(outline.curves.into_iter().zip(outline.shapes).map(
                |((name, exact), shape)| {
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
                    OutlineSide {
                        name,
                        curve,
                        exact,
                        ring,
                        shape,
                    }
                },
            ));
        }
        let mut region = Self {
            tree: BoxTree::new(sides.iter().map(|side| side.curve.bounds())),
            sides,
            rings,
            corner: to_unit(world.max),
            periodic: case.mesh.periodic,
            world,
            finest,
            stretches: Vec::new(),
            notices,
        };
        for ring in 0..region.rings.len() {
            let checked = region.check_ring(ring, domain);
            checked.map_err(|cause| case.error(&key(domain, ring), cause))?;
        }
        for hole in (1..region.rings.len()).filter(|&hole| !region.rings[hole].is_empty()) {
            let checked = region.check_nesting(hole, domain);
            checked.map_err(|cause| case.error(&key(domain, hole), cause))?;
        }
        region.stretches = region.join_sides(&continues);
        Ok(region)
    }

    /// `continues` tells whether each side runs on smoothly from the one before it.
    fn join_sides(&self, continues: &[bool]) -> Vec<Stretch> {
        let indices: Vec<_> = (0..self.sides.len()).collect();
        // Periodic sides stay straight, so that their nodes can match.
        let joined = |&a: &usize, &b: &usize| {
            continues[b]
                && self.sides[a].ring == self.sides[b].ring
                && self.partner(a).or(self.partner(b)).is_none()
        };
        let stretch = |run: &[usize]| {
            let sides = run[0]..run[0] + run.len();
            let starts = run.iter().map(|&side| self.sides[side].curve.at(0.0));
            let points = starts.chain([self.sides[sides.end - 1].curve.at(1.0)]);
            let is_closed = continues[run[0]] && self.rings.contains(&sides);
            let spline = (run.len() > 1).then(|| Spline::new(points.collect(), is_closed));
            Stretch { sides, spline }
        };
        indices.chunk_by(joined).map(stretch).collect()
    }

    pub fn name(&self, stretch: usize) -> &str {
        &self.sides[self.stretches[stretch].sides.start].name
    }

    pub fn is_straight(&self, stretch: usize) -> bool {
        let Stretch { sides, spline } = &self.stretches[stretch];
        spline.is_none() && matches!(self.sides[sides.start].curve, Curve::Line(_))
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
        let finest = self.finest;
        for index in range.clone() {
            let OutlineSide { curve, exact, .. } = self.sides[index];
            if !(finest..f64::INFINITY).contains(&curve.length()) {
                let side = describe(exact);
                return Err(format!(
                    "{side} must measure at least {finest:e} of the domain's extent"
                ));
            }
            let mut touched = None;
            self.tree
                .each_meeting(curve.bounds().grown(finest), |other| {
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
                    if gap < TOUCHING * finest {
                        touched = Some(&self.sides[other]);
                    }
                });
            if let Some(other) = touched {
                let what = if other.ring == ring {
                    "itself".into()
                } else {
                    title(domain, other.ring)
                };
                let title = title(domain, ring);
                let one = describe(exact);
                let other = describe(other.exact);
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
        let name = title(domain, hole);
        let at = place(side.exact.at(0.0));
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

/// The case's key for a ring.
fn key(domain: &Domain, ring: usize) -> String {
    match (ring, &domain.outline) {
        (0, Shape::Rectangle { .. }) => "mesh.rectangle".into(),
        (0, Shape::Circle { .. }) => "mesh.circle".into(),
        (0, _) => polygon_key(0),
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
