//! What forces a flow from outside, boundary values and the body force, and how that limits the step.

use super::definition::Problem;
use super::prescribed;
use super::properties::PrescribedVector;
use super::quadrature::vectors_at;
use super::sample_times::sample_times;
use crate::Result;
use crate::case::VectorFormula;
use crate::formula::{Formula, Graph, Program};
use crate::fv::barycentre;
use glam::DVec2;
use std::sync::Arc;

/// Where within a step forcing that varies is sampled; uneven, so that no period hides between them.
const WITHIN_STEP: [f64; 3] = [0.2764, 0.5878, 1.0];
/// How far forcing may stray from a straight line in time within a step, over its peak. A sine
/// then gets about fifty steps a period.
const NONLINEARITY: f64 = 0.001;

/// The inverse time steps that forcing allows at CFL 1.
#[derive(Clone, Copy, Default)]
pub struct ForcingRates {
    /// From prescribed velocities and fields, as if they filled the cells beside them.
    pub wave: f64,
    /// √(a / h), from the acceleration a of the force or of unequal outflow pressures.
    pub acceleration: f64,
    /// The acceleration a itself.
    pub force: f64,
    /// The largest prescribed value.
    pub speed: f64,
}

pub struct Forcing {
    problem: Arc<Problem>,
    /// The velocity, then the transported fields that boundaries may prescribe.
    vectors: Vec<PrescribedVector>,
    pub boundaries_vary: bool,
    /// The body force in the solver's units, and the places at which it is sampled.
    force: Option<Program>,
    force_places: Vec<DVec2>,
    force_varies: bool,
    /// The largest acceleration that differences of temperature now cause.
    pub buoyancy: f64,
    /// The scalars' sources and boundary values that vary, each with the places at which it is sampled.
    signals: Vec<(Formula, Vec<DVec2>)>,
    mean_varies: bool,
    smallest_cell: f64,
    /// The rates of forcing that does not vary.
    constant_rates: ForcingRates,
    /// The largest size over the run of each group of `samples`.
    peaks: Vec<f64>,
}

fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(0.0, f64::max)
}

fn varying_signals(Problem { case, mesh, .. }: &Problem) -> Vec<(Formula, Vec<DVec2>)> {
    let mut signals = Vec::new();
    for scalar in &case.scalars {
        for source in scalar
            .source
            .iter()
            .filter(|source| source.depends_on_time())
        {
            let places = mesh.sample_cells().map(|cell| barycentre(mesh, cell));
            signals.push((source.clone(), places.collect()));
        }
        for boundary in 0..case.boundaries.len() {
            let formulas = scalar.boundary_formulas(boundary).into_iter();
            for (_, formula) in formulas.filter(|(_, formula)| formula.depends_on_time()) {
                let edges = (0..mesh.boundary_edges.len())
                    .filter(|&edge| mesh.boundary_edges[edge].condition as usize == boundary);
                let places = edges
                    .map(|edge| mesh.edge_ends(edge))
                    .map(|[a, b]| a.midpoint(b));
                signals.push((formula.clone(), places.collect()));
            }
        }
    }
    signals
}

impl Forcing {
    pub fn new(problem: &Arc<Problem>) -> Result<Self> {
        let Problem {
            case, mesh, units, ..
        } = &**problem;
        let vectors: Vec<_> = [problem.properties.velocity()]
            .into_iter()
            .chain(problem.properties.prescribed.iter().copied())
            .collect();
        let pressure_varies = problem.open_pressure.varies(case);
        let varies = |formula: &Option<VectorFormula>| {
            formula.iter().flatten().any(|part| part.depends_on_time())
        };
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
            force_varies: varies(&case.physics.force),
            buoyancy: 0.0,
            signals: varying_signals(problem),
            mean_varies: varies(&case.physics.mean_velocity),
            vectors,

            smallest_cell: mesh.ranks().min(
                mesh.own_cells()
                    .map(|cell| problem.metrics.cell_size(cell))
                    .fold(f64::MAX, f64::min),
            ),
            constant_rates: ForcingRates::default(),
            peaks: Vec::new(),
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
            let sizes: Vec<f64> = forcing
                .samples(time)
                .iter()
                .map(|group| largest(group.iter().map(|value| value.length())))
                .collect();
            forcing.peaks.resize(sizes.len(), 0.0);
            forcing
                .peaks
                .iter_mut()
                .zip(sizes)
                .for_each(|(peak, size)| *peak = peak.max(size));
        }
        Ok(forcing)
    }

    pub fn varies(&self) -> bool {
        self.boundaries_vary || self.force_varies || self.mean_varies || !self.signals.is_empty()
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

    /// Samples of the forcing, in groups of one kind.
    fn samples(&self, time: f64) -> Vec<Vec<DVec2>> {
        let given = self.vectors.iter().map(|vector| {
            vector
                .midpoint_values(&self.problem, time)
                .map(|(_, value)| value)
                .collect()
        });
        let pressures = self
            .outflow_pressures(time)
            .into_iter()
            .map(|pressure| DVec2::X * pressure)
            .collect();
        let mean = vec![self.problem.mean_velocity(time)];
        let signals = self.signals.iter().map(|(formula, places)| {
            places
                .iter()
                .map(|&at| DVec2::X * formula.eval(at, time))
                .collect()
        });
        given
            .chain([self.forces(time), pressures, mean])
            .chain(signals)
            .collect()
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
        ForcingRates {
            wave: self
                .vectors
                .iter()
                .map(wave_of)
                .sum::<f64>()
                .max(mean / problem.metrics.median_side),
            acceleration: (force / self.smallest_cell).sqrt(),
            force,
            speed: largest(
                self.vectors
                    .iter()
                    .flat_map(|vector| vector.midpoint_values(problem, time))
                    .map(|(_, value)| value.length()),
            )
            .max(mean),
        }
    }

    /// The largest rates within a step of `dt` from `time`.
    pub fn rates(&self, time: f64, dt: f64) -> ForcingRates {
        let rates = self.given_rates(time, dt);
        let force = rates.force + self.buoyancy;
        ForcingRates {
            force,
            acceleration: (force / self.smallest_cell).sqrt(),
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
            })
    }

    /// Whether the forcing at `time` is within `tolerance` of the blend of `from` and `to`.
    fn is_near(
        &self,
        time: f64,
        [from, to]: [&[Vec<DVec2>]; 2],
        share: f64,
        tolerance: f64,
    ) -> bool {
        self.samples(time)
            .iter()
            .enumerate()
            .all(|(group, values)| {
                let blend = from[group]
                    .iter()
                    .zip(&to[group])
                    .map(|(from, to)| from.lerp(*to, share));
                largest(
                    values
                        .iter()
                        .zip(blend)
                        .map(|(value, blend)| value.distance(blend)),
                ) <= tolerance * self.peaks[group]
            })
    }

    /// `dt`, halved until a step of that length follows the forcing in time, but not below `shortest`.
    pub fn resolve(&self, time: f64, mut dt: f64, shortest: f64) -> f64 {
        while self.varies() && dt / 2.0 > shortest {
            let from = self.samples(time);
            let to = self.samples(time + dt);
            let rows = self
                .problem
                .case
                .tables
                .times_between(time, time + dt)
                .map(|row| (row - time) / dt);
            if WITHIN_STEP[..2]
                .iter()
                .copied()
                .chain(rows)
                .all(|share| self.is_near(time + share * dt, [&from, &to], share, NONLINEARITY))
            {
                break;
            }
            dt /= 2.0;
        }
        dt
    }

    /// Whether the forcing stays as it is from `time` to the end of the run.
    pub fn has_settled(&self, time: f64, tolerance: f64) -> bool {
        !self.varies() || {
            let now = self.samples(time);
            sample_times(&self.problem.case)
                .filter(|&later| later > time)
                .all(|later| self.is_near(later, [&now, &now], 0.0, tolerance))
        }
    }
}
