//! The results that must settle before a flow counts as steady, each with the scale that it is judged on.

use super::history::Diagnostics;
use crate::mesh::Bounds;
use crate::physics::Record;
use crate::problem::Problem;

/// A result's scale is its own size, but at least this share of what is typical of its kind. It may be zero by symmetry.
const OF_TYPICAL: f64 = 0.02;
/// A field passes through zero in many places, so for a probe it is this share.
const OF_FIELD: f64 = 0.25;
/// The spread of a scalar that is to be uniform counts as at least this share of its value.
const OF_LEVEL: f64 = 1e-4;

/// In the case's units.
pub struct Watched {
    pub value: f64,
    pub scale: f64,
}

/// For each force that the case asks for, the extent of its boundary.
pub fn force_extents(problem: &Problem) -> Vec<f64> {
    let extent = |name: &str| {
        let edges = problem.metrics.edges_named(name).into_iter();
        let ends = edges.flat_map(|edge| problem.mesh.edge_ends(edge as usize));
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
        value: flow_speed,
        scale: speed,
    }];
    let mut watch = |value: f64, typical: f64| {
        let scale = value.abs().max(OF_TYPICAL * typical);
        all.push(Watched { value, scale });
    };

    let driving = ["driving_force_x", "driving_force_y"].map(|name| value_of(row, name));
    for force in driving.into_iter().flatten() {
        watch(
            force,
            speed * physics.viscosity / (units.density * width * width),
        );
    }
    for (record, &extent) in readings.forces.iter().zip(force_extents) {
        let depth = if physics.is_axisymmetric { extent } else { 1.0 };
        let force = stress(extent) * extent * depth;
        for (name, typical) in [("fx", force), ("fy", force), ("moment", force * extent)] {
            watch(value_of(record, name).unwrap_or_default(), typical);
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
    for (records, least) in [
        (&readings.flow_rates, speed * area),
        (&readings.heat_flows, conducted),
    ] {
        let values = || records.iter().flatten().map(|&(_, value)| value);
        let largest = values().map(f64::abs).fold(least, f64::max);
        values().for_each(|value| watch(value, largest));
    }
    let mut watch = |value: f64, typical: f64| watch(value, typical * OF_FIELD / OF_TYPICAL);
    for (record, probe) in readings.probes.iter().zip(&problem.case.output.probes) {
        for &(name, value) in record {
            // A pressure or a temperature counts from a level that says nothing of the flow.
            let least = || value_of(row, &format!("min_{name}")).unwrap_or_default();
            match (name, spread(name)) {
                ("u" | "v", _) => watch(value, speed),
                ("p", _) => {
                    let level = units.reference_pressure + problem.properties.hydrostatic(probe.at);
                    watch(value - level, stress(width));
                }
                (_, Some(spread)) => watch(value - least(), spread.max(OF_LEVEL * value.abs())),
                ("bx" | "by", _) => watch(value, speed * units.density.sqrt()),
                // A density and a distortion follow from the pressure and the velocity.
                _ => {}
            }
        }
    }
    all
}
