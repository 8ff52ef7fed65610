//! The results that must settle before a flow counts as steady, each with the scale that it is judged on.

use super::history::Diagnostics;
use crate::mesh::Bounds;
use crate::physics::Record;
use crate::problem::Problem;

/// A result's scale is its own size, but at least this share of what is typical of its kind. It may be zero by symmetry.
const OF_TYPICAL: f64 = 0.02;
/// A field passes through zero in many places, so for a probe it is this share.
const OF_FIELD: f64 = 0.25;
/// A part of a force that is below this share of the whole is zero by symmetry, and is judged against the whole. No drag is so small.
const SYMMETRIC: f64 = 2e-3;
/// The spread of a scalar that is to be uniform counts as at least this share of its value.
const OF_LEVEL: f64 = 1e-4;

/// In the case's units.
pub struct Watched {
    pub subject: Subject,
    /// Its name in the results.
    pub quantity: &'static str,
    /// A pressure and a scalar count from a level of their own.
    pub value: f64,
    /// The size of a large result of its kind, and the scale on which this one has to settle.
    pub typical: f64,
    pub scale: f64,
}

/// What a result belongs to, with its place among the readings.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Subject {
    Flow,
    Force(usize),
    FlowRate(usize),
    HeatFlow(usize),
    Probe(usize),
}

/// For each force that the case asks for, the extent of its boundary.
pub fn force_extents(problem: &Problem) -> Vec<f64> {
    let extent = |name: &str| {
        let edges = problem.mesh.edges_named(name).iter();
        let ends = edges.flat_map(|&edge| problem.mesh.edge_ends(edge as usize));
        Bounds::of(ends).size().max_element()
    };
    let forces = problem.case.output.forces.iter();
    forces.map(|force| extent(&force.name)).collect()
}

fn value_of(record: &Record, wanted: &str) -> Option<f64> {
    let found = record.iter().find(|(name, _)| *name == wanted);
    found.map(|&(_, value)| value)
}

/// The flow's mean speed comes first. It counts as at least `least_speed`, which is in the solver's units.
pub fn watched(
    problem: &Problem,
    diagnostics: &Diagnostics,
    force_extents: &[f64],
    least_speed: f64,
) -> Vec<Watched> {
    let Diagnostics { row, readings, .. } = diagnostics;
    let (units, physics) = (&problem.units, &problem.case.physics);
    let flow_speed = (diagnostics.twice_energy / problem.metrics.area).sqrt() * units.speed;
    let speed = flow_speed.max(least_speed * units.speed);
    let width = problem.gap.min(problem.metrics.area.sqrt()) * units.length;
    let stress = |length: f64| speed * (units.density * speed + physics.viscosity / length);
    let mut all = vec![Watched {
        subject: Subject::Flow,
        quantity: "speed",
        value: flow_speed,
        typical: speed,
        scale: speed,
    }];
    let watch = |subject, quantity, value: f64, typical: f64| {
        let least = if let Subject::Probe(_) = subject {
            OF_FIELD
        } else {
            OF_TYPICAL
        };
        Watched {
            subject,
            quantity,
            value,
            typical,
            scale: value.abs().max(least * typical),
        }
    };

    for name in ["driving_force_x", "driving_force_y"] {
        if let Some(force) = value_of(row, name) {
            all.push(watch(
                Subject::Flow,
                name,
                force,
                speed * physics.viscosity / (units.density * width * width),
            ));
        }
    }
    for (index, (record, &extent)) in readings.forces.iter().zip(force_extents).enumerate() {
        let depth = if physics.is_axisymmetric { extent } else { 1.0 };
        let force = stress(extent) * extent * depth;
        let part = |name| value_of(record, name).unwrap_or_default();
        let whole = part("fx").hypot(part("fy"));
        for (name, arm) in [("fx", 1.0), ("fy", 1.0), ("moment", extent)] {
            let result = watch(Subject::Force(index), name, part(name), force * arm);
            let scale = if part(name).abs() < SYMMETRIC * whole * arm {
                result.scale.max(whole * arm)
            } else {
                result.scale
            };
            all.push(Watched { scale, ..result });
        }
    }
    let spread = |name: &str| {
        let extreme = |which: &str| value_of(row, &format!("{which}_{name}"));
        Some(extreme("max")? - extreme("min").unwrap_or_default())
    };
    let area = problem.metrics.depth() * width;
    let heat = problem
        .case
        .scalars
        .iter()
        .find(|scalar| scalar.is_temperature());
    let conducted = heat.map_or(0.0, |heat| {
        heat.capacity * heat.diffusivity * spread(heat.name).unwrap_or_default() * area / width
    });
    for (subject, records, least) in [
        (
            Subject::FlowRate as fn(usize) -> Subject,
            &readings.flow_rates,
            speed * area,
        ),
        (Subject::HeatFlow, &readings.heat_flows, conducted),
    ] {
        let largest = records
            .iter()
            .flatten()
            .map(|(_, value)| value.abs())
            .fold(least, f64::max);
        for (index, &(name, value)) in records.iter().flatten().enumerate() {
            all.push(watch(subject(index), name, value, largest));
        }
    }
    for (index, (record, probe)) in readings
        .probes
        .iter()
        .zip(&problem.case.output.probes)
        .enumerate()
    {
        for &(name, value) in record {
            // A pressure or a temperature counts from a level that says nothing of the flow.
            let least = || value_of(row, &format!("min_{name}")).unwrap_or_default();
            let (value, typical) = match (name, spread(name)) {
                ("u" | "v", _) => (value, speed),
                ("p", _) => {
                    let level = units.reference_pressure + problem.properties.hydrostatic(probe.at);
                    (value - level, stress(width))
                }
                (_, Some(spread)) => (value - least(), spread.max(OF_LEVEL * value.abs())),
                ("bx" | "by", _) => (value, speed * units.density.sqrt()),
                // A density and a distortion follow from the pressure and the velocity.
                _ => continue,
            };
            all.push(watch(Subject::Probe(index), name, value, typical));
        }
    }
    all
}
