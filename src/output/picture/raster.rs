//! Which cell each pixel shows. It is found once, so a picture costs the same on any mesh.

use crate::mesh::{Bounds, Mesh};
use glam::DVec2;

/// The largest picture of the domain, in pixels. With its axes it fits a laptop's screen.
const FRAME: DVec2 = DVec2::new(960.0, 560.0);

/// A pixel may lie this far outside a cell, so that one on an edge is not missed by both its cells.
const ROUND_OFF: f64 = 1e-9;

/// Statistics are taken from one pixel in this many, which is quicker and close enough.
pub const PIXEL_STRIDE: usize = 7;

/// The scale at which a window fills the frame.
pub fn pixels_per_unit(window: Bounds) -> f64 {
    (FRAME / window.size()).min_element()
}

/// A pixel whose centre lies in the domain.
#[derive(Clone, Copy)]
pub struct Sample {
    pub column: u16,
    /// Counted from the top.
    pub row: u16,
    pub cell: u32,
    /// Barycentric weights of the cell's corners.
    pub weights: [f32; 3],
}

/// A window of the mesh on a grid of square pixels.
pub struct Raster {
    pub pixels_per_unit: f64,
    pub width: usize,
    pub height: usize,
    pub samples: Vec<Sample>,
    window: Bounds,
}

impl Raster {
    pub fn new(mesh: &Mesh, window: Bounds) -> Self {
        let pixels_per_unit = pixels_per_unit(window);
        let size = (window.size() * pixels_per_unit).round().max(DVec2::ONE);
        let mut raster = Self {
            pixels_per_unit,
            width: size.x as usize,
            height: size.y as usize,
            samples: Vec::with_capacity((size.x * size.y) as usize),
            window,
        };
        for cell in 0..mesh.cell_count() {
            let [a, b, c] = mesh.corners(cell).map(|point| raster.to_pixels(point));
            let per_area = 1.0 / (b - a).perp_dot(c - a);
            for at in raster.pixels_near([a, b, c], ROUND_OFF) {
                let weights = [(b, c), (c, a), (a, b)];
                let weights = weights.map(|(p, q)| (p - at).perp_dot(q - at) * per_area);
                if weights.iter().all(|&weight| weight >= -ROUND_OFF) {
                    raster.samples.push(Sample {
                        column: at.x as u16,
                        row: at.y as u16,
                        cell: cell as u32,
                        weights: weights.map(|weight| weight as f32),
                    });
                }
            }
        }
        raster
    }

    fn size(&self) -> DVec2 {
        DVec2::new(self.width as f64, self.height as f64)
    }

    /// The centre of pixel (column, row) is at just those coordinates.
    #[inline]
    pub fn to_pixels(&self, point: DVec2) -> DVec2 {
        let Bounds { min, max } = self.window;
        DVec2::new(point.x - min.x, max.y - point.y) / (max - min) * self.size() - 0.5
    }

    /// How many pixels across a cell with these corners is, unless it is outside the window.
    pub fn extent(&self, corners: [DVec2; 3]) -> Option<f64> {
        let bounds = Bounds::of(corners);
        (self.window.meets(bounds)).then(|| bounds.size().length() * self.pixels_per_unit)
    }

    /// The pixels within a margin of the box round some positions, all in pixels.
    #[inline]
    pub fn pixels_near<const N: usize>(
        &self,
        positions: [DVec2; N],
        margin: f64,
    ) -> impl Iterator<Item = DVec2> + use<N> {
        let Bounds { min, max } = Bounds::of(positions).grown(margin);
        let first = min.ceil().max(DVec2::ZERO);
        let end = (max.floor() + 1.0).min(self.size());
        (first.y as i32..end.y as i32).flat_map(move |row| {
            (first.x as i32..end.x as i32).map(move |column| DVec2::new(column.into(), row.into()))
        })
    }
}
