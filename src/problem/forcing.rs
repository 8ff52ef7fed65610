//! What forces a flow from outside, boundary values and the body force, and how that limits the step.

use super::definition::Problem;
use super::prescribed;
use super::properties::PrescribedVector;
use super::quadrature::vectors_at;
use super::sample_times::sample_times;
use super::signals::Signals;
use crate::Result;
use crate::formula::{Graph, Program};
use crate::fv::barycentre;
use glam::DVec2;
use std::sync::Arc;

/// Where within a step forcing that varies is sampled; uneven, so that no period hides between them.
const WITHIN_STEP: [f64; 3] = [0.2764, 0.5878, 1.0];
/// A cavity that is heated from its side moves at about ten times this share of a W² / ν, if it creeps.
const OF_CREEPING_SPEED: f64 = 1e-3;

/// The inverse time steps that forcing allows at CFL 1.
#[derive(Clone, Copy, Default)]
pub struct ForcingRates {
    /// From prescribed velocities and fields, as if they filled the cells beside them.
    pub wave: f64,
    /// √(a / h), from the acceleration a of the force or of unequal outflow pressures.
    pub acceleration: f64,
    /// The acceleration a itself.
    pub force: f64,
    /// The largest prescribed value, and velocity.
    pub speed: f64,
    pub flow_speed: f64,
}

pub struct Forcing {
    problem: Arc<Problem>,
    /// The velocity, then the transported fields that boundaries may prescribe.
    vectors: Vec<PrescribedVector>,
    pub boundaries_vary: bool,
    /// The body force in the solver's units, and the places at which it is sampled.
    force: Option<Program>,
    force_places: Vec<DVec2>,
    /// The largest acceleration that differences of temperature now cause.
    pub buoyancy: f64,
    pub signals: Signals,
    smallest_cell: f64,
    /// The rates of forcing that does not vary.
    constant_rates: ForcingRates,
}

fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(0.0, f64::max)
}

impl Forcing {
    pub fn new(problem: &Arc<Problem>, signals: Signals) -> Result<Self> {
        let Problem {
            case, mesh, units, ..
        } = &**problem;
        let vectors: Vec<_> = [problem.properties.velocity()]
            .into_iter()
            .chain(problem.properties.prescribed.iter().copied())
            .collect();
        let pressure_varies = problem.open_pressure.varies(case);
        let mut forcing = Self {
            problem: problem.clone(),
            boundaries_vary: pressure_varies || vectors.iter().any(|vector| vector.varies(problem)),
            force: (case.physics.force.as_ref()).map(|force| {
                Graph::new(force)
                    .scaled(units.time() / units.speed)
                    .program()
            }),
            force_places: mesh
                .sample_cells()
                .filter(|_| case.physics.force.is_some())
                .map(|cell| barycentre(mesh, cell))
                .collect(),
            buoyancy: 0.0,
            signals,
            vectors,
            smallest_cell: mesh.ranks().min(
                mesh.own_cells()
                    .map(|cell| problem.metrics.cell_size(cell))
                    .fold(f64::MAX, f64::min),
            ),
            constant_rates: ForcingRates::default(),
        };
        forcing.constant_rates = forcing.find_rates(0.0);
        let varies = forcing.varies();
        for time in sample_times(case).filter(|_| varies) {
            // Finds a net inflow or a value that is not finite now, rather than hours into the run.
            prescribed::velocities(problem, time)?;
            prescribed::node_pressures(problem, time)?;
            if !problem.mean_velocity(time).is_finite() {
                return Err(case.error(
                    "physics.mean_velocity",
                    format!("is not a finite number at t = {time}"),
                ));
            }
        }
        Ok(forcing)
    }

    pub fn varies(&self) -> bool {
        !self.signals.is_empty()
    }

    /// The largest size of `physics.force` at this time, whatever the temperature makes of it.
    pub fn gravity(&self, time: f64) -> f64 {
        largest(self.forces(time).iter().map(|force| force.length()))
    }

    fn forces(&self, time: f64) -> Vec<DVec2> {
        let places = &self.force_places;
        let sample = |force| vectors_at(force, time, places.len(), |index| places[index]);
        self.force.as_ref().map(sample).unwrap_or_default()
    }

    fn outflow_pressures(&self, time: f64) -> Vec<f64> {
        prescribed::fixed_pressures(&self.problem, time).unwrap_or_default()
    }

    fn find_rates(&self, time: f64) -> ForcingRates {
        let problem = &self.problem;
        let wave_of = |vector: &PrescribedVector| {
            let rate = |(edge, value): (usize, DVec2)| {
                let metrics = &problem.metrics;
                let cell = problem.metrics.edge_cell(edge);
                let normal_speeds: f64 = metrics
                    .sides(cell)
                    .iter()
                    .map(|side| value.perp_dot(*side).abs())
                    .sum();
                let most =
                    vector.rate_by_square * problem.units.diffusivity() * value.length_squared();
                (vector.speed_factor * (normal_speeds / (2.0 * metrics.cell_area(cell)))).min(most)
            };
            largest(vector.midpoint_values(problem, time).map(rate))
        };
        let pressures = self.outflow_pressures(time);
        let lowest = pressures.iter().copied().fold(f64::MAX, f64::min);
        let push = largest(pressures.iter().map(|pressure| pressure - lowest))
            / problem.metrics.area.sqrt();
        let share = (problem.properties.buoyancy).map_or(DVec2::ONE, |buoyancy| buoyancy.base);
        let force = push
            + largest(
                self.forces(time)
                    .iter()
                    .map(|force| (force * share).length()),
            );
        let mean = problem.mean_velocity(time).length();
        let speed_of = |vector: &PrescribedVector| {
            let values = vector.midpoint_values(problem, time);
            largest(values.map(|(_, value)| value.length()))
        };
        let flow_speed = speed_of(&self.vectors[0]).max(mean);
        ForcingRates {
            wave: self
                .vectors
                .iter()
                .map(wave_of)
                .sum::<f64>()
                .max(mean / problem.metrics.median_side),
            acceleration: self.acceleration_rate(force),
            force,
            speed: largest(self.vectors[1..].iter().map(speed_of)).max(flow_speed),
            flow_speed,
        }
    }

    /// The largest rates within a step of `dt` from `time`.
    pub fn rates(&self, time: f64, dt: f64) -> ForcingRates {
        let rates = self.given_rates(time, dt);
        let force = rates.force + self.buoyancy;
        ForcingRates {
            force,
            acceleration: self.acceleration_rate(force),
            ..rates
        }
    }

    fn given_rates(&self, time: f64, dt: f64) -> ForcingRates {
        if !self.varies() {
            return self.constant_rates;
        }
        WITHIN_STEP
            .iter()
            .map(|share| self.find_rates(time + share * dt))
            .fold(self.find_rates(time), |a, b| ForcingRates {
                wave: a.wave.max(b.wave),
                acceleration: a.acceleration.max(b.acceleration),
                force: a.force.max(b.force),
                speed: a.speed.max(b.speed),
                flow_speed: a.flow_speed.max(b.flow_speed),
            })
    }

    /// A speed at which a buoyant fluid is as good as at rest: heat diffuses as fast, and the
    /// buoyancy could drive it far faster against viscosity. Zero without buoyancy.
    pub fn negligible_speed(&self) -> f64 {
        let Problem {
            case,
            metrics,
            units,
            gap,
            ..
        } = &*self.problem;
        let heat = case.scalars.iter().find(|scalar| scalar.is_temperature());
        let diffusing = heat.map_or(0.0, |heat| {
            heat.diffusivity / units.diffusivity() / metrics.area.sqrt()
        });
        let creeping = self.buoyancy * gap.min(metrics.area.sqrt()).powi(2)
            / self.problem.viscosity().max(f64::MIN_POSITIVE);
        diffusing.min(OF_CREEPING_SPEED * creeping)
    }

    /// √(a / h), for the smallest cell.
    pub fn acceleration_rate(&self, acceleration: f64) -> f64 {
        (acceleration / self.smallest_cell).sqrt()
    }
}
