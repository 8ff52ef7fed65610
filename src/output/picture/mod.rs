//! PNG pictures of the fields and the mesh, at true aspect, with axes and colour bars.

mod canvas;
mod raster;

pub use raster::bounds;

use super::scale::{Scale, extremes, rounded};
use super::summary::is_constraint;
use crate::mesh::Mesh;
use crate::{Field, Location};
use canvas::{Anchor, Canvas, colour, grey};
use raster::Raster;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

const MESH: &str = "mesh";
/// Pixels above the domain, for the title, and below it, for the axis and the colour bar.
const TOP: usize = 40;
const BOTTOM: usize = 88;
const SIDE: usize = 32;
const LEAST_WIDTH: usize = 520;
const BAR: [usize; 2] = [440, 14];

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Picture {
    /// The field's name, or `mesh`.
    pub name: String,
    #[serde(with = "as_base64")]
    pub png: Vec<u8>,
}

/// The names of the pictures of these fields and their mesh.
pub fn names(fields: &[Field]) -> impl Iterator<Item = &'static str> {
    pictured(fields).map(|field| field.name).chain([MESH])
}

/// The constraint errors are round-off: the frames hold them, and the report plots their norms.
fn pictured(fields: &[Field]) -> impl Iterator<Item = &Field> {
    fields.iter().filter(|field| !is_constraint(field.name))
}

/// Draws on one mesh.
pub struct Painter {
    mesh: Arc<Mesh>,
    raster: Raster,
    /// The axes, and the column where the domain begins.
    backdrop: Canvas,
    left: usize,
}

impl Painter {
    pub fn new(mesh: Arc<Mesh>) -> Self {
        let raster = Raster::new(&mesh);
        let (backdrop, left) = axes(&raster);
        Self {
            mesh,
            raster,
            backdrop,
            left,
        }
    }

    pub fn fields(&self, time: f64, fields: &[Field]) -> Vec<Picture> {
        pictured(fields)
            .map(|field| self.field(time, field))
            .collect()
    }

    /// The mesh's edges. Cells too small to draw merge into an even grey.
    pub fn mesh(&self) -> Picture {
        let mut canvas = self.backdrop.clone();
        for samples in self.raster.samples.chunk_by(|a, b| a.cell == b.cell) {
            let cell = samples[0].cell as usize;
            let [a, b, c] = self.mesh.corners(cell);
            let twice_area = 2.0 * self.mesh.cell_area(cell) * self.raster.pixels_per_unit;
            let heights = [c - b, a - c, b - a].map(|side| (twice_area / side.length()) as f32);
            for sample in samples {
                let distances = [0, 1, 2].map(|k| sample.weights[k] * heights[k]);
                let to_edge = distances.into_iter().fold(f32::INFINITY, f32::min);
                let shade = 0.06 + 0.7 * (1.0 - to_edge / 0.9).max(0.0);
                let (x, y) = (usize::from(sample.column), usize::from(sample.row));
                canvas.set(self.left + x, TOP + y, grey(shade));
            }
        }
        let (cells, nodes) = (self.mesh.cell_count(), self.mesh.node_count());
        heading(&mut canvas, MESH, &format!("{cells} cells, {nodes} nodes"));
        Picture {
            name: MESH.to_owned(),
            png: canvas.to_png(|_| colorous::Color::default()),
        }
    }

    fn field(&self, time: f64, field: &Field) -> Picture {
        let (title, values) = scalar(field);
        let (least, greatest) = extremes(values.iter().copied());
        let values = match field.location {
            Location::Cells => self.at_points(&values),
            Location::Points => values,
        };
        let value_at = |sample: &raster::Sample| {
            let corners = self.mesh.triangles[sample.cell as usize];
            let [a, b, c] = corners.map(|point| values[point as usize]);
            a + (b - a) * f64::from(sample.weights[1]) + (c - a) * f64::from(sample.weights[2])
        };
        let samples = &self.raster.samples;
        let signed = ["vorticity", "current", "distortion"].contains(&field.name);
        let scale = if signed {
            let reach = reach(
                samples.iter().step_by(7).map(value_at),
                greatest.max(-least),
            );
            Scale::new((-reach, reach))
        } else {
            Scale::new((least, greatest))
        };

        let mut canvas = self.backdrop.clone();
        for sample in samples {
            let (x, y) = (usize::from(sample.column), usize::from(sample.row));
            let index = colour(scale.share(value_at(sample)) as f32);
            canvas.set(self.left + x, TOP + y, index);
        }
        let [time, least, greatest] =
            [(time, 6), (least, 4), (greatest, 4)].map(|(x, figures)| rounded(x, figures));
        let range = format!("min {least}, max {greatest}");
        heading(&mut canvas, &format!("{title}, t = {time}"), &range);
        colour_bar(&mut canvas, scale);
        let png = canvas.to_png(|share| match (signed, field.components) {
            (true, _) => colorous::RED_BLUE.eval_continuous(1.0 - share),
            (false, 2) => colorous::INFERNO.eval_continuous(share),
            (false, _) => colorous::VIRIDIS.eval_continuous(share),
        });
        Picture {
            name: field.name.to_owned(),
            png,
        }
    }

    /// The mean of the cells round each point.
    fn at_points(&self, cell_values: &[f64]) -> Vec<f64> {
        let mesh = &self.mesh;
        let mean = |&node: &u32| {
            let [start, end] = [node, node + 1].map(|k| mesh.node_offsets[k as usize] as usize);
            let corners = mesh.node_corners[start..end].iter();
            let values = corners.map(|&corner| cell_values[corner as usize / 3]);
            values.sum::<f64>() / (end - start) as f64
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
/// blank, so the bar ends at most half as far again as 98% of the pixels reach.
fn reach(values: impl Iterator<Item = f64>, largest: f64) -> f64 {
    let mut sizes: Vec<f64> = values.map(f64::abs).collect();
    if sizes.is_empty() {
        return largest;
    }
    let rank = sizes.len() * 98 / 100;
    let usual = *sizes.select_nth_unstable_by(rank, f64::total_cmp).1;
    (1.5 * usual).max(0.02 * largest).min(largest)
}

/// A canvas with a frame and ticks round the domain, and the column where the domain begins.
fn axes(raster: &Raster) -> (Canvas, usize) {
    let (width, height) = (raster.width, raster.height);
    let [min, max] = raster.bounds;
    let (x_scale, y_scale) = (Scale::new((min.x, max.x)), Scale::new((min.y, max.y)));
    let y_ticks = y_scale.ticks((height / 45).clamp(1, 8));
    let label_width = y_ticks.iter().map(|(_, label)| 9 * label.len()).max();
    let margin = label_width.unwrap_or(0).max(20) + 24;
    let left = margin + LEAST_WIDTH.saturating_sub(width) / 2;
    let mut canvas = Canvas::new(
        margin + width.max(LEAST_WIDTH) + SIDE,
        TOP + height + BOTTOM,
    );
    let line = grey(0.6);
    canvas.fill([left - 1, TOP - 1], [width + 2, height + 2], line);
    canvas.fill([left, TOP], [width, height], grey(0.0));
    for (value, label) in x_scale.ticks((width / 70).clamp(1, 10)) {
        let x = left - 1 + (x_scale.share(value) * (width + 1) as f64).round() as usize;
        canvas.fill([x, TOP + height], [1, 6], line);
        canvas.text([x, TOP + height + 21], Anchor::Middle, &label);
    }
    for (value, label) in y_ticks {
        let y = TOP + height - (y_scale.share(value) * (height + 1) as f64).round() as usize;
        canvas.fill([left - 6, y], [6, 1], line);
        canvas.text([left - 10, y + 5], Anchor::End, &label);
    }
    (canvas, left)
}

fn heading(canvas: &mut Canvas, title: &str, note: &str) {
    canvas.text([16, 24], Anchor::Start, title);
    canvas.text([canvas.width - SIDE, 24], Anchor::End, note);
}

fn colour_bar(canvas: &mut Canvas, scale: Scale) {
    let [length, thickness] = BAR;
    let (left, top) = ((canvas.width - length) / 2, canvas.height - 48);
    canvas.fill([left - 1, top - 1], [length + 2, thickness + 2], grey(0.6));
    for k in 0..length {
        let index = colour((k as f32 + 0.5) / length as f32);
        canvas.fill([left + k, top], [1, thickness], index);
    }
    for (value, label) in scale.ticks(7) {
        let x = left - 1 + (scale.share(value) * (length + 1) as f64).round() as usize;
        canvas.fill([x, top + thickness], [1, 5], grey(0.6));
        canvas.text([x, top + thickness + 20], Anchor::Middle, &label);
    }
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
