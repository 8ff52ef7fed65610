//! Which cell each pixel shows. It is found once, so a picture costs the same on any mesh.

use crate::mesh::{Bounds, Mesh};
use glam::DVec2;

/// The largest picture of the domain, in pixels. With its axes it fits a laptop's screen.
const FRAME: DVec2 = DVec2::new(960.0, 560.0);

/// A pixel may lie this far outside a cell, so that one on an edge is not missed by both its cells.
const ROUND_OFF: f64 = 1e-9;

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
}

impl Raster {
    pub fn new(mesh: &Mesh, window: Bounds) -> Self {
        let Bounds { min, max } = window;
        let pixels_per_unit = pixels_per_unit(window);
        let size = ((max - min) * pixels_per_unit).round().max(DVec2::ONE);
        // The centre of pixel (column, row) is at just those coordinates.
        let to_pixels =
            |point: DVec2| DVec2::new(point.x - min.x, max.y - point.y) / (max - min) * size - 0.5;
        let mut samples = Vec::with_capacity((size.x * size.y) as usize);
        for cell in 0..mesh.cell_count() {
            let [a, b, c] = mesh.corners(cell).map(to_pixels);
            let first = (a.min(b).min(c) - ROUND_OFF).ceil().max(DVec2::ZERO);
            let last = (a.max(b).max(c) + ROUND_OFF).floor().min(size - 1.0);
            let per_area = 1.0 / (b - a).perp_dot(c - a);
            for row in first.y as i32..=last.y as i32 {
                for column in first.x as i32..=last.x as i32 {
                    let at = DVec2::new(column.into(), row.into());
                    let weights = [(b, c), (c, a), (a, b)];
                    let weights = weights.map(|(p, q)| (p - at).perp_dot(q - at) * per_area);
                    if weights.iter().all(|&weight| weight >= -ROUND_OFF) {
                        samples.push(Sample {
                            column: column as u16,
                            row: row as u16,
                            cell: cell as u32,
                            weights: weights.map(|weight| weight as f32),
                        });
                    }
                }
            }
        }
        Self {
            pixels_per_unit,
            width: size.x as usize,
            height: size.y as usize,
            samples,
        }
    }
}
