//! How strongly the steady iteration is relaxed, and when it is left to march, as its residuals tell.

use crate::fv::PseudoStep;
use crate::problem::FlowTuning;

/// At first a pseudo step is at most this many times the time that the flow takes to cross the domain.
/// That was the best for cylinders, plates and airfoils together.
const FLOW_TIMES: f64 = 10.0;
/// Buoyancy lags by an iteration, which bounds the product of the flow's step and the temperature's. The temperature
/// takes far longer to settle, so it gets the long one. These are in units of the time in which buoyancy acts.
const BUOYANCY_TIMES: f64 = 1.0;
const TEMPERATURE_TIMES: f64 = 48.0;
/// Progress is judged after this many iterations: it has been made if the least residual has fallen
/// to this share.
const WINDOW: u32 = 40;
const PROGRESS: f64 = 0.8;
/// The relaxation then shrinks by this factor, and otherwise grows by it, within these bounds.
const ADAPTATION: f64 = 1.5;
const FACTORS: [f64; 2] = [0.5, 1.5];
/// An iteration has gone wrong if its change is this many times the least so far.
const DIVERGENCE: f64 = 100.0;
/// The relaxation then grows by this factor, and the solve gives up when it passes the second.
const BACK_OFF: f64 = 4.0;
const MOST_FACTOR: f64 = 1e4;
/// The mobilities change most while the flow forms, so they are also found at these iterations of a start.
const EARLY_RENEWALS: [u32; 4] = [0, 2, 8, 20];
/// Mixing can hold a solve near a state that is none, where a real flow would move on. So after this
/// many windows without progress the solve marches, for the second number of windows. It waits twice as long for
/// the next march, or four times if this one was undone.
const STALLS: u32 = 3;
const MARCHED_WINDOWS: u32 = 6;
/// A window does not count while the flow develops, as when an eddy grows: its speed moves on the same way, by this share.
const DEVELOPING: f64 = 1e-3;
/// A march is undone if it ends with this many times the least change before it.
const LOST: f64 = 5.0;

pub struct Relaxation {
    /// Divides the length of the pseudo steps.
    factor: f64,
    tuning: FlowTuning,
    /// Iterations since the solve started or backed off.
    age: u32,
    /// The least change so far, and what that was when the window began.
    least: f64,
    least_before: f64,
    /// The flow's speed when the window began, and how that changed in the window before.
    speed: f64,
    drift: f64,
    /// The windows without progress since the last march, and whether the last window was one.
    stalls: u32,
    pub has_stalled: bool,
    /// The iterations that are left of a march, and how often the wait for the next has doubled.
    marching: u32,
    marches: u32,
    /// The factor before the march, and the largest change in its last window and in the one before.
    mixed_factor: f64,
    largest: [f64; 2],
    /// Whether the last march ended without settling.
    pub keeps_moving: bool,
}

#[derive(PartialEq, Eq)]
pub enum Verdict {
    /// The least change so far, so a state to return to.
    Best,
    Sound,
    /// A march has led nowhere, so return to the best state.
    Lost,
    Diverged,
}

impl Relaxation {
    pub fn new(tuning: FlowTuning) -> Self {
        Self {
            tuning,
            factor: 1.0,
            age: 0,
            least: f64::INFINITY,
            least_before: f64::INFINITY,
            speed: 0.0,
            drift: 0.0,
            stalls: 0,
            has_stalled: false,
            marching: 0,
            marches: 0,
            mixed_factor: 1.0,
            largest: [0.0; 2],
            keeps_moving: false,
        }
    }

    /// Those of the flow and of the scalars. `speed` is the flow's, `length` the domain's, and `buoyancy` is that of `Rates`.
    pub fn pseudo_steps(&self, speed: f64, length: f64, buoyancy: f64) -> [PseudoStep; 2] {
        [BUOYANCY_TIMES, TEMPERATURE_TIMES].map(|times| PseudoStep {
            rate: self.factor * (speed / length / FLOW_TIMES + buoyancy / times),
            inverse_cfl: self.factor / self.tuning.cfl,
            thin_cell_damping: self.tuning.thin_cell_damping,
        })
    }

    /// Whether the flow is still forming after a start.
    pub fn is_forming(&self) -> bool {
        EARLY_RENEWALS.iter().any(|&age| self.age < age)
    }

    /// Whether results are left unmixed, so that the iterations follow the flow as steps in time do.
    pub fn is_marching(&self) -> bool {
        self.marching > 0
    }

    /// Whether the mobilities are due before the next iteration.
    pub fn wants_renewal(&self) -> bool {
        EARLY_RENEWALS.contains(&self.age) || self.age.is_multiple_of(WINDOW)
    }

    /// Takes note of an iteration's change, and of the flow's speed after it.
    pub fn judge(&mut self, change: f64, speed: f64) -> Verdict {
        // A march may have to pass through large changes.
        let divergence = DIVERGENCE.powi(if self.is_marching() { 2 } else { 1 });
        if change.is_nan() || change >= divergence * self.least.max(f64::MIN_POSITIVE) {
            return Verdict::Diverged;
        }
        let verdict = if change < self.least {
            Verdict::Best
        } else {
            Verdict::Sound
        };
        self.least = self.least.min(change);
        self.age += 1;
        if self.is_marching() {
            return self.march(change).unwrap_or(verdict);
        } else if self.age.is_multiple_of(WINDOW) {
            self.adapt(speed);
        }
        verdict
    }

    fn adapt(&mut self, speed: f64) {
        let drift = speed - std::mem::replace(&mut self.speed, speed);
        let is_developing = drift * std::mem::replace(&mut self.drift, drift) > 0.0
            && drift.abs() > DEVELOPING * speed;
        self.has_stalled = self.least > PROGRESS * self.least_before;
        self.least_before = self.least;
        self.stalls += u32::from(self.has_stalled && !is_developing);
        self.factor = match self.has_stalled {
            true => (self.factor * ADAPTATION).min(FACTORS[1].max(self.factor)),
            false => (self.factor / ADAPTATION).max(FACTORS[0]),
        };
        if self.stalls >= STALLS << self.marches {
            self.marching = WINDOW * MARCHED_WINDOWS;
            self.marches += 1;
            self.stalls = 0;
            self.mixed_factor = std::mem::replace(&mut self.factor, FACTORS[0]);
        }
    }

    /// Gives a verdict when the march ends.
    fn march(&mut self, change: f64) -> Option<Verdict> {
        if self.marching.is_multiple_of(WINDOW) {
            self.largest = [0.0, self.largest[0]];
        }
        self.largest[0] = self.largest[0].max(change);
        self.marching -= 1;
        if self.is_marching() {
            return None;
        }
        self.keeps_moving = self.largest[0] > PROGRESS * self.largest[1];
        if change > LOST * self.least {
            self.factor = self.mixed_factor;
            self.marches += 1;
            return Some(Verdict::Lost);
        }
        (self.least, self.least_before) = (change, f64::INFINITY);
        Some(Verdict::Best)
    }

    /// Starts again with more relaxation. Returns whether that may still help.
    pub fn back_off(&mut self) -> bool {
        *self = Self {
            factor: BACK_OFF * self.factor,
            marches: self.marches,
            keeps_moving: self.keeps_moving,
            ..Self::new(self.tuning)
        };
        self.factor < MOST_FACTOR
    }
}
