//! The oncoming stream, against which coefficients are measured.

use crate::case::Force;
use crate::problem::{Problem, sample_times};
use glam::DVec2;

/// Velocities have one direction if they differ from it by less than this share of the largest.
const PARALLEL: f64 = 1e-3;
/// A direction that is found is rounded to this many parts of a degree, so that 30° shows as 30.
const ANGLE_STEPS: f64 = 1e9;

/// The case's velocities at inflows and its mean velocity, over the run; or else the ways into the
/// inflows that give a pressure.
fn incoming(problem: &Problem) -> Vec<DVec2> {
    let velocity = problem.properties.velocity();
    let is_inflow = |edge: usize| problem.condition(edge).role.is_inlet;
    let mut vectors = Vec::new();
    for time in sample_times(&problem.case) {
        if time == 0.0 || velocity.varies(problem) {
            vectors.extend(
                velocity
                    .midpoint_values(problem, time)
                    .filter(|&(edge, _)| is_inflow(edge))
                    .map(|(_, value)| value),
            );
        }
        vectors.push(problem.mean_velocity(time));
    }
    if vectors.iter().all(|&vector| vector == DVec2::ZERO) {
        let edges = (0..problem.mesh.boundary_edges.len())
            .filter(|&edge| problem.condition(edge).is_pressure_inflow());
        vectors.extend(edges.map(|edge| -problem.metrics.edge_normal(edge).normalize()));
    }
    if problem.case.physics.is_axisymmetric {
        vectors.iter_mut().for_each(|vector| vector.y = 0.0);
    }
    vectors.retain(|vector| vector.length() > 0.0);
    vectors
}

pub struct Stream {
    /// In degrees; `None` if what flows in has several directions.
    angle: Option<f64>,
    /// The pressure at the first outflow, or else the reference pressure.
    pressure: f64,
}

impl Stream {
    pub fn new(problem: &Problem) -> Self {
        let vectors = incoming(problem);
        let largest = vectors
            .iter()
            .copied()
            .max_by(|a, b| a.length().total_cmp(&b.length()))
            .unwrap_or(DVec2::X);
        let is_parallel = |vector: &DVec2| {
            vector.distance(largest.normalize() * vector.length()) <= PARALLEL * largest.length()
        };
        let mut edges = 0..problem.mesh.boundary_edges.len();
        let outflow = edges.find(|&edge| problem.condition(edge).role.is_outlet);
        let outflow_pressure = |edge| {
            let given = problem.condition(edge).pressure.as_ref();
            given.map_or(problem.properties.ambient_pressure, |given| {
                given.eval(problem.mesh.edge_ends(edge)[0], 0.0)
            })
        };
        Self {
            // Adding zero turns −0 into 0.
            angle: vectors.iter().all(is_parallel).then(|| {
                (largest.to_angle().to_degrees() * ANGLE_STEPS).round() / ANGLE_STEPS + 0.0
            }),
            pressure: outflow.map_or(problem.units.reference_pressure, outflow_pressure),
        }
    }

    /// The direction for a force, or for a boundary without one, in degrees.
    pub fn angle(&self, force: Option<&Force>) -> f64 {
        force
            .and_then(|force| force.angle)
            .or(self.angle)
            .unwrap_or(0.0)
    }

    pub fn direction(&self, force: Option<&Force>) -> DVec2 {
        DVec2::from_angle(self.angle(force).to_radians())
    }

    pub fn pressure(&self, force: &Force) -> f64 {
        force.pressure.unwrap_or(self.pressure)
    }

    /// Says which direction coefficients take, where the case leaves that open and x is not plainly it.
    pub fn notice(&self, forces: &[Force]) -> Option<String> {
        let force = forces
            .iter()
            .find(|force| force.reference.is_some() && force.angle.is_none())?;
        let key = format!("output.forces.{}.angle", force.name);
        match self.angle {
            Some(0.0) => None,
            Some(angle) => Some(format!(
                "cd is along the stream, at {angle} degrees to x, and cl is across it; {key} sets another direction"
            )),
            None => Some(format!(
                "the inflow has no single direction, so cd is along x and cl along y; {key} sets another direction"
            )),
        }
    }
}
