//! Chooses the length of a step and how it treats viscosity.

use super::Problem;
use super::drive::{Drive, DriveRates};
use super::stages::Method;
use crate::case::{Order, ViscousTreatment};

/// The most substeps that `auto` takes.
const MOST_SUBSTEPS: f64 = 48.0;
/// The cost of a pressure solve with the diagnostics, and of an iteration of a viscous solve, in explicit stages.
const PRESSURE_COST: f64 = 6.0;
const ITERATION_COST: f64 = 2.0;
/// `auto` changes method only for this gain, so that a flow can settle under one operator.
const GAIN: f64 = 1.25;
/// A step is at most this many times the one before, whose pressure it starts from.
const GROWTH: f64 = 2.0;

/// The inverse time steps that the fields allow at CFL 1, in the solver's units.
#[derive(Debug, Clone, Copy, Default)]
pub struct Rates {
    /// max Σ l s / 2|ω_c|, for the waves alone.
    pub wave: f64,
    /// With all diffusion added to s.
    pub explicit: f64,
    /// With all but viscosity added.
    pub implicit: f64,
    /// max √(|∇p| / ρ h), where pressure is a state of its own.
    pub acceleration: f64,
}

/// Where a simulation stands, in the case's units.
#[derive(Clone, Copy, Default)]
pub struct Clock {
    pub time: f64,
    pub steps: u64,
    /// The last step's length, and whether it was implicit.
    pub dt: f64,
    pub implicit: bool,
}

pub struct Step {
    pub dt: f64,
    pub end: f64,
    pub method: Method,
    /// The step over the longest stable one.
    pub courant: f64,
    /// The largest acceleration from outside, in the solver's units.
    pub pull: f64,
}

impl Rates {
    /// In the case's units, and with a drive's.
    fn with(self, drive: DriveRates, unit: f64) -> Self {
        let excess = (drive.wave - self.wave).max(0.0);
        let [wave, explicit, implicit] =
            [self.wave, self.explicit, self.implicit].map(|rate| (rate + excess) / unit);
        Self {
            wave,
            explicit,
            implicit,
            acceleration: self.acceleration.max(drive.acceleration) / unit,
        }
    }

    /// The inverse of the longest step of a method.
    fn of(self, method: Method) -> f64 {
        match method {
            Method::Explicit { substeps } => self.wave.max(self.explicit / substeps as f64),
            Method::Implicit => self.implicit,
        }
    }
}

/// The method that covers time at the least cost, and its step, which is at most `limit`.
fn cheapest(
    problem: &Problem,
    rates: Rates,
    limit: f64,
    was_implicit: Option<bool>,
) -> (Method, f64) {
    let (scheme, time) = (&problem.case.scheme, &problem.case.time);
    let second_order = scheme.order == Order::Second;
    let length = |method| {
        if time.step.is_some() {
            limit
        } else {
            limit.min(time.cfl / rates.of(method))
        }
    };
    let cost = |method| {
        let dt = length(method);
        let work = match method {
            Method::Explicit { substeps } => (substeps + usize::from(second_order)) as f64,
            Method::Implicit => {
                let iterations =
                    2.0 + 5.0 * (1.0 + dt * (rates.explicit - rates.implicit).max(0.0)).sqrt();
                (1.0 + ITERATION_COST * iterations) * if second_order { 2.0 } else { 0.25 }
            }
        };
        let changes = was_implicit.is_some_and(|implicit| implicit != (method == Method::Implicit));
        (PRESSURE_COST + work) / dt * if changes { GAIN } else { 1.0 }
    };
    // Substeps are there for diffusion; they do not stretch the waves' own limit.
    let longest = if time.step.is_some() {
        limit
    } else {
        limit.min(time.cfl / rates.wave)
    };
    let needed = (longest * (rates.explicit - rates.wave) / time.cfl
        + (longest * rates.wave / time.cfl).min(1.0))
    .max(1.0)
        - 1e-9;
    let most = if second_order && scheme.viscosity == ViscousTreatment::Auto {
        MOST_SUBSTEPS
    } else {
        1.0
    };
    let explicit = |substeps: f64| Method::Explicit {
        substeps: substeps.clamp(1.0, most) as usize,
    };
    let candidates = match (scheme.viscosity, problem.viscosity() > 0.0) {
        (ViscousTreatment::Implicit, true) => vec![Method::Implicit],
        (ViscousTreatment::Auto, true) if time.step.is_some() && needed > most => {
            vec![Method::Implicit]
        }
        _ if time.step.is_some() => vec![explicit(needed.ceil())],
        (ViscousTreatment::Auto, true) => vec![
            explicit(needed.floor()),
            explicit(needed.ceil()),
            Method::Implicit,
        ],
        _ => vec![explicit(needed.floor()), explicit(needed.ceil())],
    };
    let method = candidates
        .into_iter()
        .min_by(|&a, &b| cost(a).total_cmp(&cost(b)))
        .unwrap_or(Method::Implicit);
    (method, length(method))
}

/// The length and the end of a step of at most `dt` from `time`, such that `until` is met exactly
/// and no sliver is left before it.
fn land(time: f64, until: f64, dt: f64, fixed: bool) -> (f64, f64) {
    let (left, steps) = (until - time, (until - time) / dt);
    if fixed && steps > 0.5 && (steps - steps.round()).abs() < 1e-6 {
        // Counted back from the goal, so that round-off does not add up.
        (dt, until - (steps.round() - 1.0) * dt)
    } else if steps <= 1.0 + 1e-9 {
        (left, until)
    } else {
        let dt = dt.min(left / 2.0);
        (dt, time + dt)
    }
}

pub fn next_step(problem: &Problem, rates: Rates, drive: &Drive, clock: Clock, until: f64) -> Step {
    let (time, unit) = (&problem.case.time, problem.units.time());
    let was_implicit = (clock.steps > 0).then_some(clock.implicit);
    let growth = if clock.steps > 0 {
        GROWTH * clock.dt
    } else {
        f64::INFINITY
    };
    let mut limit = time.step.unwrap_or(
        (until - clock.time)
            .min(time.max_step.unwrap_or(f64::INFINITY))
            .min(growth),
    );
    loop {
        let driven = drive.rates(clock.time, limit);
        let rates = rates.with(driven, unit);
        let bounded = if time.step.is_some() {
            limit
        } else {
            limit.min(time.cfl / rates.acceleration)
        };
        let (method, mut dt) = cheapest(problem, rates, bounded, was_implicit);
        if time.step.is_none() && drive.varies() {
            // The drive may be strong only late in the span that was looked at.
            if dt < 0.25 * limit && dt > 0.0 {
                limit *= 0.25;
                continue;
            }
            dt = drive.resolve(clock.time, dt);
        }
        let (dt, end) = land(clock.time, until, dt, time.step.is_some());
        return Step {
            dt,
            end,
            method,
            courant: dt * rates.of(method),
            pull: driven.pull,
        };
    }
}

#[cfg(test)]
mod tests {
    use super::land;

    fn lengths(until: f64, dt: f64, fixed: bool) -> Vec<f64> {
        let (mut time, mut lengths) = (0.0, Vec::new());
        while time < until {
            let (length, end) = land(time, until, dt, fixed);
            lengths.push(length);
            time = end;
        }
        assert_eq!(time, until);
        lengths
    }

    #[test]
    fn a_fixed_step_that_divides_the_span_is_kept_over_a_million_steps() {
        assert_eq!(lengths(1.0, 1e-6, true), vec![1e-6; 1_000_000]);
    }

    #[test]
    fn the_last_two_steps_share_what_is_left() {
        assert_eq!(lengths(1.0, 0.4375, false), [0.4375, 0.28125, 0.28125]);
    }
}
