//! A mesh as a checkpoint holds it: its triangles in their order, and the names of its edges.

use super::adjacency;
use super::connected::ConnectedMesh;
use super::recipe::recipe;
use crate::mesh::geometry::{NONE, ends};
use crate::mesh::raw::RawMesh;
use crate::mesh::topology::{Across, Level, Mesh, MeshNotes};
use crate::{Case, Result};
use glam::DVec2;
use serde_json::Value;

pub struct SavedMesh {
    connected: ConnectedMesh,
    recipe: Option<Value>,
    level: Option<Level>,
}

impl Mesh {
    /// The pairs of sides that are one edge because the domain is periodic.
    pub fn periodic_sides(&self) -> Vec<[u32; 2]> {
        if self.node_count() == self.points.len() {
            return Vec::new();
        }
        let pair = |(side, across): (u32, &Across)| Some([side, across.twin()?]);
        let is_periodic = |&[side, twin]: &[u32; 2]| {
            side < twin && ends(&self.triangles, side)[0] != ends(&self.triangles, twin)[1]
        };
        let pairs = (0..).zip(self.across.as_flattened()).filter_map(pair);
        pairs.filter(is_periodic).collect()
    }
}

impl SavedMesh {
    /// Connects the triangles, or says why they are no mesh.
    pub fn new(
        points: Vec<DVec2>,
        triangles: Vec<[u32; 3]>,
        periodic_sides: &[[u32; 2]],
        notes: MeshNotes,
    ) -> Result<Self, &'static str> {
        let mut is_used = vec![false; points.len()];
        for &point in triangles.as_flattened() {
            *is_used
                .get_mut(point as usize)
                .ok_or("a triangle has an unknown point")? = true;
        }
        if triangles.is_empty() || is_used.contains(&false) {
            return Err("its mesh lacks triangles");
        }
        let raw = RawMesh {
            points,
            triangles,
            curves: notes.curves,
            notices: notes.notices,
            ..RawMesh::default()
        };
        raw.check_areas().map_err(|_| "a triangle has no area")?;
        let mut twins = adjacency::twins(&raw.triangles, raw.points.len())
            .map_err(|_| "its triangles overlap")?;
        let open_sides = adjacency::open_sides(&twins);
        let mut copies = Vec::new();
        for &[side, twin] in periodic_sides {
            for [from, to] in [[side, twin], [twin, side]] {
                let slot = twins.get_mut(from as usize).filter(|slot| **slot == NONE);
                *slot.ok_or("a periodic side is not on the boundary")? = to;
            }
            let [a, b] = ends(&raw.triangles, side);
            let [c, d] = ends(&raw.triangles, twin);
            copies.extend([[a, d], [b, c]]);
        }
        let (node_of_point, node_count) = adjacency::classes(raw.points.len(), copies);
        Ok(Self {
            connected: ConnectedMesh {
                raw,
                twins,
                open_sides,
                node_of_point,
                node_count,
            },
            recipe: notes.recipe,
            level: notes.level,
        })
    }

    /// Whether the case asks for the mesh that this one was made as.
    pub fn is_made_for(&self, case: &Case) -> bool {
        self.recipe.is_some() && self.recipe == recipe(case, &self.connected.raw.points)
    }

    /// The mesh with the case's boundary conditions.
    pub fn finish(self, case: &Case) -> Result<Mesh> {
        let mut mesh = self.connected.finish(case)?;
        mesh.notes.level = self.level;
        Ok(mesh)
    }

    /// The mesh, for reading the fields that lie on it.
    pub fn without_conditions(self) -> Mesh {
        self.connected.without_conditions()
    }
}
