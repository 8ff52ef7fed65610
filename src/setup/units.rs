//! Chooses the solver's units: the typical length and speed of a case, before any of it is computed.

use crate::case::VectorFormula;
use crate::formula::Program;
use crate::fv::barycentre;
use crate::mesh::Mesh;
use crate::physics::continuity::VELOCITY;
use crate::physics::scalars;
use crate::problem::{
    OpenPressure, Properties, Units, larger_finite, power_of_two, sample_times, size_over_run,
    vectors_at,
};
use crate::{Case, Result};
use glam::DVec2;

/// Where nothing else sets a speed, the unit is one that crosses this share of the domain in the run.
const LEAST_TRAVEL: f64 = 1e-3;

/// A force or a pressure alone sets about the friction velocity of a turbulent flow, which is this many times faster.
const OVER_FRICTION_VELOCITY: f64 = 20.0;

/// About the largest speed that the fluid will have.
pub fn expected_speed(case: &Case, mesh: &Mesh) -> Result<f64> {
    let mut properties = Properties::incompressible(case);
    scalars::declare::<f64>(case, mesh, &mut properties)?;
    let speed = typical_speed(
        case,
        mesh,
        &properties,
        &OpenPressure::new(case, mesh, &properties),
    )
    .0;
    let is_given = case.physics.mean_velocity.is_some()
        || case.initial.velocity.is_some()
        || case
            .boundaries
            .iter()
            .any(|boundary| boundary.velocity.is_some());
    Ok(
        match case.physics.is_turbulent() && !is_given && properties.buoyancy.is_none() {
            true => OVER_FRICTION_VELOCITY * speed,
            false => speed,
        },
    )
}

/// The largest size of an initial field.
fn initial_size(mesh: &Mesh, formula: Option<&VectorFormula>) -> f64 {
    let Some(formula) = formula else { return 0.0 };
    let centre = |cell| barycentre(mesh, cell);
    let values = vectors_at(&Program::new(formula), 0.0, mesh.cell_count(), centre);
    values
        .iter()
        .map(|value| value.length())
        .fold(0.0, larger_finite)
}

/// The largest speed that the case sets, and the pressure that others count from.
fn typical_speed(
    case: &Case,
    mesh: &Mesh,
    properties: &Properties,
    open_pressure: &OpenPressure,
) -> (f64, f64) {
    let length = power_of_two(mesh.area().sqrt());
    let mut speed = (LEAST_TRAVEL * length / case.time.end)
        .max(properties.speed)
        .max(initial_size(mesh, case.initial.velocity.as_ref()));
    let given = case
        .initial
        .given
        .vectors(VELOCITY.name)
        .into_iter()
        .flatten();
    speed = mesh.ranks().max(
        given
            .map(|velocity| velocity.length())
            .fold(speed, larger_finite),
    );
    if let Some(mean) = &case.physics.mean_velocity {
        speed = speed.max(size_over_run(case, mean, DVec2::ZERO));
    }
    if let Some(force) = &case.physics.force {
        let acceleration = mesh
            .sample_cells()
            .map(|cell| size_over_run(case, force, barycentre(mesh, cell)))
            .fold(0.0, larger_finite);
        let share = properties
            .buoyancy
            .map_or(1.0, |buoyancy| buoyancy.largest_share());
        speed = speed.max((share * acceleration * length).sqrt());
    }
    let mut reference = properties.reference_pressure;
    for (edge, boundary_edge) in mesh.boundary_edges.iter().enumerate() {
        let boundary = &case.boundaries[boundary_edge.condition as usize];
        let [a, b] = mesh.edge_ends(edge);
        if let Some(velocity) = &boundary.velocity {
            speed = speed.max(size_over_run(case, velocity, a.midpoint(b)));
        }
        if boundary.fixes_pressure() {
            for time in sample_times(case) {
                let pressure =
                    open_pressure.at(case, boundary, a, time) - properties.hydrostatic(a);
                speed = larger_finite(
                    speed,
                    ((pressure - *reference.get_or_insert(pressure)).abs() / properties.density)
                        .sqrt(),
                );
            }
        }
    }
    // Nothing moves in a run that has no speed and no end, so any unit serves.
    (
        if speed > 0.0 { speed } else { 1.0 },
        reference.unwrap_or(0.0),
    )
}

pub fn choose_units(
    case: &Case,
    mesh: &Mesh,
    properties: &Properties,
    open_pressure: &OpenPressure,
) -> Units {
    let (speed, reference_pressure) = typical_speed(case, mesh, properties, open_pressure);
    Units {
        length: power_of_two(mesh.area().sqrt()),
        speed: power_of_two(speed),
        density: properties.density,
        reference_pressure,
    }
}
