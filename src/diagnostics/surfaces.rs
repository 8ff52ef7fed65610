//! The pressure, the shear and y+ along a boundary.

use super::loads::Load;
use super::stream::Stream;
use crate::case::Force;
use crate::mesh::Mesh;
use crate::physics::Record;
use crate::problem::Problem;
use glam::DVec2;
use std::collections::{BTreeMap, BTreeSet};

/// Places are ordered along the stream, and across it where they are level. Turning the stream by this angle does both.
const TIE_BREAK: f64 = 1e-4;

pub struct Surface {
    force: Option<Force>,
    /// Its edges in order, each with whether the way along the surface is against the edge's own.
    pub edges: Vec<(u32, bool)>,
}

/// The edges as chains, each edge starting where the one before it ends. A loop starts at its least `rank`.
fn chains(mesh: &Mesh, edges: &[u32], rank: impl Fn(u32, usize) -> f64) -> Vec<Vec<u32>> {
    let point = |edge: u32, end: usize| mesh.edge_points(edge as usize)[end];
    let mut leaving = BTreeMap::<u32, Vec<u32>>::new();
    edges
        .iter()
        .for_each(|&edge| leaving.entry(point(edge, 0)).or_default().push(edge));
    let arrivals: BTreeSet<u32> = edges.iter().map(|&edge| point(edge, 1)).collect();
    let mut starts = edges.to_vec();
    let is_within = |edge| arrivals.contains(&point(edge, 0));
    starts.sort_by(|&a, &b| {
        is_within(a)
            .cmp(&is_within(b))
            .then(rank(a, 0).total_cmp(&rank(b, 0)))
    });
    let mut take = |point: u32| leaving.get_mut(&point)?.pop();
    let walk = |start: u32| {
        std::iter::successors(take(point(start, 0)), |&edge| take(point(edge, 1))).collect()
    };
    starts
        .into_iter()
        .map(walk)
        .filter(|chain: &Vec<u32>| !chain.is_empty())
        .collect()
}

impl Surface {
    /// Each piece starts upstream, and so does their order. A loop keeps the fluid on its left.
    pub fn new(problem: &Problem, name: &str, stream: &Stream) -> Self {
        let mesh = &*problem.mesh;
        let forces = &problem.case.output.forces;
        let force = forces.iter().find(|force| force.name == name);
        let downstream = DVec2::from_angle(TIE_BREAK).rotate(stream.direction(force));
        let rank = |edge: u32, end: usize| mesh.edge_ends(edge as usize)[end].dot(downstream);
        let turn_downstream = |mut chain: Vec<u32>| {
            let start = rank(chain[0], 0);
            let end = rank(chain[chain.len() - 1], 1);
            if end < start {
                chain.reverse();
            }
            (start.min(end), end < start, chain)
        };
        let mut pieces: Vec<_> = chains(mesh, problem.mesh.edges_named(name), rank)
            .into_iter()
            .map(turn_downstream)
            .collect();
        pieces.sort_by(|a, b| a.0.total_cmp(&b.0));
        Self {
            force: force.cloned(),
            edges: pieces
                .into_iter()
                .flat_map(|(_, is_against, chain)| {
                    chain.into_iter().map(move |edge| (edge, is_against))
                })
                .collect(),
        }
    }

    /// A row for the midpoint of each edge, given its viscous load, and the heat that each boundary edge conducts in.
    pub fn rows(
        &self,
        problem: &Problem,
        loads: &[Load],
        stream: &Stream,
        heat_inflows: &[f64],
    ) -> Vec<Record> {
        let density = problem.units.density;
        let reference = self
            .force
            .as_ref()
            .and_then(|force| Some((stream.pressure(force), force.dynamic_pressure(density)?)));
        let mut distance = 0.0;
        let row = |(load, &(_, is_against)): (&Load, &(u32, bool))| {
            let length = load.along().length();
            let at = load.midpoint();
            let tangent = load.along() / if is_against { -length } else { length };
            let (shear, y_plus) = match problem.condition(load.edge).is_frictionless() {
                true => (0.0, 0.0),
                false => (
                    if is_against {
                        -load.shear()
                    } else {
                        load.shear()
                    },
                    load.y_plus(problem),
                ),
            };
            distance += length;
            let mut row = vec![
                ("s", distance - 0.5 * length),
                ("x", at.x),
                ("y", at.y),
                ("p", load.pressure()),
                ("shear", shear),
                ("y_plus", y_plus),
            ];
            if let Some((pressure, dynamic)) = reference {
                row.extend([
                    ("cp", (load.pressure() - pressure) / dynamic),
                    ("cf", shear / dynamic),
                ]);
            }
            row.extend([
                ("shear_x", shear * tangent.x),
                ("shear_y", shear * tangent.y),
            ]);
            let area = length * problem.metrics.edge_weight(load.edge) * problem.metrics.depth();
            row.extend(
                heat_inflows
                    .get(load.edge)
                    .map(|inflow| ("heat_flux", if area > 0.0 { inflow / area } else { 0.0 })),
            );
            row
        };
        loads.iter().zip(&self.edges).map(row).collect()
    }
}
