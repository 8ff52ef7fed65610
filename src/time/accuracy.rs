//! The length of an implicit step, which accuracy bounds and stability does not.
//!
//! ∂u/∂t may change by a set share of itself in a step. That share does not depend on the size of
//! what changes, so a small disturbance that grows is followed as well as a large one.
//! The errors of a flow that is dying down do not add up, so its steps are as long as their estimated error allows.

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
const TRIAL_STEPS: u32 = 10;
const STILL_GROWING: f64 = 1.25;
/// While steps are explicit, the estimate grows by this factor in each, so that implicit ones are tried again.
const RECOVERY: f64 = 1.02;
/// Implicit steps are considered anew after this many steps and at each doubling, so failed trials cost a falling share of a run.
const FIRST_TRIAL: u64 = 64;

/// A flow is dying down while ∂u/∂t is smaller than ever before, by this share of its change in the step.
const LEAST_DECAY: f64 = 0.03;
/// Its share is then at most this many times the usual one, and on even meshes the second figure times the phase.
const DYING_GAIN: f64 = 3.0;
const DYING_BY_PHASE: f64 = 0.6;
/// Its step passes the usual one only up to this time over speed times wavenumber. A longer one would damp
/// a disturbance that is still too small to be seen, such as that which starts to shed.
const DYING_TURN: f64 = 0.9;
/// Its step errs by no more than the usual step of a sine with this many times the flow's speed as its amplitude.
const DYING_AMPLITUDE: f64 = 3.0;

/// The arrays in a checkpoint: the numbers of [`Accuracy`], and its `least_rate`.
const NUMBERS_ARRAY: &str = "step_accuracy";
const LEAST_RATE_ARRAY: &str = "least_rate";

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
    /// The least size of the flow's ∂u/∂t in those.
    pub least_rate: f64,
}

impl Default for Accuracy {
    fn default() -> Self {
        Self {
            dt: f64::INFINITY,
            rate: 0.0,
            last_rate: 0.0,
            count: 0,
            least_rate: f64::INFINITY,
        }
    }
}

/// The share that the number of cells allows.
pub fn share_by_count(problem: &Problem) -> f64 {
    let cells = problem.metrics.mesh.cell_distribution.total() as f64;
    MOST_RATE_CHANGE
        * (COARSE_CELLS / cells)
            .sqrt()
            .min(problem.case.mesh.refinement.max(1.0).recip())
}

/// The phase of the flow's typical wave across a cell; infinite if thin cells leave no cell typical.
fn phase(problem: &Problem, wavenumber: f64) -> f64 {
    let metrics = &problem.metrics;
    let longest_wave = std::f64::consts::PI / problem.gap.min(metrics.area.sqrt());
    match metrics.thin_cells.any {
        true => f64::INFINITY,
        false => wavenumber.max(longest_wave) * metrics.median_side,
    }
}

/// The share by which ∂u/∂t may change in a step, for a flow with this typical wavenumber.
pub fn allowed_rate_change(problem: &Problem, wavenumber: f64) -> f64 {
    share_by_count(problem).min(RATE_CHANGE_BY_PHASE * phase(problem, wavenumber))
}

/// Whether implicit steps may be tried after so many steps, on how slowly the flow changes.
pub fn is_time_for_trial(steps: u64) -> bool {
    steps >= FIRST_TRIAL && steps.is_power_of_two()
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
        if self.least_rate.is_finite() {
            snapshot.put(
                LEAST_RATE_ARRAY,
                vec![self.least_rate * units.acceleration()],
            );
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
        if let Ok([least_rate]) = snapshot.numbers(LEAST_RATE_ARRAY) {
            self.least_rate = least_rate / units.acceleration();
        } else if self.count > 0 {
            // The run has not kept it, so its steps stay as short as they were.
            self.least_rate = 0.0;
        }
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
            ..self
        }
    }

    /// Whether implicit steps have yet to show how long they can be, given the length of the last.
    pub fn is_tentative(&self, last_dt: f64) -> bool {
        self.count < TRIAL_STEPS || self.dt > STILL_GROWING * last_dt
    }

    /// After an implicit step of the flow, whose typical wavenumber is given.
    pub fn after_flow_step(
        self,
        problem: &Problem,
        dt: f64,
        smoothness: Smoothness,
        [speed, round_off]: [f64; 2],
        wavenumber: f64,
    ) -> Self {
        let Smoothness { rate, difference } = smoothness;
        let mut allowed = allowed_rate_change(problem, wavenumber);
        let mut before = self;
        if self.count > 0 && rate < self.least_rate - LEAST_DECAY * difference {
            // A step errs by a third of its change times the share squared, and its change grows with the share.
            let usual = share_by_count(problem);
            let by_error =
                usual * (DYING_AMPLITUDE * speed * difference / (rate * rate * dt)).cbrt();
            let by_turn = difference / (rate * dt) * DYING_TURN / (speed * wavenumber);
            let most = (by_turn.max(usual).min(DYING_GAIN * usual))
                .min(DYING_BY_PHASE * phase(problem, wavenumber));
            allowed = allowed.max(by_error.min(most));
            // The memory would outlast so fast a decay.
            before.rate = 0.0;
        }
        Self {
            least_rate: self.least_rate.min(rate),
            ..before.after_implicit(dt, smoothness, speed, round_off, allowed)
        }
    }

    pub fn after_explicit(self) -> Self {
        Self {
            dt: RECOVERY * self.dt,
            ..Self::default()
        }
    }
}
