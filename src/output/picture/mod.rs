//! PNG pictures of the fields and the mesh, at true aspect, with axes and colour bars.

mod canvas;
mod eddies;
mod raster;
mod streamlines;
mod view;

use super::records::is_constraint;
use super::scale::{Scale, extremes, rounded};
use super::stream_function::{FrameStreamFunction, Integrator};
use crate::mesh::Mesh;
use crate::{Case, Field, Location};
use canvas::{Palette, grey};
use raster::{PIXEL_STRIDE, Sample};
use serde::{Deserialize, Serialize};
use std::sync::{Arc, OnceLock};
use streamlines::Streamlines;

pub use view::CLOSE_UP;
use view::View;

const MESH: &str = "mesh";

/// The shade of a cell, which tells the domain from its holes, and what an edge adds to it. The sum
/// is short of full ink, so that a fine mesh is not black.
const CELL_GREY: f32 = 0.06;
const EDGE_GREY: f32 = 0.7;

/// An edge fades out over this many pixels each way, which draws a thin line without steps.
const EDGE_HALF_WIDTH: f32 = 0.9;

/// A signed colour bar ends at most `HEADROOM` times beyond this percentile of the pixels. That
/// cuts off thin layers, and leaves a smooth field its peaks.
const USUAL_PERCENTILE: usize = 98;
const HEADROOM: f64 = 1.5;

/// The bar covers at least this share of the peak, or a field that is zero nearly everywhere would
/// show its noise.
const LEAST_REACH: f64 = 0.02;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Picture {
    /// The field's name or `mesh`, and the view's suffix.
    pub name: String,
    #[serde(with = "as_base64")]
    pub png: Vec<u8>,
}

/// The names of the pictures of these fields and their mesh.
pub fn names(mesh: &Mesh, fields: &[Field]) -> Vec<String> {
    let windows = view::windows(mesh);
    let subjects = pictured(fields).map(|field| field.name).chain([MESH]);
    let in_each_view = |subject| {
        windows
            .iter()
            .map(move |(suffix, _)| format!("{subject}{suffix}"))
    };
    subjects.flat_map(in_each_view).collect()
}

/// The constraint errors are round-off: the frames hold them, and the report plots their norms.
fn pictured(fields: &[Field]) -> impl Iterator<Item = &Field> {
    fields.iter().filter(|field| !is_constraint(field.name))
}

/// Draws on one mesh.
pub struct Painter {
    /// What stands before the time in a title.
    time_label: &'static str,
    mesh: Arc<Mesh>,
    /// Whether the case wants any pictures.
    pub is_wanted: bool,
    /// Made by whoever draws first, which is seldom the thread that steps.
    views: OnceLock<Vec<View>>,
    pub integrator: Integrator,
}

impl Painter {
    pub fn new(case: &Case, mesh: Arc<Mesh>, time_label: &'static str) -> Self {
        Self {
            time_label,
            is_wanted: case.output.pictures,
            integrator: Integrator::new(case, mesh.clone()),
            mesh,
            views: OnceLock::new(),
        }
    }

    fn views(&self) -> &[View] {
        self.views.get_or_init(|| {
            let windows = view::windows(&self.mesh).into_iter();
            windows
                .map(|window| View::new(&self.mesh, window))
                .collect()
        })
    }

    /// The fields, with the streamlines of `psi` on the velocity, and its own on the mean velocity.
    pub fn fields(
        &self,
        time: f64,
        fields: &[Field],
        psi: Option<&FrameStreamFunction>,
    ) -> Vec<Picture> {
        let mean_psi = self.integrator.integrate_mean(fields);
        let draw = |field: &Field| match field.name {
            "velocity" => self.field(time, field, psi),
            "mean_velocity" => self.field(time, field, mean_psi.as_ref()),
            _ => self.field(time, field, None),
        };
        pictured(fields).flat_map(draw).collect()
    }

    /// The mesh's edges. Cells too small to draw merge into an even grey.
    pub fn mesh(&self) -> Vec<Picture> {
        let mesh = &self.mesh;
        let note = format!("{} cells, {} nodes", mesh.cell_count(), mesh.node_count());
        let draw = |view: &View| {
            // A cell's samples follow one another, so its heights in pixels are found once.
            let mut cell = usize::MAX;
            let mut heights = [0.0; 3];
            let canvas = view.draw(MESH, &note, |sample| {
                if cell != sample.cell as usize {
                    cell = sample.cell as usize;
                    let [a, b, c] = mesh.corners(cell);
                    let twice_area = 2.0 * mesh.cell_area(cell) * view.raster.pixels_per_unit;
                    heights = [c - b, a - c, b - a].map(|side| (twice_area / side.length()) as f32);
                }
                let distances = [0, 1, 2].map(|k| sample.weights[k] * heights[k]);
                let to_edge = distances.into_iter().fold(f32::INFINITY, f32::min);
                grey(CELL_GREY + EDGE_GREY * (1.0 - to_edge / EDGE_HALF_WIDTH).max(0.0))
            });
            Picture {
                name: format!("{MESH}{}", view.suffix),
                png: canvas.to_png(Palette::new(|_| colorous::Color::default(), false)),
            }
        };
        self.views().iter().map(draw).collect()
    }

    /// A field in each view, with the contours of `psi` as its streamlines.
    fn field(&self, time: f64, field: &Field, psi: Option<&FrameStreamFunction>) -> Vec<Picture> {
        let (title, values) = scalar(field);
        let (least, greatest) = extremes(values.iter().copied());
        let title = format!("{title}, {} {}", self.time_label, rounded(time, 6));
        let note = format!("min {}, max {}", rounded(least, 4), rounded(greatest, 4));
        let values = match field.location {
            Location::Cells => self.at_points(&values),
            Location::Points => values,
        };
        let value_at = |sample: &Sample| {
            let [a, b, c] = self.mesh.triangles[sample.cell as usize];
            let (a, b, c) = (values[a as usize], values[b as usize], values[c as usize]);
            a + (b - a) * f64::from(sample.weights[1]) + (c - a) * f64::from(sample.weights[2])
        };
        let signed =
            ["vorticity", "current", "distortion", "mean_distortion"].contains(&field.name);
        let colour_map: fn(f64) -> _ = match (signed, field.components) {
            (true, _) => |share| colorous::RED_BLUE.eval_continuous(1.0 - share),
            (false, 2) => |share| colorous::INFERNO.eval_continuous(share),
            (false, _) => |share| colorous::VIRIDIS.eval_continuous(share),
        };
        let palette = Palette::new(colour_map, psi.is_some());
        let draw = |view: &View| {
            let scale = if signed {
                let some_values = view
                    .raster
                    .samples
                    .iter()
                    .step_by(PIXEL_STRIDE)
                    .map(value_at);
                let reach = reach(some_values, greatest.max(-least));
                Scale::new((-reach, reach))
            } else {
                Scale::new((least, greatest))
            };
            let lines =
                psi.and_then(|psi| Streamlines::new(&self.mesh, &view.raster, psi, value_at));
            let shade = |sample: &Sample| {
                let cover = lines.as_ref().map_or(0.0, |lines| lines.cover(sample));
                palette.colour(scale.share(value_at(sample)) as f32, cover)
            };
            let mut canvas = view.draw(&title, &note, shade);
            view::colour_bar(&mut canvas, scale, palette);
            Picture {
                name: format!("{}{}", field.name, view.suffix),
                png: canvas.to_png(palette),
            }
        };
        self.views().iter().map(draw).collect()
    }

    /// The mean of the cells round each point.
    fn at_points(&self, cell_values: &[f64]) -> Vec<f64> {
        let mesh = &self.mesh;
        let mean = |&node: &u32| {
            let corners = mesh.corners_at(node as usize);
            let values = corners
                .iter()
                .map(|&corner| cell_values[corner as usize / 3]);
            values.sum::<f64>() / corners.len() as f64
        };
        mesh.node_of_point.iter().map(mean).collect()
    }
}

/// What is shown of a field, and its title: a vector's length, a tensor's xy component.
fn scalar(field: &Field) -> (String, Vec<f64>) {
    let name = field.name.replace('_', " ");
    let values = field.values.chunks_exact(field.components);
    match field.components {
        2 => {
            let lengths = values.map(|v| glam::DVec2::from_slice(v).length());
            (format!("|{name}|"), lengths.collect())
        }
        4 => (format!("{name} xy"), values.map(|a| a[1]).collect()),
        _ => (name, values.map(|value| value[0]).collect()),
    }
}

/// The end of a signed colour bar. A thin layer at a wall would leave the rest of the picture
/// blank, so the bar ends a little beyond what most of the pixels reach.
fn reach(values: impl Iterator<Item = f64>, largest: f64) -> f64 {
    let mut sizes: Vec<f64> = values.map(f64::abs).collect();
    if sizes.is_empty() {
        return largest;
    }
    let rank = sizes.len() * USUAL_PERCENTILE / 100;
    let usual = *sizes.select_nth_unstable_by(rank, f64::total_cmp).1;
    (HEADROOM * usual).max(LEAST_REACH * largest).min(largest)
}

mod as_base64 {
    use base64::prelude::{BASE64_STANDARD, Engine};
    use serde::{Deserialize, Deserializer, Serializer, de::Error};

    pub fn serialize<S: Serializer>(bytes: &[u8], to: S) -> Result<S::Ok, S::Error> {
        to.serialize_str(&BASE64_STANDARD.encode(bytes))
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<u8>, D::Error> {
        let text = String::deserialize(from)?;
        BASE64_STANDARD.decode(text).map_err(D::Error::custom)
    }
}
