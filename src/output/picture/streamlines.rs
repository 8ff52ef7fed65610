//! Streamlines, as contours of ψ. Those of the main flow are evenly spaced in ψ, so they crowd where
//! it is fast. An eddy that is too weak to get its share of them has lines of its own.

use super::eddies::{Eddy, weak_eddies};
use super::raster::{PIXEL_STRIDE, Raster, Sample};
use crate::fv::barycentre;
use crate::mesh::Mesh;
use crate::output::stream_function::FrameStreamFunction;
use glam::DVec2;

/// The usual pixels between two lines of the main flow, and between two of an eddy.
const GAP: f64 = 17.0;
const EDDY_GAP: f64 = 11.0;
/// An eddy that would get fewer lines of the main flow than this is weak.
const WEAK_BELOW: f64 = 2.5;
/// More lines would make a weak eddy look like a strong one.
const MOST_EDDY_LINES: f64 = 4.0;
/// An eddy's outermost line is at this share of its strength: it shows the extent, and clears the wall.
const OUTERMOST: f64 = 0.95;
/// A line fades out over this many pixels each way.
const HALF_WIDTH: f64 = 1.1;

/// How much of each pixel of a raster the lines cover, from 0 to 1.
pub struct Streamlines<'a> {
    mesh: &'a Mesh,
    raster: &'a Raster,
    psi: &'a [[f64; 3]],
    cover: Vec<f32>,
}

impl<'a> Streamlines<'a> {
    /// `None` if nothing in the window moves. `speed` is that at a pixel.
    pub fn new(
        mesh: &'a Mesh,
        raster: &'a Raster,
        stream_function: &'a FrameStreamFunction,
        speed: impl Fn(&Sample) -> f64,
    ) -> Option<Self> {
        let slope = |sample: &Sample| match mesh.is_axisymmetric {
            true => speed(sample) * barycentre(mesh, sample.cell as usize).y,
            false => speed(sample),
        };
        let spacing = spacing(raster, stream_function.jump, slope)?;
        let psi = &stream_function.at_corners;
        let mut lines = Self {
            mesh,
            raster,
            psi,
            cover: vec![0.0; raster.width * raster.height],
        };
        // By cell, the values of ψ that belong to an eddy.
        let mut taken = vec![0.0..0.0; psi.len()];
        for eddy in weak_eddies(mesh, psi, WEAK_BELOW * spacing) {
            lines.draw_eddy(&eddy);
            for (&cell, &centre) in &eddy.cells {
                let rim = centre + eddy.strength;
                let taken = &mut taken[cell];
                // Of two that overlap, the stronger holds the other or is beside it.
                if eddy.strength.abs() > taken.end - taken.start {
                    *taken = centre.min(rim)..centre.max(rim);
                }
            }
        }
        // Half a spacing off zero, since a contour along a wall would be all round-off.
        for (cell, &[a, b, c]) in psi.iter().enumerate() {
            let [first, end] =
                [a.min(b).min(c), a.max(b).max(c)].map(|value| (value / spacing).round());
            // Lines closer than a pixel show nothing, and a flow that is blowing up has no end of them.
            let has_room = |pixels: f64| end - first <= pixels.ceil();
            if first < end && raster.extent(mesh.corners(cell)).is_some_and(has_room) {
                let levels = (first as i64..end as i64).map(|k| (k as f64 + 0.5) * spacing);
                for level in levels.filter(|level| !taken[cell].contains(level)) {
                    lines.draw_contour(cell, level);
                }
            }
        }
        Some(lines)
    }

    #[inline]
    pub fn cover(&self, sample: &Sample) -> f32 {
        self.cover[usize::from(sample.row) * self.raster.width + usize::from(sample.column)]
    }

    /// ψ grows as the square of the distance from the centre, so these lines are evenly far apart.
    fn draw_eddy(&mut self, eddy: &Eddy) {
        let levels = |share: f64| {
            let rise = OUTERMOST * share * eddy.strength;
            (eddy.cells.iter()).map(move |(&cell, centre)| (cell, centre + rise))
        };
        let outline = levels(1.0).filter_map(|(cell, level)| self.contour(cell, level));
        let perimeter: f64 = outline.map(|[from, to]| from.distance(to)).sum();
        // The radius of a round eddy, and the width of a slender one.
        let radius = 2.0 * eddy.area * self.raster.pixels_per_unit.powi(2) / perimeter;
        let count = (radius / EDDY_GAP).round().min(MOST_EDDY_LINES);
        for line in 1..=count as u32 {
            for (cell, level) in levels((f64::from(line) / count).powi(2)) {
                self.draw_contour(cell, level);
            }
        }
    }

    /// The ends, in pixels, of the segment on which ψ has this value in a cell, if there is one.
    fn contour(&self, cell: usize, level: f64) -> Option<[DVec2; 2]> {
        let corners = self.mesh.corners(cell);
        let values = self.psi[cell];
        let sides = [(0, 1), (1, 2), (2, 0)].into_iter();
        let crossed = sides.filter(|&(a, b)| (values[a] < level) != (values[b] < level));
        let mut ends = crossed.map(|(a, b)| {
            let share = (level - values[a]) / (values[b] - values[a]);
            self.raster.to_pixels(corners[a].lerp(corners[b], share))
        });
        Some([ends.next()?, ends.next()?])
    }

    fn draw_contour(&mut self, cell: usize, level: f64) {
        let Some([from, to]) = self.contour(cell, level) else {
            return;
        };
        let (along, length) = (to - from).normalize_and_length();
        for at in self.raster.pixels_near([from, to], HALF_WIDTH) {
            let nearest = from + along * along.dot(at - from).clamp(0.0, length);
            let cover = &mut self.cover[at.y as usize * self.raster.width + at.x as usize];
            *cover = cover.max((1.0 - at.distance(nearest) / HALF_WIDTH) as f32);
        }
    }
}

/// The step in ψ between the lines of the main flow. It goes by the mean speed along the lines, which
/// is Σu² / Σu over the pixels, so that fluid at rest does not crowd them into a jet or a vortex.
fn spacing(raster: &Raster, jump: f64, speed: impl Fn(&Sample) -> f64) -> Option<f64> {
    let speeds = raster.samples.iter().step_by(PIXEL_STRIDE).map(speed);
    let sums: DVec2 = speeds.map(|u| DVec2::new(u * u, u)).sum();
    let spacing = sums.x / sums.y * GAP / raster.pixels_per_unit;
    // Lines go on across a cut if its jump is a whole number of steps.
    let steps = (jump / spacing).round();
    (spacing.is_normal()).then(|| if steps > 0.0 { jump / steps } else { spacing })
}
