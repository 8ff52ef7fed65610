//! Triangulates, with spade, the part of the domain that the lattice leaves open.

use super::triangulation::Triangulation;
use crate::mesh::geometry::NONE;
use glam::DVec2;
use spade::handles::FixedVertexHandle;
use spade::{ConstrainedDelaunayTriangulation, Point2, Triangulation as _, mitigate_underflow};

/// Adds the constrained Delaunay cells between the boundary and the cells that exist. Fails with a
/// place where boundary edges collide.
pub fn complete(mesh: &mut Triangulation, boundary: &[[u32; 2]]) -> Result<(), DVec2> {
    // The edges that have the open part on their left, each with the side on its right.
    let mut border: Vec<_> = boundary.iter().map(|&edge| (edge, NONE)).collect();
    border.extend(
        mesh.open_sides()
            .map(|side| ([mesh.ends(side)[1], mesh.ends(side)[0]], side)),
    );
    let mut nodes: Vec<_> = border
        .iter()
        .map(|edge| edge.0[0])
        .chain(mesh.loose_nodes())
        .collect();
    nodes.sort_unstable();
    nodes.dedup();
    let vertices = |edge: [u32; 2]| edge.map(|node| nodes.partition_point(|&other| other < node));
    let position = |vertex: usize| mesh.point(nodes[vertex]);

    let mut collision = None;
    let delaunay = ConstrainedDelaunayTriangulation::<Point2<f64>>::try_bulk_load_cdt(
        (0..nodes.len())
            .map(|vertex| mitigate_underflow(position(vertex).to_array().into()))
            .collect(),
        border.iter().map(|edge| vertices(edge.0)).collect(),
        |edge| collision = Some(position(edge[0])),
    );
    let delaunay = match (delaunay, collision) {
        (Ok(delaunay), None) if delaunay.num_vertices() == nodes.len() => delaunay,
        _ => return Err(collision.unwrap_or(position(0))),
    };

    let mut side_of_edge = vec![NONE; delaunay.num_undirected_edges()];
    let mut pending = Vec::new();
    for (edge, side) in border {
        let [from, to] = vertices(edge).map(FixedVertexHandle::from_index);
        let edge = delaunay
            .get_edge_from_neighbors(from, to)
            .ok_or(position(from.index()))?;
        side_of_edge[edge.as_undirected().index()] = side;
        pending.push(edge);
    }
    let mut added = vec![false; delaunay.num_all_faces()];
    while let Some(edge) = pending.pop() {
        let face = edge
            .face()
            .as_inner()
            .ok_or(mesh.point(nodes[edge.from().index()]))?;
        if std::mem::replace(&mut added[face.index()], true) {
            continue;
        }
        let edges = face.adjacent_edges();
        let twins = [0, 1, 2].map(|k| {
            let side = (3 * mesh.cells.len() + k) as u32;
            std::mem::replace(&mut side_of_edge[edges[k].as_undirected().index()], side)
        });
        mesh.push(edges.map(|edge| nodes[edge.prev().from().index()]), twins);
        pending.extend(
            edges
                .iter()
                .filter(|edge| !edge.is_constraint_edge())
                .map(|edge| edge.rev()),
        );
    }
    mesh.loose_nodes()
        .next()
        .map_or(Ok(()), |stray| Err(mesh.point(stray)))
}
