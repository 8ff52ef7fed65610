//! The edge length wanted at each place, in the unit box.

use super::curve::Curve;
use super::region::Region;
use super::spline::TURN_PER_EDGE;
use crate::case::{Domain, Resolution, Shape};
use crate::formula::Formula;
use crate::mesh::box_tree::{Bounds, BoxTree};
use crate::mesh::geometry::{number, place};
use crate::mesh::sizing::{Background, Sizing};
use crate::mesh::topology::max_cells;
use crate::{Case, Result};
use glam::DVec2;
use std::cell::OnceCell;

/// The area of an equilateral triangle with sides of 1.
pub const UNIT_AREA: f64 = 0.433_012_701_892_219_3;

/// The polygon of this many edges has a circle's area to within 3%.
const FEWEST_CIRCLE_EDGES: f64 = 16.0;

/// How long edges may be in a narrow passage, in widths of that passage. A cell that spans the
/// passage then keeps its angles above 30°.
const EDGE_PER_GAP: f64 = 1.5;

/// As [`EDGE_PER_GAP`] where there are layers, which leave about a quarter of the passage to such a cell.
const EDGE_PER_LAYERED_GAP: f64 = 0.4;

/// A smooth hole without a size gets at least this many edges, which resolves an airfoil even where
/// the case's size is that of a far field.
const SMOOTH_HOLE_EDGES: f64 = 200.0;

/// The thin cells of a turbulent boundary layer lose accuracy where they turn, so there the turn from
/// edge to edge is about 2°, and a smooth hole gets more edges.
const TURBULENT_TURN: f64 = 0.04;
const TURBULENT_HOLE_EDGES: f64 = 400.0;

/// A size formula is sampled in at least 2 to this power boxes: 128 by 128 in a square, which
/// costs little beside meshing.
const SURVEY_DEPTH: u32 = 14;

/// Bounds the time and memory that a formula with jumps everywhere can take.
const MAX_SOURCES: usize = 1_000_000;

/// The number of cells is integrated over at least 2 to this power boxes. An estimate needs fewer
/// than the survey.
const ESTIMATE_DEPTH: u32 = SURVEY_DEPTH - 2;

/// Near a source, a box is halved until the size in it is this many times its growth across the
/// box, so that the size at the centre stands for all of it.
const ESTIMATE_REFINEMENT: f64 = 2.0;

/// Without a size, a channel has four edges across it and a square eight.
const OF_AREA_OVER_PERIMETER: f64 = 0.5;

/// The largest size. It exceeds the diagonal of the unit box, so it asks for no refinement.
const COARSEST: f64 = 2.0;

/// The bits kept of a constant size and of a formula's value, so that a change of units leaves them
/// the same. A formula is rounded at very many points, so it needs wide steps for none to fall on a
/// tie.
const CONSTANT_BITS: u32 = 20;
const FORMULA_BITS: u32 = 8;

/// A formula may vary by this share beyond the grading, since rounding to [`FORMULA_BITS`] makes
/// steps of up to 0.4%.
const ROUNDING_ALLOWANCE: f64 = 0.01;

/// Sizes on opposite periodic sides differ if their ratio exceeds this, which rounding alone cannot
/// cause.
const PERIODIC_MISMATCH: f64 = 1.02;

/// A formula is sampled along a side in steps of this share of its value, so that no edge is
/// missed.
const SIDE_SAMPLE_STEP: f64 = 0.5;

/// A formula is evaluated this share of the way towards an arbitrary point near the middle of the
/// box, which keeps round-off from deciding a comparison such as `x < 1`.
const NUDGE: f64 = 1e-7;
const NUDGE_TARGET: DVec2 = DVec2::new(0.4713, 0.5319);

/// The least of the case's size, of the background's, and of `size + grading * distance` from each *source*: a curve or
/// point that needs finer edges than its surroundings.
pub struct SizeField<'a> {
    case: &'a Case,
    region: &'a Region,
    key: &'static str,
    /// Present if the size varies.
    formula: Option<&'a Formula>,
    /// Divides the formula.
    refinement: f64,
    background: Option<&'a Background<'a>>,
    pub largest: f64,
    grading: f64,
    sources: Vec<(Curve, f64)>,
    tree: BoxTree,
    /// The first unusable value of the formula.
    fault: OnceCell<String>,
}

impl<'a> SizeField<'a> {
    pub fn new(
        case: &'a Case,
        domain: &'a Domain,
        sizing: &'a Sizing,
        region: &'a Region,
    ) -> Result<Self> {
        let (key, formula, constant) = match &domain.resolution {
            None => {
                let perimeter: f64 = region.sides.iter().map(|side| side.curve.length()).sum();
                (
                    "accuracy",
                    None,
                    Some(region.area() / perimeter * OF_AREA_OVER_PERIMETER),
                )
            }
            Some(Resolution::Segments(count)) => {
                ("mesh.segments", None, Some(region.corner.x / *count as f64))
            }
            Some(Resolution::Size(formula)) => {
                let constant = formula.as_constant().map(|size| unit_length(size, region));
                ("mesh.size", constant.is_none().then_some(formula), constant)
            }
        };
        let mut field = Self {
            case,
            region,
            key,
            formula,
            refinement: 1.0,
            background: sizing.background.as_ref(),
            largest: constant.unwrap_or(0.0).min(COARSEST),
            grading: domain.grading,
            sources: Vec::new(),
            tree: BoxTree::new([]),
            fault: OnceCell::new(),
        };
        if formula.is_some() {
            field.survey(Bounds::of([DVec2::ZERO, region.corner]), 0);
            field.survey_sides();
            field.check()?;
        }
        field.admit(region.area() / (UNIT_AREA * field.largest.powi(2)))?;
        if field.largest < region.finest {
            return Err(case.error(key, too_fine(region)));
        }
        field.add_shapes(domain, sizing)?;
        field.add_gaps(match sizing.layers.is_empty() {
            true => EDGE_PER_GAP,
            false => EDGE_PER_LAYERED_GAP,
        });
        if field.sources.len() > MAX_SOURCES {
            let cause = format!("the size changes abruptly in more than {MAX_SOURCES} places");
            return Err(case.error(key, cause));
        }
        field.divide_by(case.mesh.refinement);
        field.index_sources();
        Ok(field)
    }

    fn divide_by(&mut self, refinement: f64) {
        if refinement != 1.0 {
            self.refinement = refinement;
            self.largest /= refinement;
            self.grading /= refinement;
            for (_, size) in &mut self.sources {
                *size = (*size / refinement).max(self.region.finest);
            }
        }
    }

    #[inline]
    pub fn at(&self, point: DVec2) -> f64 {
        let mut cap = self.largest;
        if let Some(background) = self.background {
            let size = background.at(self.region.to_world(point)) / self.region.extent();
            cap = cap.min(size.max(self.region.finest));
        }
        if self.formula.is_none() && self.sources.is_empty() {
            return cap;
        }
        self.graded(point, self.asked(point).min(cap))
    }

    /// Fails if the formula has been unusable anywhere so far.
    pub fn check(&self) -> Result<()> {
        self.fault
            .get()
            .map_or(Ok(()), |cause| Err(self.case.error(self.key, cause)))
    }

    /// Adds sources.
    pub fn refine(&mut self, sources: Vec<(Curve, f64)>) {
        let finer = sources.into_iter().filter(|source| source.1 < self.largest);
        (self.sources).extend(finer.map(|(curve, size)| (curve, size.max(self.region.finest))));
        self.index_sources();
    }

    fn index_sources(&mut self) {
        self.tree = BoxTree::weighted(self.sources.iter().map(|s| (s.0.bounds(), s.1)));
    }

    /// Fails if there would be too many.
    pub fn estimated_cells(&self) -> Result<f64> {
        let mut cells = self.region.area() / (UNIT_AREA * self.largest.powi(2));
        if self.formula.is_some() || !self.sources.is_empty() {
            cells += self.extra_cells(Bounds::of([DVec2::ZERO, self.region.corner]), 0);
        }
        self.check()?;
        self.admit(cells)
    }

    /// Refuses too many cells as the fault of the size.
    pub fn admit(&self, cells: f64) -> Result<f64> {
        admit(self.case, self.key, cells)
    }

    /// The case's own size. A fault is kept for [`Self::check`], and a harmless size returned.
    pub fn asked(&self, point: DVec2) -> f64 {
        let Some(formula) = self.formula else {
            return self.largest;
        };
        let inner = point.lerp(self.region.corner * NUDGE_TARGET, NUDGE);
        let value = formula.eval(self.region.to_world(inner), 0.0);
        let size = rounded(value / self.region.extent(), FORMULA_BITS) / self.refinement;
        if value.is_finite() && size >= self.region.finest {
            return size.min(COARSEST);
        }
        self.fault.get_or_init(|| {
            let positive = value.is_finite() && value > 0.0;
            let rule = if positive {
                too_fine(self.region)
            } else {
                "it must be positive and finite".into()
            };
            format!(
                "the size is {} at {}; {rule}",
                number(value),
                place(self.region.to_world(point))
            )
        });
        COARSEST
    }

    /// The least of `cap` and of what the sources and their periodic images ask for.
    fn graded(&self, point: DVec2, mut cap: f64) -> f64 {
        if self.sources.is_empty() {
            return cap;
        }
        let shifts = self
            .region
            .periodic
            .map(|wraps| if wraps { &[0.0, -1.0, 1.0][..] } else { &[0.0] });
        for &x in shifts[0] {
            for &y in shifts[1] {
                let image = point + DVec2::new(x, y) * self.region.corner;
                cap = self.tree.least(image, self.grading, cap, |s| {
                    self.sources[s].0.distance(image)
                });
            }
        }
        cap
    }

    /// Finds the formula's largest value, and puts sources where it grows faster than the grading.
    fn survey(&mut self, cell: Bounds, depth: u32) {
        if self.fault.get().is_some() || self.sources.len() > MAX_SOURCES {
            return;
        }
        if depth >= SURVEY_DEPTH {
            let Bounds { min, max } = cell;
            let mut finest = min;
            let mut least = f64::INFINITY;
            let mut most = 0.0_f64;
            for point in [min, min.with_x(max.x), max, min.with_y(max.y)] {
                if self.region.contains(point) {
                    let size = self.asked(point);
                    most = most.max(size);
                    if size < least {
                        (finest, least) = (point, size);
                    }
                }
            }
            self.largest = self.largest.max(most);
            let width = cell.size().length();
            if most - least <= self.grading * width + ROUNDING_ALLOWANCE * most {
                return;
            }
            if width < least {
                return self.sources.push((Curve::point(finest), least));
            }
        }
        for half in cell.halves() {
            self.survey(half, depth + 1);
        }
    }

    /// Samples the formula along the sides, and carries the finer size across periodic ones.
    fn survey_sides(&mut self) {
        for (index, side) in self.region.sides.iter().enumerate() {
            let partner = self
                .region
                .partner(index)
                .map(|other| self.region.sides[other].curve);
            let mut share = 0.0;
            while share <= 1.0 {
                let point = side.curve.at(share);
                let size = self.asked(point);
                self.largest = self.largest.max(size);
                if partner.is_some_and(|other| {
                    self.asked(other.at(1.0 - share)) > PERIODIC_MISMATCH * size
                }) {
                    self.sources.push((Curve::point(point), size));
                }
                share += SIDE_SAMPLE_STEP * size / side.curve.length();
            }
        }
    }

    /// Sources for holes with a size, short sides and tight curves.
    fn add_shapes(&mut self, domain: &Domain, sizing: &Sizing) -> Result<()> {
        let region = self.region;
        let ring_sizes = (0..region.rings.len()).map(|ring| self.ring_size(domain, sizing, ring));
        let turn = sizing.turn.unwrap_or(if self.case.physics.is_turbulent() {
            TURBULENT_TURN
        } else {
            TURN_PER_EDGE
        });
        let ring_sizes: Vec<_> = ring_sizes.collect::<Result<_>>()?;
        for stretch in &region.stretches {
            let side = &region.sides[stretch.sides.start];
            let is_layered = || sizing.layers.iter().any(|layers| layers.0 == side.name);
            let pieces = match (&stretch.spline, side.curve) {
                (Some(spline), _) => spline.chords(ring_sizes[side.shape], turn),
                (_, circle @ Curve::Circle { radius, .. })
                    if sizing.turn.is_some() || is_layered() =>
                {
                    vec![(circle, turn * radius)]
                }
                (_, circle @ Curve::Circle { .. }) => {
                    vec![(circle, circle.length() / FEWEST_CIRCLE_EDGES)]
                }
                _ if side.shape == 0 && matches!(domain.outline, Shape::Rectangle { .. }) => {
                    continue;
                }
                (_, line) => vec![(line, line.length())],
            };
            for (curve, size) in pieces {
                let size = size.min(ring_sizes[side.shape]);
                if size < self.largest {
                    self.sources.push((curve, size));
                }
            }
        }
        Ok(())
    }

    /// The longest edge that a ring may have.
    fn ring_size(&self, domain: &Domain, sizing: &Sizing, ring: usize) -> Result<f64> {
        let (region, Some(hole)) = (self.region, ring.checked_sub(1)) else {
            return Ok(COARSEST);
        };
        match domain.holes[hole]
            .size
            .map(|size| unit_length(size, region))
        {
            Some(size) if size < region.finest => {
                let key = format!("mesh.holes.{hole}.size");
                Err(self.case.error(&key, too_fine(region)))
            }
            Some(size) => Ok(size),
            None if domain.holes[hole].shape.is_smooth() && sizing.turn.is_none() => {
                let sides = region.sides.iter().filter(|side| side.shape == ring);
                let edges = if self.case.physics.is_turbulent() {
                    TURBULENT_HOLE_EDGES
                } else {
                    SMOOTH_HOLE_EDGES
                };
                Ok(sides.map(|side| side.curve.length()).sum::<f64>() / edges)
            }
            None => Ok(COARSEST),
        }
    }

    /// Sources in the narrow passages between a hole and the outline or another hole.
    fn add_gaps(&mut self, edge_per_gap: f64) {
        let region = self.region;
        let reach = self.largest / edge_per_gap;
        for side in region.sides.iter().filter(|side| side.shape > 0) {
            let mut share = 0.0;
            while share < 1.0 && self.sources.len() <= MAX_SOURCES {
                let point = side.curve.at(share);
                let gap =
                    region
                        .tree
                        .least(point, 1.0, reach, |other| match &region.sides[other] {
                            other if other.shape == side.shape => f64::INFINITY,
                            // A notch meets the axis, and leaves no passage there.
                            other if side.ring == 0 && other.exact.bounds().max.y == 0.0 => {
                                f64::INFINITY
                            }
                            other => other.curve.distance(point),
                        });
                if gap < reach {
                    self.sources
                        .push((Curve::point(point), (edge_per_gap * gap).max(region.finest)));
                }
                share += gap.max(region.finest) / side.curve.length();
            }
        }
    }

    /// The cells in a box beyond those that the largest size would give.
    fn extra_cells(&self, cell: Bounds, depth: u32) -> f64 {
        let center = cell.center();
        let width = cell.size().length();
        let growth = self.grading * width;
        let graded = self.graded(center, self.largest + growth);
        let near_source = graded < self.largest + 0.5 * growth
            && graded < width.min(ESTIMATE_REFINEMENT * growth);
        if depth < ESTIMATE_DEPTH || near_source {
            return cell
                .halves()
                .iter()
                .map(|&half| self.extra_cells(half, depth + 1))
                .sum();
        }
        if !self.region.contains(center) {
            return 0.0;
        }
        let size = self.asked(center).min(graded).min(self.largest);
        cell.size().element_product() / UNIT_AREA * (size.powi(-2) - self.largest.powi(-2))
    }
}

/// Refuses too many cells as the fault of `key`.
pub fn admit(case: &Case, key: &str, cells: f64) -> Result<f64> {
    if cells > max_cells() as f64 {
        let cells = number((cells / 1e6).ceil());
        let limit = max_cells() / 1_000_000;
        let cause =
            format!("this makes about {cells} million triangles; the limit is {limit} million");
        return Err(case.error(key, cause));
    }
    Ok(cells)
}

/// A length of the case, in the unit box.
pub fn unit_length(length: f64, region: &Region) -> f64 {
    rounded(length / region.extent(), CONSTANT_BITS)
}

fn too_fine(region: &Region) -> String {
    let share = region.finest;
    let finest = number(region.finest * region.extent());
    format!("edges cannot be shorter than {finest}, which is {share:e} of the domain's extent")
}

/// Keeps the leading bits of a number, which hides its round-off.
fn rounded(value: f64, bits: u32) -> f64 {
    let unit = 1_u64 << (52 - bits);
    f64::from_bits(value.to_bits().wrapping_add(unit / 2) & !(unit - 1))
}
