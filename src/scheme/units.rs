//! The units that the solver computes in, chosen so that the flow's numbers are near one.
//!
//! Length and speed are powers of two, so converting loses nothing, and their choice changes no
//! result. It only keeps f32 from overflow and underflow, whatever units the case is written in.

use super::models::Traits;
use super::problem::edge_ends;
use crate::Case;
use crate::case::{BoundaryKind, VectorFormula};
use crate::mesh::Mesh;
use glam::DVec2;
use rayon::prelude::*;

/// Times at which forces and boundary values that vary are looked at.
const LOOKS: usize = 61;
/// About how many cells stand for the mesh when a force is looked at.
const WITNESSES: usize = 256;

#[derive(Clone, Copy)]
pub struct Units {
    pub length: f64,
    pub speed: f64,
    pub density: f64,
    /// The pressure is stored as its departure from this.
    pub reference_pressure: f64,
}

/// Times spread over a run.
pub fn looks(case: &Case) -> impl Iterator<Item = f64> + Clone {
    let end = case.time.end;
    (0..=LOOKS).map(move |look| end * look as f64 / LOOKS as f64)
}

/// Cells spread over the mesh.
pub fn witnesses(mesh: &Mesh) -> impl Iterator<Item = usize> + Clone {
    (0..mesh.cell_count()).step_by(mesh.cell_count().div_ceil(WITNESSES))
}

pub fn barycentre(mesh: &Mesh, cell: usize) -> DVec2 {
    mesh.corners(cell).into_iter().sum::<DVec2>() / 3.0
}

pub fn evaluate(formula: &VectorFormula, at: DVec2, time: f64) -> DVec2 {
    DVec2::new(formula[0].eval(at, time), formula[1].eval(at, time))
}

/// The larger of two sizes. One that is not finite is left for the sampling of its field to report.
fn larger(a: f64, b: f64) -> f64 {
    if b.is_finite() { a.max(b) } else { a }
}

/// The largest size of an initial field.
pub fn initial_size(mesh: &Mesh, formula: Option<&VectorFormula>) -> f64 {
    let Some(formula) = formula else { return 0.0 };
    let size = |cell| larger(0.0, evaluate(formula, barycentre(mesh, cell), 0.0).length());
    (0..mesh.cell_count())
        .into_par_iter()
        .map(size)
        .reduce(|| 0.0, f64::max)
}

/// The largest size of a formula at a place, over the run.
pub fn size_over_run(case: &Case, formula: &VectorFormula, at: DVec2) -> f64 {
    let count = if formula.iter().any(|part| part.depends_on_time()) {
        usize::MAX
    } else {
        1
    };
    looks(case)
        .take(count)
        .map(|time| evaluate(formula, at, time).length())
        .fold(0.0, larger)
}

impl Units {
    pub fn choose(case: &Case, mesh: &Mesh, traits: &Traits) -> Self {
        let power_of_two = |value: f64| 2f64.powi(value.log2().round().clamp(-500.0, 500.0) as i32);
        let length = power_of_two(mesh.area().sqrt());
        let mut speed = (1e-3 * length / case.time.end)
            .max(traits.speed)
            .max(initial_size(mesh, case.initial.velocity.as_ref()));
        if let Some(force) = &case.physics.force {
            let pull = witnesses(mesh)
                .map(|cell| size_over_run(case, force, barycentre(mesh, cell)))
                .fold(0.0, larger);
            speed = speed.max((pull * length).sqrt());
        }
        let mut reference = traits.reference_pressure;
        for (edge, boundary_edge) in mesh.boundary_edges.iter().enumerate() {
            let (boundary, [a, b]) = (
                &case.boundaries[boundary_edge.condition as usize],
                edge_ends(mesh, edge),
            );
            if let Some(velocity) = &boundary.velocity {
                speed = speed.max(size_over_run(case, velocity, a.midpoint(b)));
            }
            if boundary.kind == BoundaryKind::Outflow {
                for time in looks(case) {
                    let pressure = boundary
                        .pressure
                        .as_ref()
                        .map_or(traits.ambient_pressure, |given| given.eval(a, time));
                    speed = larger(
                        speed,
                        ((pressure - *reference.get_or_insert(pressure)).abs() / traits.density)
                            .sqrt(),
                    );
                }
            }
        }
        Self {
            length,
            speed: power_of_two(speed),
            density: traits.density,
            reference_pressure: reference.unwrap_or(0.0),
        }
    }

    pub fn time(&self) -> f64 {
        self.length / self.speed
    }

    pub fn pressure(&self) -> f64 {
        self.density * self.speed * self.speed
    }

    /// Of an integral of density over the domain.
    pub fn mass(&self) -> f64 {
        self.density * self.length * self.length
    }
}
