//! The length of an implicit step, which accuracy bounds and stability does not.
//!
//! ∂u/∂t may change by a set share of itself in a step. That share does not depend on the size of
//! what changes, so a small disturbance that grows is followed as well as a large one.

use super::bdf2::Smoothness;
use crate::Result;
use crate::checkpoint::{SharedSnapshot, Snapshot};
use crate::problem::{Problem, Units};

/// The share. A sine then gets 80 steps a period or more, at which BDF2 errs by 0.2% in its frequency.
pub const MOST_RATE_CHANGE: f64 = 0.08;
/// Above this many cells the share falls with their size, so that refining a mesh refines time too.
const COARSE_CELLS: f64 = 2e4;
/// On even meshes it is also at most this times the phase of the flow's typical wave across a cell.
/// That keeps the error in time below the one in space, as it is in explicit steps.
const RATE_CHANGE_BY_PHASE: f64 = 0.06;
/// ∂u/∂t counts as at least this share of its size a step before. It may pass through zero, where
/// the step need not.
const MEMORY: f64 = 0.85;
/// After a pulse that memory would let steps grow unchecked. So Δt² ∂²u/∂t² is also at most this share of u.
const MOST_BEND: f64 = 0.005;
/// A step is at least this share of the one before, since no step follows a jump in the forcing.
const MOST_SHRINKING: f64 = 0.3;
/// A change of less than this share of the velocity does not matter, however little a step changes.
/// The iteration of an implicit step may leave that much.
pub const NEGLIGIBLE: f64 = 1e-7;
/// Changes of this many times what the iteration leaves are its noise, and not the flow's.
const NOISE: f64 = 300.0;
/// Implicit steps start short, and with a jolt that shortens them more. They are judged only after
/// this many, and once they grow by less than this factor.
const TRIAL_STEPS: u32 = 20;
const STILL_GROWING: f64 = 1.25;
/// While steps are explicit, the estimate grows by this factor in each, so that implicit ones are tried again.
const RECOVERY: f64 = 1.02;
/// A flow is settling when ∂u/∂t is below this share of u · ∇u's typical size. Shedding is at 0.4.
const SETTLING: f64 = 0.03;
/// Settling is looked for after this many steps and at each doubling, so failed trials cost a falling share of a run.
const FIRST_LOOK: u64 = 128;

/// The arrays in a checkpoint: the numbers of [`Accuracy`], and an empty one if it `is_settling`.
const NUMBERS_ARRAY: &str = "step_accuracy";
const SETTLING_ARRAY: &str = "settling";

/// What implicit steps have learnt of the flow, in the solver's units.
#[derive(Clone, Copy)]
pub struct Accuracy {
    /// The longest accurate step; infinite while nothing is known.
    pub dt: f64,
    /// The recent size of ∂u/∂t.
    pub rate: f64,
    /// Its size in the last step, where only that is compared.
    pub last_rate: f64,
    /// The estimates made in a row.
    pub count: u32,
    /// Whether the flow has just been seen to change far more slowly than it moves.
    pub is_settling: bool,
}

impl Default for Accuracy {
    fn default() -> Self {
        Self {
            dt: f64::INFINITY,
            rate: 0.0,
            last_rate: 0.0,
            count: 0,
            is_settling: false,
        }
    }
}

/// The share by which ∂u/∂t may change in a step, for a flow with this typical wavenumber.
pub fn allowed_rate_change(problem: &Problem, wavenumber: f64) -> f64 {
    let metrics = &problem.metrics;
    let by_count = MOST_RATE_CHANGE
        * (COARSE_CELLS / metrics.mesh.cell_distribution.total() as f64)
            .sqrt()
            .min(problem.case.mesh.refinement.max(1.0).recip());
    let longest_wave = std::f64::consts::PI / problem.gap.min(metrics.area.sqrt());
    match metrics.thin_cells.any {
        true => by_count,
        false => {
            by_count.min(RATE_CHANGE_BY_PHASE * wavenumber.max(longest_wave) * metrics.median_side)
        }
    }
}

impl Accuracy {
    /// Adds the flow's to a snapshot, once anything is known.
    pub fn save(&self, units: &Units, snapshot: &mut Snapshot) {
        if self.dt.is_finite() || self.rate > 0.0 {
            let numbers = vec![
                (self.dt * units.time()).min(f64::MAX),
                self.rate * units.acceleration(),
                self.last_rate * units.acceleration(),
                self.count.into(),
            ];
            snapshot.put(NUMBERS_ARRAY, numbers);
        }
        if self.is_settling {
            snapshot.put(SETTLING_ARRAY, Vec::new());
        }
    }

    pub fn load(&mut self, units: &Units, snapshot: &SharedSnapshot) -> Result<()> {
        if snapshot.has(NUMBERS_ARRAY) {
            let [dt, rate, last_rate, count] = snapshot.numbers(NUMBERS_ARRAY)?;
            self.dt = dt / units.time();
            self.rate = rate / units.acceleration();
            self.last_rate = last_rate / units.acceleration();
            self.count = count as u32;
        }
        self.is_settling = snapshot.has(SETTLING_ARRAY);
        Ok(())
    }

    /// After a step of length `dt`. `round_off` is that of the velocity.
    pub fn after_implicit(
        self,
        dt: f64,
        smoothness: Smoothness,
        speed: f64,
        round_off: f64,
        allowed_rate_change: f64,
    ) -> Self {
        let rate = smoothness.rate.max(MEMORY * self.rate);
        let noise = NOISE * (NEGLIGIBLE * speed).max(round_off) / dt;
        let rate_change = smoothness.difference / (rate + noise + f64::MIN_POSITIVE);
        let by_size = match speed > 0.0 {
            true => ((MOST_BEND * speed / dt + noise) / smoothness.difference).sqrt(),
            false => f64::INFINITY,
        };
        Self {
            dt: dt
                * (allowed_rate_change / rate_change)
                    .min(by_size)
                    .max(MOST_SHRINKING),
            rate,
            last_rate: smoothness.rate,
            count: self.count.saturating_add(1),
            is_settling: false,
        }
    }

    /// Whether implicit steps have yet to show how long they can be, given the length of the last.
    pub fn is_tentative(&self, last_dt: f64) -> bool {
        self.count < TRIAL_STEPS || self.dt > STILL_GROWING * last_dt
    }

    /// After the run's step number `steps`, in which ∂u/∂t was `rate` and u · ∇u about `convection`.
    pub fn after_explicit(self, steps: u64, rate: f64, convection: f64) -> Self {
        Self {
            dt: RECOVERY * self.dt,
            is_settling: steps >= FIRST_LOOK
                && steps.is_power_of_two()
                && rate < SETTLING * convection,
            ..Self::default()
        }
    }
}
