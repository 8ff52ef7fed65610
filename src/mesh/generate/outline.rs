//! The outline or a hole as a ring of named curves, in the case's coordinates.

use super::bulges;
use super::corners::{self, Points};
use super::curve::Curve;
use crate::case::coordinates::{self, Coordinates};
use crate::case::{Hole, Placement, Shape};
use crate::mesh::geometry::{place, signed_area};
use glam::DVec2;

/// A file whose ends lie this many times as far apart as any other two neighbours may be cut short.
const OPEN_ENDS: f64 = 3.0;

pub struct Outline {
    /// With the domain on their left.
    pub curves: Vec<(String, Curve)>,
    /// Whether each curve runs on smoothly from the one before. If any does not, the first does not.
    pub continues: Vec<bool>,
    /// The shape that each curve comes from: zero for the outline, and `k + 1` for hole `k`.
    pub shapes: Vec<usize>,
    pub notices: Vec<String>,
}

impl Outline {
    /// The domain's outline, or that of `hole`. Fails if its file does.
    pub fn new(shape: &Shape, hole: Option<&Hole>, number: usize) -> Result<Self, String> {
        let turn = if hole.is_some() { -1.0 } else { 1.0 };
        let placement = hole.map_or(Placement::NONE, |hole| hole.placement);
        let hole = hole.map(|hole| hole.name.as_str());
        let whole = hole.unwrap_or("outer");
        let mut notices = Vec::new();
        let (points, names): (_, Vec<&str>) = match shape {
            &Shape::Circle { center, radius } => {
                let circle = Curve::Circle {
                    center: placement.apply(center),
                    radius: placement.scale * radius,
                    turn,
                };
                return Ok(Self {
                    curves: vec![(whole.to_owned(), circle)],
                    continues: vec![false],
                    shapes: vec![number],
                    notices,
                });
            }
            &Shape::Rectangle { min, max } => (
                vec![min, min.with_x(max.x), max, min.with_y(max.y)],
                ["bottom", "right", "top", "left"]
                    .map(|side| hole.unwrap_or(side))
                    .into(),
            ),
            Shape::Polygon { points, sides, .. } => (
                points.clone(),
                sides.iter().flatten().map(String::as_str).collect(),
            ),
            Shape::File { path, .. } => {
                let of_file = |text| format!("{}: {text}", path.display());
                let Coordinates { points, notice } = coordinates::read(path).map_err(of_file)?;
                notices.extend(notice.into_iter().chain(open_ends(&points)).map(of_file));
                (points, Vec::new())
            }
        };
        let points: Vec<_> = points.iter().map(|&point| placement.apply(point)).collect();
        let mut points = directed(&points, turn, |k| {
            names.get(k).unwrap_or(&whole).to_string()
        });
        let mut continues = vec![false; points.len()];
        if shape.is_smooth() {
            points = corners::thin_out(points);
            let mut breaks = corners::breaks(&points);
            notices.extend(
                check_spline(shape, &points, &mut breaks)
                    .map(|text| format!("{}.smooth: {text}", polygon_key(number))),
            );
            continues = breaks.iter().map(|ends| !ends).collect();
            let start = continues.iter().position(|smooth| !smooth).unwrap_or(0);
            points.rotate_left(start);
            continues.rotate_left(start);
        }
        let ends = points.iter().cycle().skip(1);
        let curves = (points.iter().zip(ends))
            .map(|((name, start), end)| (name.clone(), Curve::Line([*start, end.1])))
            .collect();
        Ok(Self {
            curves,
            shapes: vec![number; continues.len()],
            continues,
            notices,
        })
    }
}

/// The case's key for a ring that is a polygon.
pub fn polygon_key(ring: usize) -> String {
    match ring {
        0 => "mesh.polygon".into(),
        _ => format!("mesh.holes.{}.polygon", ring - 1),
    }
}

/// Keeps the straight sides of a file, unless the case asks for a spline. Tells what it has done or found.
fn check_spline(shape: &Shape, points: &Points, breaks: &mut [bool]) -> Option<String> {
    if !bulges::is_distorted(points, breaks) {
        return None;
    }
    let percent = 100.0 * bulges::bulges(points, breaks).iter().sum::<f64>();
    Some(match shape {
        Shape::File { smooth: None, .. } => format!(
            "{} of the {} sides are kept straight, since a spline would bulge from them by {percent:.1}% of the area; \
             true smooths them too, and false none",
            bulges::straighten(points, breaks),
            points.len()
        ),
        _ => format!(
            "the spline bulges from the sides by {percent:.1}% of the area; if they are meant to be straight, leave this key out"
        ),
    })
}

/// The points counter-clockwise if `turn` is 1, else clockwise. `name` gives those of the sides as written.
fn directed(points: &[DVec2], turn: f64, name: impl Fn(usize) -> String) -> Points {
    let after = |k: usize| points[(k + 1) % points.len()];
    let sides = 0..points.len();
    let area: f64 = (sides.clone())
        .map(|k| signed_area([points[0], points[k], after(k)]))
        .sum();
    match area * turn < 0.0 {
        true => sides.rev().map(|k| (name(k), after(k))).collect(),
        false => sides.map(|k| (name(k), points[k])).collect(),
    }
}

fn open_ends(points: &[DVec2]) -> Option<String> {
    let (first, last) = (*points.first()?, *points.last()?);
    let steps = points.windows(2).map(|pair| pair[0].distance(pair[1]));
    (first.distance(last) > OPEN_ENDS * steps.fold(0.0, f64::max)).then(|| {
        let (first, last) = (place(first), place(last));
        format!(
            "the outline starts at {first} and ends far off, at {last}; a straight side closes it"
        )
    })
}
