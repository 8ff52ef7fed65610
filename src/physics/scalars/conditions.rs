//! The condition that acts on a scalar at each boundary edge, which depends on which way the fluid crosses it.

use crate::case::{Scalar, ScalarCondition};
use crate::formula::Formula;
use crate::mesh::Mesh;
use crate::problem::{OpenPressure, evaluate, sample_times, times_for};
use crate::{Case, Result};

/// A velocity crosses its edge if it does so at more than this angle.
const ALONG: f64 = 1e-9;
/// Pressures that differ by less than this share drive no flow.
const SAME_PRESSURE: f64 = 1e-9;
/// Above this cell Péclet number, next to nothing diffuses through an inflow.
const CONVECTED: f64 = 2.0;

/// Which ways the case has fluid cross an edge of an inflow, at some time of the run.
#[derive(Clone, Copy, Default)]
pub struct Crossing {
    enters: bool,
    leaves: bool,
    /// The most that a given velocity brings in, for unit depth.
    most_flow: f64,
}

/// For each boundary edge. A given pressure lets fluid leave while it lies below that of another boundary.
pub fn crossings(case: &Case, mesh: &Mesh, open_pressure: &OpenPressure) -> Vec<Crossing> {
    let edges = 0..mesh.boundary_edges.len();
    let condition = |edge: usize| mesh.boundary_edges[edge].condition as usize;
    let boundary = |edge: usize| &case.boundaries[condition(edge)];
    let midpoint = |edge: usize| mesh.edge_ends(edge)[0].midpoint(mesh.edge_ends(edge)[1]);
    let mut crossings = vec![Crossing::default(); edges.len()];
    for edge in edges.clone().filter(|&edge| boundary(edge).role.is_inlet) {
        let Some(velocity) = &boundary(edge).velocity else {
            crossings[edge].enters = true;
            continue;
        };
        let [a, b] = mesh.edge_ends(edge);
        for time in times_for(case, velocity) {
            let velocity = evaluate(velocity, midpoint(edge), time);
            let entering = (b - a).normalize().perp_dot(velocity);
            crossings[edge].most_flow = crossings[edge].most_flow.max(entering * a.distance(b));
            crossings[edge].enters |= entering > ALONG * velocity.length();
            crossings[edge].leaves |= -entering > ALONG * velocity.length();
        }
    }

    let open: Vec<_> = edges
        .filter(|&edge| boundary(edge).fixes_pressure())
        .collect();
    let has_inflow = open.iter().any(|&edge| boundary(edge).role.is_inlet);
    for time in sample_times(case).filter(|_| has_inflow) {
        let mut highest = vec![f64::NEG_INFINITY; case.boundaries.len()];
        let mut size: f64 = 0.0;
        for &edge in &open {
            size = size.max(
                open_pressure
                    .at(case, boundary(edge), midpoint(edge), time)
                    .abs(),
            );
            let head = open_pressure.head(case, boundary(edge), midpoint(edge), time);
            highest[condition(edge)] = highest[condition(edge)].max(head);
        }
        let most = highest.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        for &edge in &open {
            crossings[edge].leaves |= most - highest[condition(edge)] > SAME_PRESSURE * size;
        }
    }
    crossings
}

/// For each boundary edge. A wall passes on its value only by diffusion, and an inflow has no say in what leaves through it,
/// unless the case prescribes a distribution there.
pub fn edge_conditions(
    case: &Case,
    mesh: &Mesh,
    scalar: &Scalar,
    crossings: &[Crossing],
) -> Result<Vec<ScalarCondition>> {
    let of_edge = |(edge, crossing): (usize, &Crossing)| {
        let index = mesh.boundary_edges[edge].condition as usize;
        let boundary = &case.boundaries[index];
        Ok(
            match (&scalar.conditions[index], crossing.enters, crossing.leaves) {
                _ if scalar.diffusivity == 0.0 && !boundary.is_open() => {
                    ScalarCondition::ZeroGradient
                }
                (ScalarCondition::Value(value), true, true) => {
                    ScalarCondition::Backflow(value.clone())
                }
                // A pulse may be shorter than a cell. A fixed value would not deliver its dose, as its flux does.
                (ScalarCondition::Value(value), true, false)
                    if value.depends_on_time()
                        && crossing.most_flow >= CONVECTED * scalar.diffusivity =>
                {
                    ScalarCondition::Backflow(value.clone())
                }
                (ScalarCondition::Value(value), false, true) if value.depends_on_place() => {
                    ScalarCondition::Value(value.clone())
                }
                (ScalarCondition::Value(_) | ScalarCondition::Missing, false, true) => {
                    ScalarCondition::ZeroGradient
                }
                (ScalarCondition::Missing, ..) => {
                    let key = format!("boundaries.{}.{}", boundary.name, scalar.key());
                    return Err(case.error(&key, "is missing; an inflow needs it"));
                }
                (condition, ..) => condition.clone(),
            },
        )
    };
    crossings.iter().enumerate().map(of_edge).collect()
}

/// A notice of a value that the case gives to an inflow through which fluid only leaves. `acting` are the conditions by edge.
pub fn unused_at_exit(
    case: &Case,
    mesh: &Mesh,
    scalar: &Scalar,
    acting: &[ScalarCondition],
) -> Option<String> {
    let mut is_used = vec![false; case.boundaries.len()];
    for (edge, condition) in mesh.boundary_edges.iter().zip(acting) {
        is_used[edge.condition as usize] |= condition.value().is_some();
    }
    let is_given =
        |value: &Formula| scalar.is_temperature() || value.as_constant() != Some(scalar.default);
    let unused = mesh
        .boundary_edges
        .iter()
        .map(|edge| edge.condition as usize)
        .find(|&index| {
            case.boundaries[index].role.is_inlet
                && !is_used[index]
                && scalar.conditions[index].value().is_some_and(is_given)
        })?;
    Some(format!(
        "boundaries.{}.{} has no effect, since fluid only leaves there, with the value that it has; leave it out",
        case.boundaries[unused].name,
        scalar.key()
    ))
}
