//! The places where two boundaries that meet fix different values, as where a uniform inflow meets a wall.
//!
//! The stress or the heat flux there grows as one over the distance, so its integral has no limit.

use super::geometry::{condition, edge_nodes, following_edges};
use crate::Case;
use crate::case::ScalarCondition;
use crate::mesh::Mesh;
use crate::problem::evaluate;
use glam::DVec2;

/// A difference is a jump if it is above this share of the range of the values on the boundary.
const NOTABLE: f64 = 1e-3;

pub struct Jump {
    pub node: usize,
    /// The boundary edges that meet there.
    pub edges: [usize; 2],
    pub size: f64,
}

/// Of a value that some edges fix.
fn jumps(mesh: &Mesh, fixed: impl Fn(usize, DVec2) -> Option<DVec2>) -> Vec<Jump> {
    let edges = 0..mesh.boundary_edges.len();
    let values = Vec::from_iter(edges.filter_map(|edge| {
        fixed(
            edge,
            mesh.edge_ends(edge)[0].midpoint(mesh.edge_ends(edge)[1]),
        )
    }));
    let range = values
        .iter()
        .map(|value| value.distance(values[0]))
        .fold(0.0, f64::max);
    let jump = |(edge, next): (usize, usize)| {
        let size =
            fixed(edge, mesh.edge_ends(edge)[1])?.distance(fixed(next, mesh.edge_ends(next)[0])?);
        (range > 0.0 && size > NOTABLE * range).then_some(Jump {
            node: edge_nodes(mesh, edge)[1],
            edges: [edge, next],
            size,
        })
    };
    following_edges(mesh)
        .into_iter()
        .enumerate()
        .filter_map(jump)
        .collect()
}

pub fn velocity_jumps(case: &Case, mesh: &Mesh) -> Vec<Jump> {
    jumps(mesh, |edge, at| {
        let boundary =
            Some(condition(case, mesh, edge)).filter(|boundary| boundary.fixes_velocity())?;
        Some(
            boundary
                .velocity
                .as_ref()
                .map_or(DVec2::ZERO, |velocity| evaluate(velocity, at, 0.0)),
        )
    })
}

pub fn temperature_jumps(case: &Case, mesh: &Mesh) -> Vec<Jump> {
    let heat = case.scalars.iter().find(|scalar| scalar.is_temperature());
    jumps(mesh, |edge, at| {
        match &heat?.conditions[mesh.boundary_edges[edge].condition as usize] {
            ScalarCondition::Value(value) => Some(DVec2::X * value.eval(at, 0.0)),
            _ => None,
        }
    })
}
