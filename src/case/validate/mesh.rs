//! The `mesh` section.

use super::reader::{Range, Reader};
use crate::Result;
use crate::case::file::{self, Axis};
use crate::case::formula::Variables;
use crate::case::values::{Pair, real};
use crate::case::{Domain, Hole, MeshSource, MeshSpec, Resolution, Shape};
use glam::DVec2;
use std::path::{Path, PathBuf};

const MAX_SEGMENTS: u32 = 100_000;
const MAX_POLYGON_POINTS: usize = 20_000;

impl Reader<'_> {
    pub fn mesh(&self, mesh: &mut file::Mesh, folder: &Path) -> Result<MeshSpec> {
        let outlines = [
            ("rectangle", mesh.rectangle.is_some()),
            ("circle", mesh.circle.is_some()),
            ("polygon", mesh.polygon.is_some()),
            ("file", mesh.file.is_some()),
        ];
        self.one_of("mesh", &outlines)?;
        if mesh.circle.is_some() && !mesh.periodic.is_empty() {
            return self.refuse("mesh.periodic", "a circle has no opposite sides to join");
        }
        let generator_keys = [
            ("segments", mesh.segments.is_some()),
            ("size", mesh.size.is_some()),
            ("holes", mesh.holes.is_some()),
            ("grading", mesh.grading.is_some()),
            ("jitter", mesh.jitter.is_some()),
        ];
        let source = match &mut mesh.file {
            Some(path) => {
                let cause = "does not apply to a mesh that is read from a file";
                self.refuse_given("mesh", &generator_keys, cause)?;
                MeshSource::File {
                    path: self.absolute_path(path, folder)?,
                    scale: self.number_or("mesh.scale", &mut mesh.scale, 1, Range::Positive)?,
                }
            }
            None => MeshSource::Generated(self.domain(mesh)?),
        };
        let periodic = [Axis::X, Axis::Y].map(|axis| mesh.periodic.contains(&axis));
        Ok(MeshSpec { source, periodic })
    }

    /// Refuses `section` unless exactly one of `keys` is marked as given.
    fn one_of(&self, section: &str, keys: &[(&str, bool)]) -> Result<()> {
        let Some(first) = keys.iter().position(|(_, given)| *given) else {
            let names: Vec<_> = keys.iter().map(|(name, _)| *name).collect();
            return self.refuse(section, format!("needs one of {}", names.join(", ")));
        };
        let cause = format!("cannot be given together with `{}`", keys[first].0);
        self.refuse_given(section, &keys[first + 1..], &cause)
    }

    fn absolute_path(&self, written: &mut String, folder: &Path) -> Result<PathBuf> {
        if written.trim().is_empty() || written.contains(char::is_control) {
            let cause = format!("{written:?} is not a path; write / between folders");
            return self.refuse("mesh.file", cause);
        }
        let mut path = folder.join(&*written);
        if !path.exists() {
            // The case may have been written on Windows.
            path = folder.join(written.replace('\\', "/"));
        }
        let path = std::path::absolute(path).or_else(|cause| self.refuse("mesh.file", cause))?;
        *written = path.to_string_lossy().into_owned();
        Ok(path)
    }

    fn domain(&self, mesh: &mut file::Mesh) -> Result<Domain> {
        if mesh.scale.is_some() {
            return self.refuse("mesh.scale", "applies only to a mesh file");
        }
        let (grading, jitter) = (Range::PositiveUpTo(1.0), Range::Between(0.0, 0.45));
        Ok(Domain {
            outline: self.shape("mesh", &mesh.rectangle, &mut mesh.circle, &mesh.polygon)?,
            resolution: self.resolution(mesh)?,
            holes: (mesh.holes.iter_mut().flatten().enumerate())
                .map(|(index, hole)| self.hole(index, hole))
                .collect::<Result<_>>()?,
            grading: self.number_or("mesh.grading", &mut mesh.grading, 0.15, grading)?,
            jitter: self.number_or("mesh.jitter", &mut mesh.jitter, 0, jitter)?,
        })
    }

    fn resolution(&self, mesh: &file::Mesh) -> Result<Resolution> {
        match (&mesh.segments, &mesh.size) {
            (Some(count), None) => self
                .number("mesh.segments", count, Range::Whole(1, MAX_SEGMENTS))
                .map(|count| Resolution::Segments(count as usize)),
            (None, Some(size)) => self
                .formula("mesh.size", size, Variables::Space, Range::Positive)
                .map(Resolution::Size),
            (None, None) => self.refuse("mesh", "needs one of segments, size"),
            _ => self.refuse("mesh.size", "cannot be given together with `segments`"),
        }
    }

    fn hole(&self, index: usize, hole: &mut file::Hole) -> Result<Hole> {
        let key = format!("mesh.holes.{index}");
        let name = hole.name.get_or_insert_with(|| match index {
            0 => "hole".into(),
            _ => format!("hole{}", index + 1),
        });
        self.name(&format!("{key}.name"), name)?;
        Ok(Hole {
            name: name.clone(),
            shape: self.shape(&key, &hole.rectangle, &mut hole.circle, &hole.polygon)?,
            size: self.optional(&format!("{key}.size"), &hole.size, Range::Positive)?,
        })
    }

    fn shape(
        &self,
        key: &str,
        rectangle: &Option<file::Rectangle>,
        circle: &mut Option<file::Circle>,
        polygon: &Option<file::Polygon>,
    ) -> Result<Shape> {
        match (rectangle, circle, polygon) {
            (Some(rectangle), None, None) => {
                let x = self.interval(&format!("{key}.rectangle.x"), &rectangle.x)?;
                let y = self.interval(&format!("{key}.rectangle.y"), &rectangle.y)?;
                let [min, max] = [0, 1].map(|end| DVec2::new(x[end], y[end]));
                Ok(Shape::Rectangle { min, max })
            }
            (None, Some(file::Circle { center, radius }), None) => {
                let center = center.get_or_insert_with(|| [real(0), real(0)]);
                Ok(Shape::Circle {
                    center: self.point(&format!("{key}.circle.center"), center)?,
                    radius: self.number(
                        &format!("{key}.circle.radius"),
                        radius,
                        Range::Positive,
                    )?,
                })
            }
            (None, None, Some(polygon)) => self.polygon(&format!("{key}.polygon"), polygon),
            _ => self.refuse(key, "needs exactly one of rectangle, circle, polygon"),
        }
    }

    fn interval(&self, key: &str, ends: &Pair) -> Result<[f64; 2]> {
        let [from, to] = self.point(key, ends)?.to_array();
        if from >= to {
            let cause = format!("must go from smaller to larger, not from {from:?} to {to:?}");
            return self.refuse(key, cause);
        }
        if !(to - from).is_finite() {
            return self.refuse(key, "the length is too large to be a number");
        }
        Ok([from, to])
    }

    fn polygon(&self, key: &str, polygon: &file::Polygon) -> Result<Shape> {
        let (list, written, sides) = match polygon {
            file::Polygon::Points(points) => (key.to_string(), points, &None),
            file::Polygon::WithSides { points, sides } => (format!("{key}.points"), points, sides),
        };
        let mut points = (written.iter().enumerate())
            .map(|(k, point)| self.point(&format!("{list}.{k}"), point))
            .collect::<Result<Vec<_>>>()?;
        if let Some(k) = points.windows(2).position(|pair| pair[0] == pair[1]) {
            return self.refuse(&format!("{list}.{}", k + 1), "repeats the point before it");
        }
        if points.len() > 1 && points.first() == points.last() {
            points.pop();
        }
        let count = points.len();
        if !(3..=MAX_POLYGON_POINTS).contains(&count) {
            let cause = format!("needs 3 to {MAX_POLYGON_POINTS} corners, not {count}");
            return self.refuse(&list, cause);
        }
        if let Some(names) = sides {
            if names.len() != count {
                let cause = format!("has {} names for {count} sides", names.len());
                return self.refuse(&format!("{key}.sides"), cause);
            }
            for (k, name) in names.iter().enumerate() {
                self.name(&format!("{key}.sides.{k}"), name)?;
            }
        }
        let sides = sides.clone();
        Ok(Shape::Polygon { points, sides })
    }
}
