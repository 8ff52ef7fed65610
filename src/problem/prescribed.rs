//! The values that boundaries prescribe, evaluated on the host in the solver's units.

use super::definition::Problem;
use super::properties::PrescribedVector;
use super::quadrature::{Sampler, edge_moments, evaluate};
use crate::{Error, Result};
use glam::DVec2;

/// A net inflow to a closed domain of less than this share of the gross flow is taken for the
/// error of quadrature, and spread over the inflows. A larger one is refused.
const IMBALANCE: f64 = 1e-3;
/// A moving wall may cross its straight edges at this angle, as it does on a curved outline.
const CHORD_ANGLE: f64 = 0.02;

/// An inflow that is meant to run along its boundary may cross it at this angle, from round-off.
const ROUND_OFF_ANGLE: f64 = 1e-12;

fn refuse(problem: &Problem, edge: usize, key: &str, time: f64) -> Error {
    let key = &format!("boundaries.{}.{key}", problem.condition(edge).name);
    let [a, b] = problem.mesh.edge_ends(edge);
    Sampler {
        case: &problem.case,
        mesh: &problem.mesh,
        key,
        time,
    }
    .refuse(a.midpoint(b))
}

impl PrescribedVector {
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
            let moments = edge_moments(problem.mesh.edge_ends(edge), |at| {
                evaluate(formula, at, time) / (self.unit)(&problem.units)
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
            let [a, b] = problem.mesh.edge_ends(edge);
            Some((
                edge,
                evaluate(
                    (self.formula)(problem.condition(edge))?,
                    a.midpoint(b),
                    time,
                ) / (self.unit)(&problem.units),
            ))
        })
    }
}

/// The velocity's moments on each boundary edge, with no net flow into a part whose volume is fixed.
pub fn velocities(problem: &Problem, time: f64) -> Result<Vec<[DVec2; 2]>> {
    let mut velocities = problem.properties.velocity().moments(problem, time)?;
    balance(problem, &mut velocities, time)?;
    Ok(velocities)
}

/// Makes the given velocities carry no net volume into a part whose volume is fixed.
fn balance(problem: &Problem, velocities: &mut [[DVec2; 2]], time: f64) -> Result<()> {
    let part_of = |edge| {
        problem
            .metrics
            .part_of_cell(problem.metrics.edge_cell(edge))
    };
    let leaving = |edge, moments| edge_outflow(problem, edge, moments);
    // By part: the net and gross flow, the net flow that is excused, and the edge with the most.
    let mut flows = vec![(0.0, 0.0, 0.0, (0.0, 0)); problem.outflows.is_closed.len()];
    for (edge, &moments) in velocities.iter().enumerate() {
        let (net, gross, excused, largest) = &mut flows[part_of(edge)];
        let flow = leaving(edge, moments);
        *net += flow;
        *gross += flow.abs();
        *excused += IMBALANCE * flow.abs();
        let sweep = (moments[0].length() + moments[1].length())
            * 0.5
            * problem.metrics.edge_normal(edge).length()
            * problem.metrics.edge_weight(edge);
        let angle = if problem.condition(edge).role.is_no_slip {
            CHORD_ANGLE
        } else {
            ROUND_OFF_ANGLE
        };
        *excused += flow.abs().min(angle * sweep);
        if flow.abs() > largest.0 {
            *largest = (flow.abs(), edge);
        }
    }
    for (part, &(net, _, excused, (_, edge))) in flows.iter().enumerate() {
        if problem.pressure_floats(part) && net.abs() > excused {
            let flux = net.abs() * problem.flow_rate_unit();
            let way = if net < 0.0 { "in" } else { "out" };
            let advice = match problem.outflows.is_closed.len() {
                1 => "and no outflow boundary balances it; add one, or make the net flux zero"
                    .to_owned(),
                parts => format!(
                    "in one of the mesh's {parts} unjoined parts, which has no outflow boundary; if the parts should be joined, merge the nodes where they meet"
                ),
            };
            let key = format!("boundaries.{}.velocity", problem.condition(edge).name);
            let depth = if problem.case.physics.is_axisymmetric {
                ""
            } else {
                " and depth"
            };
            let cause = format!(
                "the given velocities make a net {way}flow of {flux:.6e} (volume per unit time{depth}) at t = {time}, {advice}"
            );
            return Err(problem.case.error(&key, cause));
        }
    }
    for (edge, moments) in velocities.iter_mut().enumerate() {
        let (net, gross, ..) = flows[part_of(edge)];
        let normal = problem.metrics.edge_normal(edge);
        let flow = leaving(edge, *moments).abs();
        if problem.pressure_floats(part_of(edge)) && flow > 0.0 {
            let excess = normal
                * (net / gross * flow
                    / (normal.length_squared() * problem.metrics.edge_weight(edge)));
            *moments = moments.map(|value| value - excess);
        }
    }
    Ok(())
}

/// The volume that a velocity with these moments takes out through a boundary edge.
pub fn edge_outflow(problem: &Problem, edge: usize, moments: [DVec2; 2]) -> f64 {
    let [a, b] = problem.metrics.weighted_moments(edge, moments);
    a.midpoint(b).dot(problem.metrics.edge_normal(edge))
}

/// The volume that leaves through each boundary node, ∮ ψ_p u · n.
pub fn node_outflows(problem: &Problem, velocities: &[[DVec2; 2]]) -> Vec<f64> {
    let leaving = |&half: &u32| {
        let edge = half as usize / 2;
        let metrics = &problem.metrics;
        0.5 * metrics.weighted_moments(edge, velocities[edge])[half as usize % 2]
            .dot(metrics.edge_normal(edge))
    };
    problem
        .metrics
        .boundary_nodes
        .iter()
        .map(|(_, half_edges)| half_edges.iter().map(leaving).sum())
        .collect()
}

/// The pressure at each boundary node; zero where it is not fixed.
pub fn node_pressures(problem: &Problem, time: f64) -> Result<Vec<f64>> {
    let at_node = |(_, half_edges): &(u32, Vec<u32>)| {
        let (mut sum, mut count) = (0.0, 0.0);
        for (edge, end) in half_edges
            .iter()
            .map(|&half| (half as usize / 2, half as usize % 2))
        {
            let boundary = problem.condition(edge);
            if boundary.fixes_pressure() {
                let at = problem.mesh.edge_ends(edge)[end];
                let pressure = problem.open_pressure.at(&problem.case, boundary, at, time);
                if !pressure.is_finite() {
                    return Err(refuse(problem, edge, "pressure", time));
                } else if problem.properties.reference_pressure.is_some() && pressure <= 0.0 {
                    let cause = format!(
                        "is {pressure} at t = {time}, but this model's pressure is absolute and must be positive"
                    );
                    return Err(problem
                        .case
                        .error(&format!("boundaries.{}.pressure", boundary.name), cause));
                }
                sum = sum + (pressure - problem.properties.hydrostatic(at))
                    - problem.units.reference_pressure;
                count += 1.0;
            }
        }
        Ok(sum / (f64::max(count, 1.0) * problem.units.pressure()))
    };
    problem.metrics.boundary_nodes.iter().map(at_node).collect()
}

/// The pressures of the nodes where they are fixed.
pub fn fixed_pressures(problem: &Problem, time: f64) -> Result<Vec<f64>> {
    let at_nodes = problem
        .metrics
        .boundary_nodes
        .iter()
        .zip(node_pressures(problem, time)?);
    let fixed = at_nodes.filter(|((node, _), _)| problem.outflows.is_fixed[*node as usize]);
    Ok(fixed.map(|(_, pressure)| pressure).collect())
}
