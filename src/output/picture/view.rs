//! A window on the domain, with its axes: the whole of it, or a close-up of small bodies.

use super::canvas::{Anchor, Canvas, Palette, grey};
use super::raster::{Raster, Sample, pixels_per_unit};
use crate::mesh::{Bounds, Mesh};
use crate::output::scale::Scale;
use glam::DVec2;

/// The end of the name of a close-up.
pub const CLOSE_UP: &str = "_closeup";

/// Pixels above the domain, for the title, and below it, for the axis and the colour bar.
const TOP: usize = 40;
const BOTTOM: usize = 88;
/// Pixels right of the domain, for the overhang of the last label.
const SIDE: usize = 32;
/// A narrow domain still gets the width that the heading and the colour bar need.
const LEAST_WIDTH: usize = 520;
/// The colour bar's length and thickness.
const BAR: [usize; 2] = [440, 14];
/// Half the width and height of a close-up, in lengths of the bodies.
const SURROUNDINGS: DVec2 = DVec2::new(1.7, 1.0);
/// A close-up that magnifies less would show little that the whole does not.
const LEAST_MAGNIFICATION: f64 = 3.0;

/// A boundary is a body if it keeps this share of the domain, more than round-off, from the
/// bounding box.
const BODY_CLEARANCE: f64 = 1e-6;

/// Where the heading stands: about the middle of the top margin.
const TITLE_LEFT: usize = 16;
const HEADING_BASELINE: usize = 24;

/// A digit of the canvas's font, in pixels, by which labels get their room and are centred on their
/// ticks.
const DIGIT_WIDTH: usize = 9;
const HALF_DIGIT_HEIGHT: usize = 5;

/// The left margin is the widest label, or this least width, and padding for the ticks and the
/// picture's edge.
const LEAST_LABEL_WIDTH: usize = 20;
const LABEL_PADDING: usize = 24;

/// A tick's length, and how far from the domain a label's baseline or end must be to clear it.
const TICK: usize = 6;
const X_LABEL_DROP: usize = 21;
const Y_LABEL_GAP: usize = 10;

/// The least pixels between ticks, so that labels stay apart. They are wider than they are tall.
const X_TICK_SPACING: usize = 70;
const Y_TICK_SPACING: usize = 45;

/// The most intervals between ticks; more would only clutter.
const MAX_X_INTERVALS: usize = 10;
const MAX_Y_INTERVALS: usize = 8;
const BAR_INTERVALS: usize = 7;

/// From the picture's foot to the top of the colour bar: room for the bar and its labels.
const BAR_RISE: usize = 48;

/// Frames and ticks are lighter than text.
const LINE_GREY: f32 = 0.6;

/// The whole domain and, if the bodies in it are small, their surroundings; each with the suffix
/// of its pictures' names.
pub fn windows(mesh: &Mesh) -> Vec<(&'static str, Bounds)> {
    let whole = Bounds::of(mesh.points.iter().copied());
    let mut inside = whole.grown(-BODY_CLEARANCE * whole.size().min_element());
    if mesh.is_axisymmetric && whole.min.y <= BODY_CLEARANCE * whole.max.y {
        // A body of revolution stands on the axis.
        inside.min.y = whole.min.y;
    }
    let ends = |&edge: &u32| mesh.edge_ends(edge as usize);
    let groups = mesh.groups.iter().filter(|group| !group.edges.is_empty());
    let boxes = groups.map(|group| Bounds::of(group.edges.iter().flat_map(ends)));
    let corners = boxes.map(|bounds| [bounds.min, bounds.max]);
    let bodies = corners.filter(|corners| {
        corners.iter().all(|&at| inside.distance(at) == 0.0) && corners[1].y > whole.min.y
    });
    let bodies: Vec<DVec2> = bodies.flatten().collect();

    let mut windows = vec![("", whole)];
    if !bodies.is_empty() {
        let bodies = Bounds::of(bodies);
        let half = SURROUNDINGS * bodies.size().max_element();
        let close = Bounds {
            min: (bodies.center() - half).max(whole.min),
            max: (bodies.center() + half).min(whole.max),
        };
        if pixels_per_unit(close) >= LEAST_MAGNIFICATION * pixels_per_unit(whole) {
            windows.push((CLOSE_UP, close));
        }
    }
    windows
}

pub struct View {
    pub suffix: &'static str,
    pub raster: Raster,
    /// The axes, and the column where the domain begins.
    backdrop: Canvas,
    left: usize,
}

impl View {
    pub fn new(mesh: &Mesh, (suffix, window): (&'static str, Bounds)) -> Self {
        let raster = Raster::new(mesh, window);
        let (backdrop, left) = axes(&raster, window);
        Self {
            suffix,
            raster,
            backdrop,
            left,
        }
    }

    /// The axes, a heading, and the domain in the palette indices that `shade` gives.
    pub fn draw(&self, title: &str, note: &str, mut shade: impl FnMut(&Sample) -> u8) -> Canvas {
        let mut canvas = self.backdrop.clone();
        for sample in &self.raster.samples {
            let (x, y) = (usize::from(sample.column), usize::from(sample.row));
            canvas.set(self.left + x, TOP + y, shade(sample));
        }
        canvas.text([TITLE_LEFT, HEADING_BASELINE], Anchor::Start, title);
        canvas.text([canvas.width - SIDE, HEADING_BASELINE], Anchor::End, note);
        canvas
    }
}

/// A canvas with a frame and ticks round the domain, and the column where the domain begins.
fn axes(raster: &Raster, Bounds { min, max }: Bounds) -> (Canvas, usize) {
    let (width, height) = (raster.width, raster.height);
    let x_scale = Scale::new((min.x, max.x));
    let y_scale = Scale::new((min.y, max.y));
    let y_ticks = y_scale.ticks((height / Y_TICK_SPACING).clamp(1, MAX_Y_INTERVALS));
    let label_width = y_ticks
        .iter()
        .map(|(_, label)| DIGIT_WIDTH * label.len())
        .max();
    let margin = label_width.unwrap_or(0).max(LEAST_LABEL_WIDTH) + LABEL_PADDING;
    let left = margin + LEAST_WIDTH.saturating_sub(width) / 2;
    let mut canvas = Canvas::new(
        margin + width.max(LEAST_WIDTH) + SIDE,
        TOP + height + BOTTOM,
    );
    let line = grey(LINE_GREY);
    canvas.fill([left - 1, TOP - 1], [width + 2, height + 2], line);
    canvas.fill([left, TOP], [width, height], grey(0.0));
    for (value, label) in x_scale.ticks((width / X_TICK_SPACING).clamp(1, MAX_X_INTERVALS)) {
        let x = left - 1 + (x_scale.share(value) * (width + 1) as f64).round() as usize;
        canvas.fill([x, TOP + height], [1, TICK], line);
        canvas.text([x, TOP + height + X_LABEL_DROP], Anchor::Middle, &label);
    }
    for (value, label) in y_ticks {
        let y = TOP + height - (y_scale.share(value) * (height + 1) as f64).round() as usize;
        canvas.fill([left - TICK, y], [TICK, 1], line);
        canvas.text(
            [left - Y_LABEL_GAP, y + HALF_DIGIT_HEIGHT],
            Anchor::End,
            &label,
        );
    }
    (canvas, left)
}

pub fn colour_bar(canvas: &mut Canvas, scale: Scale, palette: Palette) {
    let [length, thickness] = BAR;
    let left = (canvas.width - length) / 2;
    let top = canvas.height - BAR_RISE;
    canvas.fill(
        [left - 1, top - 1],
        [length + 2, thickness + 2],
        grey(LINE_GREY),
    );
    for k in 0..length {
        let index = palette.colour((k as f32 + 0.5) / length as f32, 0.0);
        canvas.fill([left + k, top], [1, thickness], index);
    }
    for (value, label) in scale.ticks(BAR_INTERVALS) {
        let x = left - 1 + (scale.share(value) * (length + 1) as f64).round() as usize;
        canvas.fill([x, top + thickness], [1, TICK - 1], grey(LINE_GREY));
        canvas.text(
            [x, top + thickness + X_LABEL_DROP - 1],
            Anchor::Middle,
            &label,
        );
    }
}
