//! Where a simulation stands in time, and the instants and weights of its next step.

use super::runge_kutta::{self, Method};
use crate::Result;
use crate::case::Order;
use crate::checkpoint::{LAST_STEP, SharedSnapshot, Snapshot};
use crate::fv::{DiffusionStage, StageWeights};
use crate::physics::{Convection, Interval, Moment, ViscousStage};

/// Where a simulation stands, in the case's units.
#[derive(Clone, Copy, Default)]
pub struct Clock {
    pub time: f64,
    pub steps: u64,
    /// The last step's length, and its method. A steady solve leaves the length at zero.
    pub dt: f64,
    pub method: Method,
}

impl Clock {
    pub fn after(&self, step: &Step) -> Self {
        Self {
            time: step.end,
            steps: self.steps + 1,
            dt: step.dt,
            method: step.method,
        }
    }

    /// A snapshot of this instant, with the last step's pressure iterations and the mean density.
    pub fn snapshot(&self, pressure_iterations: u32, density: f64) -> Snapshot {
        let method = match self.method {
            Method::Explicit { .. } => 0.0,
            Method::ImplicitViscosity => 1.0,
            Method::Implicit => 2.0,
        };
        let mut snapshot = Snapshot {
            time: self.time,
            steps: self.steps,
            arrays: Vec::new(),
        };
        snapshot.put(
            LAST_STEP,
            vec![self.dt, method, pressure_iterations.into(), density],
        );
        snapshot
    }

    /// Takes what [`Self::snapshot`] has saved: the clock, the pressure iterations and the mean density.
    pub fn load(snapshot: &SharedSnapshot) -> Result<(Self, u32, f64)> {
        let [dt, method, pressure_iterations, density] = snapshot.numbers(LAST_STEP)?;
        let method = match method {
            1.0 => Method::ImplicitViscosity,
            2.0 => Method::Implicit,
            _ => Method::HEUN,
        };
        let clock = Self {
            time: snapshot.time,
            steps: snapshot.steps,
            dt,
            method,
        };
        Ok((clock, pressure_iterations as u32, density))
    }
}

pub struct Step {
    /// These three are in the case's units.
    pub start: f64,
    pub dt: f64,
    pub end: f64,
    pub interval: Interval,
    pub order: Order,
    pub method: Method,
    pub convection: Convection,
    /// Δt times the rate at which viscosity crosses the gap between walls.
    pub gap_decay: f64,
    /// Whether the transported fields diffuse implicitly.
    pub implicit_diffusion: bool,
    /// Whether it is so long that its method cannot follow creeping flow between walls.
    pub lags: bool,
    /// The speed that forcing can give a fluid at rest within the step, in the solver's units.
    pub forced_speed: f64,
}

/// A Runge-Kutta stage of a step.
pub struct Stage {
    pub is_first: bool,
    /// When its explicit rate is taken.
    pub start: Moment,
    pub force: Moment,
    pub weights: StageWeights,
    pub diffusion: Option<DiffusionStage>,
    /// The viscous solve that ends it, and when.
    pub implicit: Option<(Moment, ViscousStage)>,
}

impl Step {
    pub fn moment(&self, share: f64) -> Moment {
        Moment {
            // The end is met exactly, whatever the round-off.
            time: if share == 1.0 {
                self.end
            } else {
                self.start + share * self.dt
            },
            elapsed: share * self.interval.dt,
        }
    }

    pub fn stages(&self) -> impl Iterator<Item = Stage> {
        let dt = self.interval.dt;
        let tableau = runge_kutta::stages(self.order, self.method, self.interval.decay);
        tableau
            .into_iter()
            .enumerate()
            .map(move |(index, stage)| Stage {
                is_first: index == 0,
                diffusion: self.implicit_diffusion.then(|| DiffusionStage {
                    dt,
                    carry: (index > 0).then(|| stage.weight.recip()),
                }),
                start: self.moment(stage.at),
                force: self.moment(stage.force_at),
                weights: StageWeights {
                    old_weight: stage.old_weight,
                    stage_step: stage.weight * dt,
                },
                implicit: stage.implicit.map(|solve| {
                    (
                        self.moment(solve.at),
                        ViscousStage {
                            index,
                            dt: solve.weight * dt,
                            carry: solve.carry,
                        },
                    )
                }),
            })
    }
}
