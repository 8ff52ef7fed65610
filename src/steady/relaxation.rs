//! How strongly the steady iteration is relaxed, as its residuals tell.

use crate::fv::PseudoStep;
use crate::problem::FlowTuning;

/// At first a pseudo step is at most this many times the time that the flow takes to cross the domain.
/// That was the best for cylinders, plates and airfoils together.
const FLOW_TIMES: f64 = 10.0;
/// Buoyancy lags by an iteration, so a step is at most this many times the time in which it acts.
const BUOYANCY_TIMES: f64 = 4.0;
/// Progress is judged after this many iterations: it has been made if the least residual has fallen
/// to this share.
const WINDOW: u32 = 40;
const PROGRESS: f64 = 0.8;
/// The relaxation then shrinks by this factor, and otherwise grows by it, within these bounds.
const ADAPTATION: f64 = 1.5;
const FACTORS: [f64; 2] = [0.45, 1.0];
/// An iteration has gone wrong if its change is this many times the least so far.
const DIVERGENCE: f64 = 100.0;
/// The relaxation then grows by this factor, and the solve gives up when it passes the second.
const BACK_OFF: f64 = 4.0;
const MOST_FACTOR: f64 = 1e4;
/// The mobilities change most while the flow forms, so they are also found at these iterations of a start.
const EARLY_RENEWALS: [u32; 4] = [0, 2, 8, 20];

pub struct Relaxation {
    /// Divides the length of the pseudo steps.
    factor: f64,
    tuning: FlowTuning,
    /// Iterations since the solve started or backed off.
    age: u32,
    /// The least change so far, and what that was when the window began.
    least: f64,
    least_before: f64,
    /// Whether the last window made no progress.
    pub has_stalled: bool,
}

#[derive(PartialEq, Eq)]
pub enum Verdict {
    /// The least change so far, so a state to return to.
    Best,
    Sound,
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
            has_stalled: false,
        }
    }

    /// `speed` is the flow's, `length` the domain's, and `buoyancy` is that of `Rates`.
    pub fn pseudo_step(&self, speed: f64, length: f64, buoyancy: f64) -> PseudoStep {
        PseudoStep {
            rate: self.factor * (speed / length) / FLOW_TIMES
                + self.factor * buoyancy / BUOYANCY_TIMES,
            inverse_cfl: self.factor / self.tuning.cfl,
            least_speed: self.tuning.least_speed * speed,
        }
    }

    /// Whether the flow is still forming after a start.
    pub fn is_forming(&self) -> bool {
        EARLY_RENEWALS.iter().any(|&age| self.age < age)
    }

    /// Whether the mobilities are due before the next iteration.
    pub fn wants_renewal(&self) -> bool {
        EARLY_RENEWALS.contains(&self.age) || self.age.is_multiple_of(WINDOW)
    }

    /// Takes note of an iteration's change.
    pub fn judge(&mut self, change: f64) -> Verdict {
        if change.is_nan() || change >= DIVERGENCE * self.least.max(f64::MIN_POSITIVE) {
            return Verdict::Diverged;
        }
        let verdict = if change < self.least {
            Verdict::Best
        } else {
            Verdict::Sound
        };
        self.least = self.least.min(change);
        self.age += 1;
        if self.age.is_multiple_of(WINDOW) {
            self.has_stalled = self.least > PROGRESS * self.least_before;
            self.least_before = self.least;
            self.factor = match self.has_stalled {
                true => (self.factor * ADAPTATION).min(FACTORS[1].max(self.factor)),
                false => (self.factor / ADAPTATION).max(FACTORS[0]),
            };
        }
        verdict
    }

    /// Starts again with more relaxation. Returns whether that may still help.
    pub fn back_off(&mut self) -> bool {
        *self = Self {
            factor: BACK_OFF * self.factor,
            ..Self::new(self.tuning)
        };
        self.factor < MOST_FACTOR
    }
}
