//! The steps from raw triangles to a finished mesh. A saved mesh joins them once its neighbours are known.

use super::{adjacency, axis, baffles, conditions, overlap, periodic, recipe};
use crate::mesh::geometry::{NONE, gather};
use crate::mesh::grouping::group_by_key;
use crate::mesh::raw::RawMesh;
use crate::mesh::topology::{BoundaryEdge, Group, Mesh, MeshNotes};
use crate::parallel::Distribution;
use crate::{Case, Error, Result};

/// Checks, orders and connects the triangles. `fault` words an error in the triangles themselves.
pub fn connect(
    mut raw: RawMesh,
    case: &Case,
    splits: bool,
    fault: impl Fn(String) -> Error,
) -> Result<Mesh> {
    raw.check_areas().map_err(&fault)?;
    raw.sort();
    let mut twins = adjacency::twins(&raw.triangles, raw.points.len())
        .map_err(|sides| fault(adjacency::edge_fault(&raw, sides)))?;
    let mut open_sides = adjacency::open_sides(&twins);
    if !raw.elements.is_empty() {
        overlap::refuse_overlap(&raw, &open_sides).map_err(&fault)?;
        raw.notices.extend(overlap::slit_notice(&raw, &open_sides));
        if splits {
            baffles::split(case, &mut raw, &mut twins)?;
            open_sides = adjacency::open_sides(&twins);
        }
    }

    let periodic_fault = |cause| case.error("mesh.periodic", cause);
    let (node_of_point, node_count) =
        periodic::join(&mut raw, &mut twins, &open_sides, case.mesh.periodic)
            .map_err(periodic_fault)?;
    let connected = ConnectedMesh {
        raw,
        twins,
        open_sides,
        node_of_point,
        node_count,
    };
    let mut mesh = connected.finish(case)?;
    let notice = format!("the mesh has {} separate parts", mesh.part_count);
    if mesh.part_count > 1 && !mesh.notes.notices.contains(&notice) {
        mesh.notes.notices.push(notice);
    }
    Ok(mesh)
}

/// Triangles whose neighbours are known.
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
                level: None,
            },
        }
    }
}
