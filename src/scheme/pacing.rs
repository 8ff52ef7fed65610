//! Chooses the length of a step and how it treats viscosity.

use super::Problem;
use super::drive::{Drive, DriveRates};
use super::stages::{MOST_STAGES, Method, reach};
use crate::case::{Order, ViscousTreatment};

/// Extra stages lengthen a step only until viscosity takes this much from the flow within it.
const MOST_DECAY: f64 = 0.3;
/// The cost of a pressure solve with the diagnostics, and of an iteration of a viscous solve, in explicit stages.
const PRESSURE_COST: f64 = 3.0;
const ITERATION_COST: f64 = 2.0;
/// `auto` changes method only for this gain, so that a flow can settle under one operator.
const GAIN: f64 = 1.25;
/// A step is at most this many times the one before, whose pressure it starts from.
const GROWTH: f64 = 2.0;
/// At order 2 a step starts at this share of its bound, and keeps its length until it would pass the
/// bound or could be `SLACK` times longer. Equal steps make the pressure smoother in time, and
/// their number the same for flows that differ little.
const MARGIN: f64 = 0.95;
const SLACK: f64 = 1.18;
/// With s = |u · n| the stages still carry the convective wave of speed 2 u · n, until the projection
/// removes it. The Gresho vortex is then stable up to CFL 0.86, so the bound counts this much more.
const UNPROJECTED: f64 = 0.12;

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
    /// The rate at which viscosity takes from the velocity's departure from its mean.
    pub decay: f64,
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
    /// The speed that the drive can give a fluid at rest within the step, in the solver's units.
    pub kick: f64,
}

impl Rates {
    /// In the case's units, and with a drive's.
    fn with(self, drive: DriveRates, problem: &Problem) -> Self {
        let (wave, unit) = (self.wave.max(drive.wave), problem.units.time());
        let excess = wave - self.wave
            + if problem.traits.speed_factor < 2.0 {
                UNPROJECTED * wave
            } else {
                0.0
            };
        let [wave, explicit, implicit] =
            [self.wave, self.explicit, self.implicit].map(|rate| (rate + excess) / unit);
        Self {
            wave,
            explicit,
            implicit,
            acceleration: self.acceleration.max(drive.acceleration) / unit,
            decay: self.decay / unit,
        }
    }

    /// The inverse of the longest step of a method.
    fn of(self, method: Method) -> f64 {
        match method {
            Method::Explicit { stages } => self.wave.max(self.explicit / reach(stages)),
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
    let length = |method| match method {
        _ if time.step.is_some() => limit,
        Method::Explicit { .. } => limit
            .min(time.cfl / rates.of(method))
            .min((MOST_DECAY / rates.decay).max(time.cfl / rates.explicit)),
        Method::Implicit => limit.min(time.cfl / rates.implicit),
    };
    let cost = |method| {
        let dt = length(method);
        let work = match method {
            Method::Explicit { stages } => stages as f64,
            Method::Implicit => {
                let iterations =
                    2.0 + 3.5 * (1.0 + dt * (rates.explicit - rates.implicit).max(0.0)).sqrt();
                (1.0 + ITERATION_COST * iterations) * if second_order { 2.0 } else { 0.25 }
            }
        };
        let changes = was_implicit.is_some_and(|implicit| implicit != (method == Method::Implicit));
        (PRESSURE_COST + work) / dt * if changes { GAIN } else { 1.0 }
    };
    let stage_counts = match (second_order, scheme.viscosity) {
        (false, _) => 1..=1,
        (true, ViscousTreatment::Explicit) => 2..=2,
        (true, _) => 2..=MOST_STAGES,
    };
    let mut candidates: Vec<_> = stage_counts
        .map(|stages| Method::Explicit { stages })
        .collect();
    match (scheme.viscosity, problem.viscosity() > 0.0) {
        (ViscousTreatment::Implicit, true) => candidates = vec![Method::Implicit],
        (ViscousTreatment::Auto, true) => candidates.push(Method::Implicit),
        _ => {}
    }
    // A fixed step may be too long for some methods. Prefer any that it is not, or else those that come nearest.
    let excess = |method| (length(method) * rates.of(method)).max(time.cfl * (1.0 + 1e-9));
    let best = candidates.into_iter().min_by(|&a, &b| {
        excess(a)
            .total_cmp(&excess(b))
            .then(cost(a).total_cmp(&cost(b)))
    });
    let method = best.unwrap_or(Method::Implicit);
    (method, length(method))
}

/// The length and the end of a step of at most `dt` from `time`, such that `until` is met exactly
/// and no sliver is left before it.
fn land(time: f64, until: f64, dt: f64, fixed: bool) -> (f64, f64) {
    let (left, steps) = (until - time, (until - time) / dt);
    if fixed && steps > 0.5 && (steps - steps.round()).abs() < 1e-6 {
        // Counted from zero if it can be, else back from the goal, so that round-off does not add up.
        let (taken, to_go) = (time / dt, steps.round() - 1.0);
        let from_zero = to_go > 0.0 && (taken - taken.round()).abs() < 1e-6;
        (
            dt,
            if from_zero {
                (taken.round() + 1.0) * dt
            } else {
                until - to_go * dt
            },
        )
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
    let (method, mut dt, rates, driven) = loop {
        let driven = drive.rates(clock.time, limit);
        let rates = rates.with(driven, problem);
        let bounded = if time.step.is_some() {
            limit
        } else {
            limit.min(time.cfl / rates.acceleration)
        };
        let (method, dt) = cheapest(problem, rates, bounded, was_implicit);
        // The drive may be strong only late in the span that was looked at, so look at a shorter one.
        if !(drive.varies() && dt > 0.0 && dt < limit / 4.0) {
            break (method, dt, rates, driven);
        }
        limit /= 4.0;
    };
    if time.step.is_none() {
        // A jump in the drive would ask for shorter steps without end.
        let shortest = (time.end / 64.0).min(time.cfl / rates.of(method)) / 256.0;
        dt = drive.resolve(clock.time, dt, shortest);
    }
    if problem.case.scheme.order == Order::Second && dt < limit {
        dt = if (clock.dt..=SLACK * clock.dt).contains(&dt) {
            clock.dt
        } else {
            MARGIN * dt
        };
    }
    let (dt, end) = land(clock.time, until, dt, time.step.is_some());
    Step {
        dt,
        end,
        method,
        courant: dt * rates.of(method),
        kick: driven.speed + driven.pull * dt / unit,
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
