//! The `mesh` section.

use super::paths::absolute_path;
use super::reader::{Range, Reader};
use crate::Result;
use crate::case::file::{self, Axis};
use crate::case::values::{Pair, real};
use crate::case::{
    AskedLayers, Domain, Hole, MeshSource, MeshSpec, Placement, Resolution, Shape, coordinates,
};
use crate::formula::Variables;
use glam::DVec2;
use std::path::Path;

const MAX_SEGMENTS: u32 = 100_000;
const MAX_REFINEMENT: u32 = 1000;

/// Layers that grow more slowly would fill the domain before they met the size.
const GROWTHS: Range = Range::Between(1.01, 3.0);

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
            ("layers", mesh.layers.is_some()),
            ("grading", mesh.grading.is_some()),
            ("jitter", mesh.jitter.is_some()),
        ];
        let source = match &mut mesh.file {
            Some(path) => {
                let cause = "does not apply to a mesh that is read from a file";
                self.refuse_given("mesh", &generator_keys, cause)?;
                MeshSource::File {
                    path: absolute_path(self.source, "mesh.file", path, folder)?,
                    scale: self.number_or("mesh.scale", &mut mesh.scale, 1, Range::Positive)?,
                }
            }
            None => MeshSource::Generated(self.domain(mesh, folder)?),
        };
        let periodic = [Axis::X, Axis::Y].map(|axis| mesh.periodic.contains(&axis));
        let refinements = match source {
            MeshSource::File { .. } => Range::Whole(1, MAX_REFINEMENT),
            MeshSource::Generated(_) => Range::Between(0.25, MAX_REFINEMENT.into()),
        };
        let limit = [(
            "max_cells",
            mesh.max_cells.is_some() && self.accuracy.is_none(),
        )];
        self.refuse_given("mesh", &limit, "applies only to a case with `accuracy`")?;
        let max_cells =
            self.optional("mesh.max_cells", &mesh.max_cells, Range::Whole(1, u32::MAX))?;
        Ok(MeshSpec {
            source,
            periodic,
            refinement: self
                .optional("mesh.refinement", &mesh.refinement, refinements)?
                .unwrap_or(1.0),
            max_cells: max_cells.map(|cells| cells as usize),
        })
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

    fn domain(&self, mesh: &mut file::Mesh, folder: &Path) -> Result<Domain> {
        if mesh.scale.is_some() {
            return self.refuse("mesh.scale", "applies only to a mesh file");
        }
        let grading = Range::PositiveUpTo(1.0);
        let usual_grading = if self.accuracy.is_some() { 0.3 } else { 0.15 };
        let jitter = Range::Between(0.0, 0.45);
        Ok(Domain {
            outline: self.shape(
                "mesh",
                &mesh.rectangle,
                &mut mesh.circle,
                &mut mesh.polygon,
                folder,
            )?,
            resolution: self.resolution(mesh)?,
            holes: (mesh.holes.iter_mut().flatten().enumerate())
                .map(|(index, hole)| self.hole(index, hole, folder))
                .collect::<Result<_>>()?,
            layers: (mesh.layers.iter_mut().flat_map(|named| &mut named.0))
                .map(|(name, layers)| Ok((name.clone(), self.layers(name, layers)?)))
                .collect::<Result<_>>()?,
            grading: self.number_or("mesh.grading", &mut mesh.grading, usual_grading, grading)?,
            jitter: self.number_or("mesh.jitter", &mut mesh.jitter, 0, jitter)?,
        })
    }

    fn resolution(&self, mesh: &file::Mesh) -> Result<Option<Resolution>> {
        match (&mesh.segments, &mesh.size) {
            (Some(count), None) => self
                .number("mesh.segments", count, Range::Whole(1, MAX_SEGMENTS))
                .map(|count| Some(Resolution::Segments(count as usize))),
            (None, Some(size)) => self
                .formula("mesh.size", size, Variables::Space, Range::Positive)
                .map(|size| Some(Resolution::Size(size))),
            (None, None) if self.accuracy.is_some() => Ok(None),
            (None, None) => self.refuse(
                "mesh",
                "needs one of segments, size; or a steady case may ask for an `accuracy`",
            ),
            _ => self.refuse("mesh.size", "cannot be given together with `segments`"),
        }
    }

    fn hole(&self, index: usize, hole: &mut file::Hole, folder: &Path) -> Result<Hole> {
        let key = format!("mesh.holes.{index}");
        let name = hole.name.get_or_insert_with(|| match index {
            0 => "hole".into(),
            _ => format!("hole{}", index + 1),
        });
        self.name(&format!("{key}.name"), name)?;
        Ok(Hole {
            name: name.clone(),
            shape: self.shape(
                &key,
                &hole.rectangle,
                &mut hole.circle,
                &mut hole.polygon,
                folder,
            )?,
            size: self.optional(&format!("{key}.size"), &hole.size, Range::Positive)?,
            placement: self.placement(&key, hole)?,
        })
    }

    fn placement(&self, key: &str, hole: &file::Hole) -> Result<Placement> {
        let scale = self.optional(&format!("{key}.scale"), &hole.scale, Range::Positive)?;
        let degrees = self.optional(&format!("{key}.rotate"), &hole.rotate, Range::Any)?;
        let shift =
            (hole.translate.as_ref()).map(|pair| self.point(&format!("{key}.translate"), pair));
        Ok(Placement {
            scale: scale.unwrap_or(1.0),
            angle: degrees.unwrap_or(0.0).to_radians(),
            shift: shift.transpose()?.unwrap_or_default(),
        })
    }

    fn layers(&self, name: &str, layers: &mut file::Layers) -> Result<AskedLayers> {
        let key = format!("mesh.layers.{name}");
        if self.accuracy.is_none() {
            layers.growth.get_or_insert_with(|| real(1.2));
        }
        Ok(AskedLayers {
            first: self.optional(&format!("{key}.first"), &layers.first, Range::Positive)?,
            growth: self.optional(&format!("{key}.growth"), &layers.growth, GROWTHS)?,
        })
    }

    fn shape(
        &self,
        key: &str,
        rectangle: &Option<file::Rectangle>,
        circle: &mut Option<file::Circle>,
        polygon: &mut Option<file::Polygon>,
        folder: &Path,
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
            (None, None, Some(polygon)) => self.polygon(&format!("{key}.polygon"), polygon, folder),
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

    fn polygon(&self, key: &str, polygon: &mut file::Polygon, folder: &Path) -> Result<Shape> {
        let (points, sides, file, smooth) = match polygon {
            file::Polygon::Points(points) => return self.corners(key, key, points, None, None),
            file::Polygon::Object {
                points,
                sides,
                file,
                smooth,
            } => (points, sides, file, smooth),
        };
        let Some(path) = file else {
            let Some(points) = points else {
                return self.refuse(key, "needs one of points, file");
            };
            return self.corners(
                key,
                &format!("{key}.points"),
                points,
                sides.as_deref(),
                *smooth,
            );
        };
        let others = [("points", points.is_some()), ("sides", sides.is_some())];
        self.refuse_given(key, &others, "cannot be given together with `file`")?;
        Ok(Shape::File {
            path: absolute_path(self.source, &format!("{key}.file"), path, folder)?,
            smooth: *smooth,
        })
    }

    /// The polygon under `key`, whose points are under `list`.
    fn corners(
        &self,
        key: &str,
        list: &str,
        written: &[Pair],
        names: Option<&[String]>,
        smooth: Option<bool>,
    ) -> Result<Shape> {
        let points = (written.iter().enumerate())
            .map(|(k, point)| self.point(&format!("{list}.{k}"), point))
            .collect::<Result<Vec<_>>>()?;
        let kept = coordinates::distinct(&points);
        coordinates::check_count(kept.len()).or_else(|cause| self.refuse(list, cause))?;
        let sides = names.map(|names| self.side_names(key, names, &kept, &points));
        Ok(Shape::Polygon {
            points: kept.iter().map(|&k| points[k]).collect(),
            sides: sides.transpose()?,
            smooth,
        })
    }

    /// The names of the sides between the `kept` ones of the `written` points. Those between
    /// repeated points may have names too.
    fn side_names(
        &self,
        key: &str,
        names: &[String],
        kept: &[usize],
        written: &[DVec2],
    ) -> Result<Vec<String>> {
        for (k, name) in names.iter().enumerate() {
            self.name(&format!("{key}.sides.{k}"), name)?;
        }
        if names.len() == kept.len() {
            return Ok(names.to_vec());
        }
        let corner = kept[kept.len() - 1];
        let repeats = |point: &&DVec2| point.distance(written[corner]) < point.distance(written[0]);
        let last = corner + written[corner + 1..].iter().take_while(repeats).count();
        if !(last + 1..=written.len()).contains(&names.len()) {
            let cause = format!("has {} names for {} sides", names.len(), kept.len());
            return self.refuse(&format!("{key}.sides"), cause);
        }
        let arriving = kept[1..].iter().map(|&k| k - 1).chain([last]);
        Ok(arriving.map(|k| names[k].clone()).collect())
    }
}
