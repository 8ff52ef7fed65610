//! Tells whether a checkpoint belongs to a model and a mesh.

use crate::mesh::{Bounds, Mesh};
use serde::{Deserialize, Serialize};

/// Positions count to about a millionth of the domain, so that another machine's last bits do not.
/// The number is prime, so that round coordinates seldom fall on a tie.
const FINGERPRINT_STEPS: f64 = 1_000_003.0;

/// The problem that a checkpoint belongs to.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Identity {
    pub model: String,
    pub cells: usize,
    pub fingerprint: u32,
}

impl Identity {
    pub fn new(model: &str, mesh: &Mesh) -> Self {
        let extent = Bounds::of(mesh.points.iter().copied()).size().max_element() as f32;
        let mut hash = crc32fast::Hasher::new();
        hash.update(&extent.to_le_bytes());
        let coordinates = mesh.points.iter().flat_map(|point| point.to_array());
        let grid = coordinates.map(|x| (x / f64::from(extent) * FINGERPRINT_STEPS).round() as i64);
        hash.update(bytemuck::cast_slice(&grid.collect::<Vec<_>>()));
        hash.update(bytemuck::cast_slice(&mesh.triangles));
        hash.update(bytemuck::cast_slice(&mesh.node_of_point));
        Self {
            model: model.to_owned(),
            cells: mesh.cell_count(),
            fingerprint: hash.finalize(),
        }
    }

    pub fn is_of(&self, mesh: &Mesh) -> bool {
        Self::new(&self.model, mesh) == *self
    }
}
