//! Finds the typical length and speed of a case, before any of it is computed.

use super::open_pressure::OpenPressure;
use super::properties::Properties;
use super::quadrature::{evaluate, vectors_at};
use super::units::Units;
use crate::Case;
use crate::case::VectorFormula;
use crate::formula::{Formula, Program};
use crate::fv::barycentre;
use crate::mesh::Mesh;
use glam::DVec2;

/// Intervals between the times at which forces and boundary values that vary are sampled. A prime,
/// so that a whole number of periods in the run does not put every sample at the same phase.
const SAMPLE_INTERVALS: usize = 61;

/// Where nothing else sets a speed, the unit is one that crosses this share of the domain in the run.
const LEAST_TRAVEL: f64 = 1e-3;
/// Units stay within 2 to the power of ± this, so that their squares are finite.
const MOST_EXPONENT: f64 = 500.0;

/// Times spread over a run, and those at which its tables peak. A run without an end has only 0.
pub fn sample_times(case: &Case) -> impl Iterator<Item = f64> {
    let end = case.time.horizon();
    let last = if end > 0.0 { SAMPLE_INTERVALS } else { 0 };
    (0..=last)
        .map(move |index| end * index as f64 / SAMPLE_INTERVALS as f64)
        .chain(case.tables.peak_times(end))
}

/// Those of [`sample_times`] at which formulas have to be sampled: only the first, unless one varies.
pub fn times_for(case: &Case, formulas: &[Formula]) -> impl Iterator<Item = f64> {
    let count = if formulas.iter().any(Formula::depends_on_time) {
        usize::MAX
    } else {
        1
    };
    sample_times(case).take(count)
}

/// The larger of two sizes. One that is not finite is left for the sampling of its field to report.
fn larger(a: f64, b: f64) -> f64 {
    if b.is_finite() { a.max(b) } else { a }
}

/// The largest size of an initial field.
fn initial_size(mesh: &Mesh, formula: Option<&VectorFormula>) -> f64 {
    let Some(formula) = formula else { return 0.0 };
    let centre = |cell| barycentre(mesh, cell);
    let values = vectors_at(&Program::new(formula), 0.0, mesh.cell_count(), centre);
    values.iter().map(|value| value.length()).fold(0.0, larger)
}

/// The largest size of a formula at a place, over the run.
pub fn size_over_run(case: &Case, formula: &VectorFormula, at: DVec2) -> f64 {
    times_for(case, formula)
        .map(|time| evaluate(formula, at, time).length())
        .fold(0.0, larger)
}

/// The nearest one.
pub fn power_of_two(value: f64) -> f64 {
    2f64.powi(value.log2().round().clamp(-MOST_EXPONENT, MOST_EXPONENT) as i32)
}

pub fn choose_units(
    case: &Case,
    mesh: &Mesh,
    properties: &Properties,
    open_pressure: &OpenPressure,
) -> Units {
    let length = power_of_two(mesh.area().sqrt());
    let mut speed = (LEAST_TRAVEL * length / case.time.end)
        .max(properties.speed)
        .max(initial_size(mesh, case.initial.velocity.as_ref()));
    let earlier = case.initial.earlier.velocity.iter().flatten();
    speed = mesh.ranks().max(
        earlier
            .map(|velocity| velocity.length())
            .fold(speed, larger),
    );
    if let Some(mean) = &case.physics.mean_velocity {
        speed = speed.max(size_over_run(case, mean, DVec2::ZERO));
    }
    if let Some(force) = &case.physics.force {
        let acceleration = mesh
            .sample_cells()
            .map(|cell| size_over_run(case, force, barycentre(mesh, cell)))
            .fold(0.0, larger);
        let share = properties
            .buoyancy
            .map_or(1.0, |buoyancy| buoyancy.largest_share());
        speed = speed.max((share * acceleration * length).sqrt());
    }
    let mut reference = properties.reference_pressure;
    for (edge, boundary_edge) in mesh.boundary_edges.iter().enumerate() {
        let (boundary, [a, b]) = (
            &case.boundaries[boundary_edge.condition as usize],
            mesh.edge_ends(edge),
        );
        if let Some(velocity) = &boundary.velocity {
            speed = speed.max(size_over_run(case, velocity, a.midpoint(b)));
        }
        if boundary.fixes_pressure() {
            for time in sample_times(case) {
                let pressure =
                    open_pressure.at(case, boundary, a, time) - properties.hydrostatic(a);
                speed = larger(
                    speed,
                    ((pressure - *reference.get_or_insert(pressure)).abs() / properties.density)
                        .sqrt(),
                );
            }
        }
    }
    // Nothing moves in a run that has no speed and no end, so any unit serves.
    let speed = if speed > 0.0 { speed } else { 1.0 };
    Units {
        length,
        speed: power_of_two(speed),
        density: properties.density,
        reference_pressure: reference.unwrap_or(0.0),
    }
}
