//! What an axisymmetric case asks of its mesh.

use crate::mesh::geometry::place;
use crate::mesh::topology::Mesh;
use crate::{Case, Result};

/// A point lies on the axis if its y is within this share of the size of its edge or cell.
const ON_AXIS: f64 = 1e-6;

/// The mesh must lie above the axis, and the edges on the axis, and no others, must have its type.
pub fn check(case: &Case, mesh: &Mesh) -> Result<()> {
    if !case.physics.is_axisymmetric {
        return Ok(());
    }
    let below = |cell: usize| {
        let round_off = ON_AXIS * mesh.cell_area(cell).sqrt();
        mesh.corners(cell)
            .into_iter()
            .find(|corner| corner.y < -round_off)
    };
    if let Some(at) = (0..mesh.cell_count()).find_map(below) {
        let cause = format!(
            "makes y the radius, but the mesh reaches below the axis, as at {}; mesh only the half with y of 0 or more",
            place(at)
        );
        return Err(case.error("physics.axisymmetric", cause));
    }
    for (index, edge) in mesh.boundary_edges.iter().enumerate() {
        let side = edge.side as usize;
        let boundary = &case.boundaries[edge.condition as usize];
        let [a, b] = mesh.edge_ends(index);
        let is_on_axis = a.y.max(b.y) <= ON_AXIS * mesh.cell_area(side / 3).sqrt();
        if is_on_axis != boundary.role.is_axis {
            let at = place(a.midpoint(b));
            let cause = match is_on_axis {
                true => format!(
                    "the edge at {at} lies on the axis, so it needs a boundary of the type `axis`"
                ),
                false => format!("the axis is y = 0, but this boundary has an edge at {at}"),
            };
            return Err(case.error(&format!("boundaries.{}.type", boundary.name), cause));
        }
    }
    Ok(())
}
