//! Triangles whose neighbours are known, and the last steps from those to a finished mesh.

use super::geometry::{NONE, gather};
use super::grouping::group_by_key;
use super::raw::RawMesh;
use super::topology::{BoundaryEdge, Group, Mesh, MeshNotes};
use super::{adjacency, axis, conditions, periodic, recipe};
use crate::parallel::Distribution;
use crate::{Case, Result};

pub struct ConnectedMesh {
    /// In its final order.
    pub raw: RawMesh,
    /// For each side, the same edge in the neighbouring cell, or `NONE`.
    pub twins: Vec<u32>,
    /// The sides that had no twin before periodic ones were joined.
    pub open_sides: Vec<u32>,
    pub node_of_point: Vec<u32>,
    pub node_count: usize,
}

impl ConnectedMesh {
    /// Gives every boundary edge its condition, and checks the mesh against the case.
    pub fn finish(self, case: &Case) -> Result<Mesh> {
        let (edges, groups) = conditions::assign(case, &self.raw, &self.twins, &self.open_sides)?;
        let open_sides = self.open_sides.clone();
        let mut mesh = self.into_mesh(edges, groups);
        mesh.is_axisymmetric = case.physics.is_axisymmetric;
        mesh.notes.recipe = recipe::recipe(case, &mesh.points);
        periodic::refuse_coarse(&mesh, &open_sides)
            .map_err(|cause| case.error("mesh.periodic", cause))?;
        axis::check(case, &mesh)?;
        Ok(mesh)
    }

    /// For reading fields that lie on it. Its boundary edges have no names, and their conditions no meaning.
    pub fn without_conditions(self) -> Mesh {
        let sides = self
            .open_sides
            .iter()
            .filter(|&&side| self.twins[side as usize] == NONE);
        let edges = sides
            .map(|&side| BoundaryEdge { side, condition: 0 })
            .collect();
        self.into_mesh(edges, Vec::new())
    }

    fn into_mesh(self, boundary_edges: Vec<BoundaryEdge>, groups: Vec<Group>) -> Mesh {
        let Self {
            raw,
            twins,
            open_sides,
            node_of_point,
            node_count,
        } = self;
        let corner_nodes = raw.triangles.as_flattened().iter();
        let corner_nodes = corner_nodes.map(|&point| node_of_point[point as usize]);
        let cell_nodes = raw
            .triangles
            .iter()
            .map(|&cell| gather(&node_of_point, cell));
        let ((node_offsets, node_corners), (part_of_node, part_count)) = rayon::join(
            || group_by_key(corner_nodes, node_count),
            || adjacency::classes(node_count, cell_nodes),
        );
        Mesh {
            cell_distribution: Distribution::whole(raw.triangles.len()).into(),
            node_distribution: Distribution::whole(node_count).into(),
            across: adjacency::across(&twins, &open_sides),
            points: raw.points,
            triangles: raw.triangles,
            node_of_point,
            node_offsets,
            node_corners,
            boundary_edges,
            groups,
            part_of_node,
            part_count,
            is_axisymmetric: false,
            notes: MeshNotes {
                curves: raw.curves,
                recipe: None,
                notices: raw.notices,
            },
        }
    }
}
