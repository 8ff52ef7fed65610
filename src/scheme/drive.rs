//! What drives a flow from outside: boundary values and the body force, and how they limit the step.

use super::Problem;
use super::flow::Flow;
use super::given::{self, GivenVector};
use super::models::Model;
use super::projection::Projection;
use super::quadrature::Sampler;
use super::units::{barycentre, evaluate, looks, witnesses};
use crate::Result;
use crate::backend::{Real, V2};
use glam::DVec2;
use std::sync::Arc;

/// Where within a step a drive that varies is looked at; uneven, so that no period hides between them.
const WITHIN_STEP: [f64; 3] = [0.2764, 0.5878, 1.0];
/// How far a drive may stray from a straight line in time within a step, over its peak. A sine
/// then gets about fifty steps a period.
const STRAY: f64 = 0.001;

/// The inverse time steps that a drive allows at CFL 1.
#[derive(Clone, Copy, Default)]
pub struct DriveRates {
    /// From given velocities and fields, as if they filled the cells beside them.
    pub wave: f64,
    /// √(a / h), from the acceleration a of the force or of unequal outflow pressures.
    pub acceleration: f64,
    /// That acceleration itself.
    pub pull: f64,
    /// The largest given value.
    pub speed: f64,
}

pub struct Drive {
    problem: Arc<Problem>,
    /// The velocity, then the model's own field if boundaries give it.
    vectors: Vec<GivenVector>,
    boundaries_vary: bool,
    force_varies: bool,
    /// The times for which the device holds boundary values and the force.
    boundary_time: Option<f64>,
    force_time: Option<f64>,
    smallest_cell: f64,
    /// The rates of a drive that does not vary.
    constant_rates: DriveRates,
    /// The largest size over the run of each group of `signature`.
    peaks: Vec<f64>,
}

fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(0.0, f64::max)
}

impl Drive {
    pub fn new(problem: &Arc<Problem>) -> Result<Self> {
        let case = &problem.case;
        let vectors: Vec<_> = [GivenVector::velocity(problem)]
            .into_iter()
            .chain(problem.traits.given.map(|given| given(&problem.units)))
            .collect();
        let pressure_varies = case
            .boundaries
            .iter()
            .flat_map(|boundary| &boundary.pressure)
            .any(|given| given.depends_on_time());
        let mut drive = Self {
            problem: problem.clone(),
            boundaries_vary: pressure_varies || vectors.iter().any(|vector| vector.varies(problem)),
            force_varies: case
                .physics
                .force
                .iter()
                .flatten()
                .any(|part| part.depends_on_time()),
            vectors,
            boundary_time: None,
            force_time: None,
            smallest_cell: (0..problem.mesh.cell_count())
                .map(|cell| problem.cell_size(cell))
                .fold(f64::MAX, f64::min),
            constant_rates: DriveRates::default(),
            peaks: Vec::new(),
        };
        drive.constant_rates = drive.find_rates(0.0);
        for time in looks(case).filter(|_| drive.boundaries_vary || drive.force_varies) {
            // Finds a net inflow or a value that is not finite now, rather than hours into the run.
            drive.velocities(time)?;
            given::node_pressures(problem, time)?;
            let sizes: Vec<f64> = drive
                .signature(time)
                .iter()
                .map(|group| largest(group.iter().map(|value| value.length())))
                .collect();
            drive.peaks.resize(sizes.len(), 0.0);
            drive
                .peaks
                .iter_mut()
                .zip(sizes)
                .for_each(|(peak, size)| *peak = peak.max(size));
        }
        Ok(drive)
    }

    /// Makes the next `set_boundaries` write its values, after something else has.
    pub fn forget_boundaries(&mut self) {
        self.boundary_time = None;
    }

    pub fn varies(&self) -> bool {
        self.boundaries_vary || self.force_varies
    }

    pub fn velocities(&self, time: f64) -> Result<Vec<[DVec2; 2]>> {
        let mut velocities = self.vectors[0].moments(&self.problem, time)?;
        given::balance(&self.problem, &mut velocities, time)?;
        Ok(velocities)
    }

    /// Gives the device the boundary values of this time.
    pub fn set_boundaries<R: Real>(
        &mut self,
        time: f64,
        flow: &Flow<R>,
        projection: &Projection<R>,
        model: &dyn Model<R>,
    ) -> Result<()> {
        if self
            .boundary_time
            .is_some_and(|held| held == time || !self.boundaries_vary)
        {
            return Ok(());
        }
        let (problem, velocities) = (&self.problem, self.velocities(time)?);
        flow.rim.give(&velocities);
        projection.set_openings(
            flow,
            &given::node_outflows(problem, &velocities),
            &given::node_pressures(problem, time)?,
        );
        if let Some(vector) = self.vectors.get(1) {
            model.give(vector.moments(problem, time)?);
        }
        self.boundary_time = Some(time);
        Ok(())
    }

    /// Gives the device the force of this time.
    pub fn set_force<R: Real>(
        &mut self,
        time: f64,
        flow: &Flow<R>,
        model: &dyn Model<R>,
    ) -> Result<()> {
        let Problem {
            case, mesh, units, ..
        } = &*self.problem;
        let held = self
            .force_time
            .is_some_and(|held| held == time || !self.force_varies);
        if let Some(formula) = case.physics.force.as_ref().filter(|_| !held) {
            let mut force = Sampler {
                case,
                mesh,
                key: "physics.force",
                time,
            }
            .cell_averages(formula)?;
            force
                .iter_mut()
                .for_each(|value| *value *= units.time() / units.speed);
            model.balance_force(&self.problem, &mut force);
            flow.backend.write(
                &flow.force,
                &force.into_iter().map(V2::of).collect::<Vec<_>>(),
            );
            self.force_time = Some(time);
        }
        Ok(())
    }

    fn forces(&self, time: f64) -> Vec<DVec2> {
        let Problem {
            case, mesh, units, ..
        } = &*self.problem;
        let at = |formula, cell| {
            evaluate(formula, barycentre(mesh, cell), time) * (units.time() / units.speed)
        };
        case.physics
            .force
            .iter()
            .flat_map(|formula| witnesses(mesh).map(move |cell| at(formula, cell)))
            .collect()
    }

    fn outflow_pressures(&self, time: f64) -> Vec<f64> {
        let pressures = given::node_pressures(&self.problem, time).unwrap_or_default();
        let at_nodes = self.problem.boundary_nodes.iter().zip(pressures);
        at_nodes
            .filter(|((node, _), _)| self.problem.fixed[*node as usize])
            .map(|(_, pressure)| pressure)
            .collect()
    }

    /// Samples of the drive, in groups of one kind.
    fn signature(&self, time: f64) -> Vec<Vec<DVec2>> {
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
        given.chain([self.forces(time), pressures]).collect()
    }

    fn find_rates(&self, time: f64) -> DriveRates {
        let problem = &self.problem;
        let wave_of = |vector: &GivenVector| {
            vector.speed_factor
                * largest(vector.midpoint_values(problem, time).map(|(edge, value)| {
                    let cell = problem.edge_cell(edge);
                    problem
                        .sides(cell)
                        .iter()
                        .map(|side| value.perp_dot(*side).abs())
                        .sum::<f64>()
                        / (2.0 * problem.cell_area(cell))
                }))
        };
        let pressures = self.outflow_pressures(time);
        let lowest = pressures.iter().copied().fold(f64::MAX, f64::min);
        let push =
            largest(pressures.iter().map(|pressure| pressure - lowest)) / problem.area.sqrt();
        let pull = push + largest(self.forces(time).iter().map(|force| force.length()));
        DriveRates {
            wave: self.vectors.iter().map(wave_of).sum(),
            acceleration: (pull / self.smallest_cell).sqrt(),
            pull,
            speed: largest(
                self.vectors
                    .iter()
                    .flat_map(|vector| vector.midpoint_values(problem, time))
                    .map(|(_, value)| value.length()),
            ),
        }
    }

    /// The largest rates within a step of `dt` from `time`.
    pub fn rates(&self, time: f64, dt: f64) -> DriveRates {
        if !self.varies() {
            return self.constant_rates;
        }
        WITHIN_STEP
            .iter()
            .map(|share| self.find_rates(time + share * dt))
            .fold(self.find_rates(time), |a, b| DriveRates {
                wave: a.wave.max(b.wave),
                acceleration: a.acceleration.max(b.acceleration),
                pull: a.pull.max(b.pull),
                speed: a.speed.max(b.speed),
            })
    }

    /// Whether the drive at `time` is within `tolerance` of the blend of `from` and `to`.
    fn is_near(
        &self,
        time: f64,
        [from, to]: [&[Vec<DVec2>]; 2],
        share: f64,
        tolerance: f64,
    ) -> bool {
        self.signature(time)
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

    /// `dt`, halved until a step of that length follows the drive in time, but not below `shortest`.
    pub fn resolve(&self, time: f64, mut dt: f64, shortest: f64) -> f64 {
        while self.varies() && dt / 2.0 > shortest {
            let (from, to) = (self.signature(time), self.signature(time + dt));
            if WITHIN_STEP[..2]
                .iter()
                .all(|&share| self.is_near(time + share * dt, [&from, &to], share, STRAY))
            {
                break;
            }
            dt /= 2.0;
        }
        dt
    }

    /// Whether the drive stays as it is from `time` to the end of the run.
    pub fn has_settled(&self, time: f64, tolerance: f64) -> bool {
        !self.varies() || {
            let now = self.signature(time);
            looks(&self.problem.case)
                .filter(|&later| later > time)
                .all(|later| self.is_near(later, [&now, &now], 0.0, tolerance))
        }
    }
}
