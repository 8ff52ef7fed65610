//! The places where two boundaries that meet fix different values, as where a uniform inflow meets a wall.
//!
//! The stress or the heat flux there grows as one over the distance, so its integral has no limit.

use super::quadrature::evaluate;
use crate::Case;
use crate::case::ScalarCondition;
use crate::mesh::Mesh;
use glam::DVec2;
use std::collections::HashSet;

/// A scalar is not fixed within this share of the longer edge at a jump.
const REACH: f64 = 0.71;
/// A difference is a jump if it is above this share of the range of the values on the boundary.
const NOTABLE: f64 = 1e-3;

pub struct Jump {
    pub node: usize,
    /// The boundary edge that ends there, and the one that starts.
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
            node: mesh.edge_nodes(edge)[1] as usize,
            edges: [edge, next],
            size,
        })
    };
    mesh.following_edges()
        .into_iter()
        .enumerate()
        .filter_map(jump)
        .collect()
}

pub fn velocity_jumps(case: &Case, mesh: &Mesh) -> Vec<Jump> {
    jumps(mesh, |edge, at| {
        let boundary =
            Some(mesh.boundary_of(case, edge)).filter(|boundary| boundary.fixes_velocity())?;
        Some(
            boundary
                .velocity
                .as_ref()
                .map_or(DVec2::ZERO, |velocity| evaluate(velocity, at, 0.0)),
        )
    })
}

/// Of a scalar with this condition on each edge.
pub fn scalar_jumps<'a>(
    mesh: &Mesh,
    condition: impl Fn(usize) -> &'a ScalarCondition,
    time: f64,
) -> Vec<Jump> {
    jumps(mesh, |edge, at| match condition(edge) {
        ScalarCondition::Value(value) => Some(DVec2::X * value.eval(at, time)),
        _ => None,
    })
}

/// As the case gives it at the start.
pub fn temperature_jumps(case: &Case, mesh: &Mesh) -> Vec<Jump> {
    let heat = case.scalars.iter().find(|scalar| scalar.is_temperature());
    heat.map_or(Vec::new(), |heat| {
        let condition =
            |edge: usize| &heat.conditions[mesh.boundary_edges[edge].condition as usize];
        scalar_jumps(mesh, condition, 0.0)
    })
}

/// The nodes at these jumps of a scalar at which its value is left free.
///
/// Where layers end on a side, the first nodes of that side lie far nearer to the wall than the wall's own to one another. Fixed, they would
/// draw the heat of a whole long edge across a thin cell. And fluid that enters at a corner must not take on the wall's value for nothing.
pub fn freed_nodes(case: &Case, mesh: &Mesh, jumps: &[Jump]) -> HashSet<u32> {
    let following = mesh.following_edges();
    let mut preceding = following.clone();
    for (edge, &next) in following.iter().enumerate() {
        preceding[next] = edge;
    }
    let mut nodes = HashSet::new();
    for &Jump { node, edges, .. } in jumps {
        let is_open = |&edge: &usize| mesh.boundary_of(case, edge).is_open();
        nodes.extend(edges.iter().any(is_open).then_some(node as u32));
        let reach = REACH * mesh.edge_length(edges[0]).max(mesh.edge_length(edges[1]));
        for (end, next) in [&preceding, &following].into_iter().enumerate() {
            let mut edge = edges[end];
            let mut distance = mesh.edge_length(edge);
            while distance < reach {
                nodes.insert(mesh.edge_nodes(edge)[end]);
                edge = next[edge];
                distance += mesh.edge_length(edge);
            }
        }
    }
    nodes
}
