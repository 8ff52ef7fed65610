//! The values that boundaries give, evaluated on the host in the solver's units.

use super::Problem;
use super::problem::edge_ends;
use super::quadrature::{Sampler, edge_moments};
use super::units::evaluate;
use crate::case::{Boundary, BoundaryKind, VectorFormula};
use crate::{Error, Result};
use glam::DVec2;

/// A net inflow to a closed domain of less than this share of the gross flow is taken for the
/// error of quadrature, and spread over the inflows. A larger one is refused.
const IMBALANCE: f64 = 1e-3;
/// A moving wall may cross its straight edges at this angle, as it does on a curved outline.
const CHORD_ANGLE: f64 = 0.02;

/// A vector that boundaries may give under one key.
#[derive(Clone, Copy)]
pub struct GivenVector {
    pub key: &'static str,
    pub formula: fn(&Boundary) -> Option<&VectorFormula>,
    pub unit: f64,
    /// The fastest signal that it causes, over its normal component.
    pub speed_factor: f64,
}

fn refuse(problem: &Problem, edge: usize, key: &str, time: f64) -> Error {
    let key = &format!("boundaries.{}.{key}", problem.condition(edge).name);
    let [a, b] = edge_ends(&problem.mesh, edge);
    Sampler {
        case: &problem.case,
        mesh: &problem.mesh,
        key,
        time,
    }
    .refuse(a.midpoint(b))
}

impl GivenVector {
    pub fn velocity(problem: &Problem) -> Self {
        let (unit, speed_factor) = (problem.units.speed, problem.traits.speed_factor);
        Self {
            key: "velocity",
            formula: |boundary| boundary.velocity.as_ref(),
            unit,
            speed_factor,
        }
    }

    pub fn varies(&self, problem: &Problem) -> bool {
        problem
            .case
            .boundaries
            .iter()
            .filter_map(self.formula)
            .flatten()
            .any(|part| part.depends_on_time())
    }

    /// The two hat-weighted averages on each boundary edge; zero where none is given.
    pub fn moments(&self, problem: &Problem, time: f64) -> Result<Vec<[DVec2; 2]>> {
        let on_edge = |edge| {
            let Some(formula) = (self.formula)(problem.condition(edge)) else {
                return Ok([DVec2::ZERO; 2]);
            };
            let moments = edge_moments(edge_ends(&problem.mesh, edge), |at| {
                evaluate(formula, at, time) / self.unit
            });
            if moments.iter().all(|value| value.is_finite()) {
                Ok(moments)
            } else {
                Err(refuse(problem, edge, self.key, time))
            }
        };
        (0..problem.mesh.boundary_edges.len())
            .map(on_edge)
            .collect()
    }

    /// The edges where it is given, each with its value at the midpoint.
    pub fn midpoint_values<'a>(
        &'a self,
        problem: &'a Problem,
        time: f64,
    ) -> impl Iterator<Item = (usize, DVec2)> + 'a {
        (0..problem.mesh.boundary_edges.len()).filter_map(move |edge| {
            let [a, b] = edge_ends(&problem.mesh, edge);
            Some((
                edge,
                evaluate(
                    (self.formula)(problem.condition(edge))?,
                    a.midpoint(b),
                    time,
                ) / self.unit,
            ))
        })
    }
}

/// Makes the given velocities carry no net volume into a closed part of incompressible flow.
pub fn balance(problem: &Problem, velocities: &mut [[DVec2; 2]], time: f64) -> Result<()> {
    if problem.is_compressible() {
        return Ok(());
    }
    let part_of = |edge| problem.part_of_cell(problem.edge_cell(edge));
    let leaving = |edge, [a, b]: [DVec2; 2]| a.midpoint(b).dot(problem.edge_normal(edge));
    // By part: the net and gross flow, the net flow that is excused, and the edge with the most.
    let mut flows = vec![(0.0, 0.0, 0.0, (0.0, 0)); problem.closed.len()];
    for (edge, &moments) in velocities.iter().enumerate() {
        let ((net, gross, excused, largest), flow) =
            (&mut flows[part_of(edge)], leaving(edge, moments));
        (*net, *gross, *excused) = (
            *net + flow,
            *gross + flow.abs(),
            *excused + IMBALANCE * flow.abs(),
        );
        let sweep =
            (moments[0].length() + moments[1].length()) * 0.5 * problem.edge_normal(edge).length();
        let angle = if problem.condition(edge).kind == BoundaryKind::Wall {
            CHORD_ANGLE
        } else {
            1e-12
        };
        *excused += flow.abs().min(angle * sweep);
        if flow.abs() > largest.0 {
            *largest = (flow.abs(), edge);
        }
    }
    for (&(net, _, excused, (_, edge)), _) in flows
        .iter()
        .zip(&problem.closed)
        .filter(|(_, closed)| **closed)
    {
        if net.abs() > excused {
            let (flux, way) = (
                net.abs() * problem.units.speed * problem.units.length,
                if net < 0.0 { "in" } else { "out" },
            );
            return Err(problem.case.error(
                &format!("boundaries.{}.velocity", problem.condition(edge).name),
                format!(
                    "the given velocities make a net {way}flow of {flux:.6e} (volume per unit time and depth) at t = {time}, \
                     and no outflow boundary balances it; add one, or make the net flux zero"
                ),
            ));
        }
    }
    for (edge, moments) in velocities.iter_mut().enumerate() {
        let ((net, gross, ..), normal) = (flows[part_of(edge)], problem.edge_normal(edge));
        if problem.closed[part_of(edge)] && gross > 0.0 {
            let excess =
                normal * (net / gross * leaving(edge, *moments).abs() / normal.length_squared());
            *moments = moments.map(|value| value - excess);
        }
    }
    Ok(())
}

/// The volume that leaves through each boundary node, ∮ ψ_p u · n.
pub fn node_outflows(problem: &Problem, velocities: &[[DVec2; 2]]) -> Vec<f64> {
    let leaving = |&half: &u32| {
        0.5 * velocities[half as usize / 2][half as usize % 2]
            .dot(problem.edge_normal(half as usize / 2))
    };
    problem
        .boundary_nodes
        .iter()
        .map(|(_, halves)| halves.iter().map(leaving).sum())
        .collect()
}

/// The pressure at each boundary node; zero where it is not fixed.
pub fn node_pressures(problem: &Problem, time: f64) -> Result<Vec<f64>> {
    let at_node = |(_, halves): &(u32, Vec<u32>)| {
        let (mut sum, mut count) = (0.0, 0.0);
        for (edge, end) in halves
            .iter()
            .map(|&half| (half as usize / 2, half as usize % 2))
        {
            let boundary = problem.condition(edge);
            if boundary.kind == BoundaryKind::Outflow {
                let at = edge_ends(&problem.mesh, edge)[end];
                let pressure = boundary
                    .pressure
                    .as_ref()
                    .map_or(problem.traits.ambient_pressure, |given| {
                        given.eval(at, time)
                    });
                if !pressure.is_finite() {
                    return Err(refuse(problem, edge, "pressure", time));
                } else if problem.is_compressible() && pressure <= 0.0 {
                    let cause = format!(
                        "is {pressure} at t = {time}, but this model's pressure is absolute and must be positive"
                    );
                    return Err(problem
                        .case
                        .error(&format!("boundaries.{}.pressure", boundary.name), cause));
                }
                (sum, count) = (
                    sum + pressure - problem.units.reference_pressure,
                    count + 1.0,
                );
            }
        }
        Ok(sum / (f64::max(count, 1.0) * problem.units.pressure()))
    };
    problem.boundary_nodes.iter().map(at_node).collect()
}
