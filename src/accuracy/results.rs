//! The results of a steady state by name, and the size that the accuracy of each is a share of.

use super::divergence::{Divergence, divergence};
use crate::adaptation::{Solution, resolved_fields};
use crate::case::{GivenFields, Scalar};
use crate::mesh::Mesh;
use crate::output::{NamedRecords, StepValues, column};
use crate::simulation::{Field, Location, Subject, Watched};
use crate::{Case, Result, Simulation};
use glam::DVec2;

/// A result below this share of a large one of its kind is nearly zero, and is judged against that one.
const NEARLY_ZERO: f64 = 0.1;
/// A force counts as at least this share of the dynamic pressure on its boundary. The drag of an airfoil is three times that.
const LEAST_FORCE: f64 = 1e-3;
/// In a stream, the scale of a lift is at least this share. A slender body's is that of a degree or so, and far above its drag.
const LEAST_LIFT: f64 = 0.05;
/// The variation of a field counts as at least this share of its range.
const LEAST_VARIATION: f64 = 0.01;

pub struct NamedResult {
    /// As in the CSV files.
    pub name: String,
    /// The keys that lead to it in the summary.
    pub path: Vec<String>,
    pub value: f64,
    /// `None` if it is not judged.
    pub scale: Option<f64>,
    pub divergence: Option<Divergence>,
}

/// The probes, forces, flow rates and heat flows, and the force that holds a mean velocity. None is judged.
pub fn named_results(values: &StepValues) -> Vec<NamedResult> {
    scaled_results(values, |_, _| None, |_, _| None)
}

fn scaled_results(
    values: &StepValues,
    scale: impl Fn(Subject, &str) -> Option<f64>,
    divergence: impl Fn(Subject, &str) -> Option<Divergence>,
) -> Vec<NamedResult> {
    type Section<'a> = (&'a str, &'a NamedRecords, fn(usize) -> Subject);
    let sections: [Section; 4] = [
        ("forces", &values.forces, Subject::Force),
        ("probes", &values.probes, Subject::Probe),
        ("heat_flows", &values.heat_flows, Subject::HeatFlow),
        ("flow_rates", &values.flow_rates, Subject::FlowRate),
    ];
    let mut results = Vec::new();
    for (section, records, subject) in sections {
        for (index, (owner, record)) in records.iter().enumerate() {
            // A boundary with one number has it under its own name.
            let depth = if record.len() == 1 { 2 } else { 3 };
            results.extend(record.iter().map(|&(quantity, value)| {
                NamedResult {
                    name: column(owner, quantity),
                    path: [section, owner, quantity][..depth]
                        .iter()
                        .map(|&key| key.to_owned())
                        .collect(),
                    value,
                    scale: scale(subject(index), quantity),
                    divergence: divergence(subject(index), quantity),
                }
            }));
        }
    }
    let driving = values
        .history
        .iter()
        .filter(|(name, _)| name.starts_with("driving_force"));
    results.extend(driving.map(|&(name, value)| NamedResult {
        name: name.to_owned(),
        path: vec!["final".to_owned(), name.to_owned()],
        value,
        scale: scale(Subject::Flow, name),
        divergence: None,
    }));
    results
}

fn own_or(value: f64, large: f64) -> f64 {
    if value.abs() < NEARLY_ZERO * large {
        large
    } else {
        value.abs()
    }
}

/// A drag is judged against itself, however small it is beside the lift. Where there are coefficients, they stand for the components.
fn force_scale(
    case: &Case,
    simulation: &Simulation,
    index: usize,
    quantity: &str,
    [fx, fy, moment]: [&Watched; 3],
) -> Option<f64> {
    let force = &case.output.forces[index];
    let vector = DVec2::new(fx.value, fy.value);
    let least = LEAST_FORCE * fx.typical;
    let has_stream = case.has_stream();
    let least_across = if has_stream {
        LEAST_LIFT * fx.typical
    } else {
        least
    };
    // A shaft bears no net force, but its torque shows how large the forces on it are.
    let mesh = simulation.mesh();
    let edges = mesh.edges_named(&force.name);
    let reach = edges
        .iter()
        .map(|&edge| mesh.edge_ends(edge as usize)[0].distance(force.center))
        .fold(f64::MIN_POSITIVE, f64::max);
    let whole = vector
        .length()
        .max(moment.value.abs() / reach)
        .max(least_across);
    let arm = moment.typical / fx.typical;
    let stream = DVec2::from_angle(simulation.stream_angle(force).to_radians());
    let along =
        |direction: DVec2| match has_stream && direction.perp_dot(stream).abs() < NEARLY_ZERO {
            true => direction.dot(vector).abs().max(least),
            false => own_or(direction.dot(vector), whole).max(least_across),
        };
    let of_moment = own_or(moment.value, whole * arm).max(least_across * arm);
    match (
        quantity,
        force.coefficient_scales(case.physics.density, case.physics.is_axisymmetric),
    ) {
        ("fx", None) => Some(along(DVec2::X)),
        ("fy", None) => Some(along(DVec2::Y)),
        ("moment", None) => Some(of_moment),
        ("cd", Some((unit, _))) => Some(along(stream) / unit),
        ("cl", Some((unit, _))) => Some(along(stream.perp()) / unit),
        ("cm", Some((unit, length))) => Some(of_moment / (unit * length)),
        _ => None,
    }
}

/// All results of a steady state. The values at openings are not judged, since the pressure at an inlet's corner may have no limit.
pub fn steady_results(case: &Case, simulation: &mut Simulation) -> Result<Vec<NamedResult>> {
    let values = StepValues::take(case, simulation)?;
    let watched = simulation.watched();
    let mesh = simulation.mesh();
    let find = |subject: Subject, quantity: &str| {
        watched
            .iter()
            .find(|result| result.subject == subject && result.quantity == quantity)
    };
    let is_open = |group: usize| {
        mesh.groups[group]
            .edges
            .iter()
            .all(|&edge| mesh.boundary_of(case, edge as usize).is_open())
    };
    let is_turbulence = |name: &str| {
        case.scalars
            .iter()
            .any(|scalar| scalar.name == name && scalar.is_turbulence())
    };
    let mut results = scaled_results(
        &values,
        |subject, quantity| match subject {
            Subject::Force(index) => {
                let parts = [
                    find(subject, "fx")?,
                    find(subject, "fy")?,
                    find(subject, "moment")?,
                ];
                force_scale(case, simulation, index, quantity, parts)
            }
            // What is conducted through an opening is a side effect, and has no limit where an inlet meets a warmer wall.
            Subject::HeatFlow(group) if is_open(group) => Some(find(subject, quantity)?.typical),
            _ if is_turbulence(quantity) => None,
            _ => find(subject, quantity).map(|result| own_or(result.value, result.typical)),
        },
        divergence(case, mesh),
    );
    for (opening, record) in simulation.budgets()?.openings {
        results.extend(record.into_iter().map(|(quantity, value)| NamedResult {
            name: format!("openings.{opening}.{quantity}"),
            path: ["openings", &opening, quantity].map(String::from).into(),
            value,
            scale: None,
            divergence: None,
        }));
    }
    Ok(results)
}

/// Whether the case has no result that depends on the mesh. One outflow takes all that enters, and a given heat flux is exact too.
pub fn judges_fields(case: &Case, mesh: &Mesh) -> bool {
    let Case {
        output,
        scalars,
        physics,
        ..
    } = case;
    let is_heated = |scalar: &Scalar| {
        let mut walls = case
            .boundaries
            .iter()
            .zip(&scalar.conditions)
            .filter(|(boundary, _)| !boundary.is_open());
        scalar.is_temperature() && walls.any(|(_, condition)| condition.value().is_some())
    };
    let is_free = |edge: &u32| mesh.boundary_of(case, *edge as usize).fixes_pressure();
    output.forces.is_empty()
        && output.probes.is_empty()
        && physics.mean_velocity.is_none()
        && !scalars.iter().any(is_heated)
        && mesh
            .groups
            .iter()
            .filter(|group| group.edges.iter().any(is_free))
            .count()
            < 2
}

/// For each field, the root mean square of its difference from the `earlier` one as the value, and of its variation as the scale.
pub fn field_changes(case: &Case, solution: &Solution, earlier: &GivenFields) -> Vec<NamedResult> {
    let mesh = solution.mesh;
    let areas = Vec::from_iter((0..mesh.cell_count()).map(|cell| mesh.cell_area(cell)));
    let dual_area = |node: usize| {
        mesh.corners_at(node)
            .iter()
            .map(|&corner| areas[corner as usize / 3] / 3.0)
            .sum()
    };
    let of_field = |field: &Field| {
        let (values, weights) = match field.location {
            Location::Cells => (field.values.clone(), areas.clone()),
            Location::Points => (
                mesh.node_means(&field.values, field.components),
                (0..mesh.node_count()).map(dual_area).collect(),
            ),
        };
        let earlier = earlier
            .get(field.name)
            .filter(|earlier| earlier.len() == values.len())?;
        let width = field.components;
        let total: f64 = weights.iter().sum();
        let mean = |component: usize| {
            values[component..]
                .iter()
                .step_by(width)
                .zip(&weights)
                .map(|(value, weight)| value * weight)
                .sum::<f64>()
                / total
        };
        let means = Vec::from_iter((0..width).map(mean));
        let distance = |other: &dyn Fn(usize) -> f64| {
            let squares = values
                .iter()
                .enumerate()
                .map(|(index, value)| weights[index / width] * (value - other(index)).powi(2));
            (squares.sum::<f64>() / total).sqrt()
        };
        Some(NamedResult {
            name: format!("the field {}", field.name),
            path: vec!["fields".to_owned(), field.name.to_owned()],
            value: distance(&|index| earlier[index]),
            divergence: None,
            scale: Some(
                distance(&|index| means[index % width])
                    .max(LEAST_VARIATION * solution.range(field)),
            ),
        })
    };
    resolved_fields(case, solution.fields)
        .into_iter()
        .filter_map(of_field)
        .collect()
}
