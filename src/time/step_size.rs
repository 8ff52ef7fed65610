//! Chooses the length of a step and how it treats viscosity.

use super::runge_kutta::{MOST_STAGES, Method, stability_ratio};
use super::schedule::{Clock, Step};
use crate::case::{Order, ViscousTreatment};
use crate::physics::Interval;
use crate::problem::{Forcing, ForcingRates, Problem, RusanovSpeed};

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

/// A viscous solve takes about this many iterations, plus the second figure times the square root
/// of its condition number, as CG does. Both are fitted to runs on even meshes.
const BASE_ITERATIONS: f64 = 2.0;
const ITERATIONS_BY_ROOT: f64 = 3.5;
/// At order 1 there is one solve and not two, and its operator has no jumps and is better
/// conditioned. It costs this share of one solve at order 2.
const FIRST_ORDER_SOLVE: f64 = 0.25;
/// Forcing may be strong only late in the interval that was sampled. If the step comes out this
/// many times shorter than that interval, one this many times shorter is sampled.
const RESAMPLING: f64 = 4.0;
/// A jump in the forcing would ask for shorter steps without end. So forcing shortens a step at
/// most `MOST_SHORTENING` times below the stable one, or below the run over `FEWEST_STEPS`.
const MOST_SHORTENING: f64 = 256.0;
const FEWEST_STEPS: f64 = 64.0;
/// A number of fixed steps this near a whole one is taken for it; a case gives about seven digits.
const WHOLE: f64 = 1e-6;
/// A step may pass its bound by this share, which is round-off.
pub const ROUND_OFF: f64 = 1e-9;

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

impl Rates {
    /// In the case's units, and with the forcing's.
    fn with(self, forcing: ForcingRates, problem: &Problem) -> Self {
        let (wave, unit) = (self.wave.max(forcing.wave), problem.units.time());
        let excess = wave - self.wave
            + if problem.properties.rusanov_speed == RusanovSpeed::Material {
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
            acceleration: self.acceleration.max(forcing.acceleration) / unit,
            decay: self.decay / unit,
        }
    }

    /// The inverse of the longest step of a method.
    fn of(self, method: Method) -> f64 {
        match method {
            Method::Explicit { stages } => self.wave.max(self.explicit / stability_ratio(stages)),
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
                let iterations = BASE_ITERATIONS
                    + ITERATIONS_BY_ROOT
                        * (1.0 + dt * (rates.explicit - rates.implicit).max(0.0)).sqrt();
                (1.0 + ITERATION_COST * iterations)
                    * if second_order { 2.0 } else { FIRST_ORDER_SOLVE }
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
    let excess = |method| (length(method) * rates.of(method)).max(time.cfl * (1.0 + ROUND_OFF));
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
    if fixed && steps > 0.5 && (steps - steps.round()).abs() < WHOLE {
        // Counted from zero if it can be, else back from the end, so that round-off does not add up.
        let (taken, to_go) = (time / dt, steps.round() - 1.0);
        let from_zero = to_go > 0.0 && (taken - taken.round()).abs() < WHOLE;
        (
            dt,
            if from_zero {
                (taken.round() + 1.0) * dt
            } else {
                until - to_go * dt
            },
        )
    } else if steps <= 1.0 + ROUND_OFF {
        (left, until)
    } else {
        let dt = dt.min(left / 2.0);
        (dt, time + dt)
    }
}

pub fn next_step(
    problem: &Problem,
    rates: Rates,
    forcing: &Forcing,
    clock: Clock,
    until: f64,
) -> Step {
    let (time, unit) = (&problem.case.time, problem.units.time());
    let decay = rates.decay;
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
    let (method, mut dt, rates, forced) = loop {
        let forced = forcing.rates(clock.time, limit);
        let rates = rates.with(forced, problem);
        let bounded = if time.step.is_some() {
            limit
        } else {
            limit.min(time.cfl / rates.acceleration)
        };
        let (method, dt) = cheapest(problem, rates, bounded, was_implicit);

        if !(forcing.varies() && dt > 0.0 && dt < limit / RESAMPLING) {
            break (method, dt, rates, forced);
        }
        limit /= RESAMPLING;
    };
    if time.step.is_none() {
        let shortest = (time.end / FEWEST_STEPS).min(time.cfl / rates.of(method)) / MOST_SHORTENING;
        dt = forcing.resolve(clock.time, dt, shortest);
    }
    if problem.case.scheme.order == Order::Second && dt < limit {
        dt = if (clock.dt..=SLACK * clock.dt).contains(&dt) {
            clock.dt
        } else {
            MARGIN * dt
        };
    }
    let (dt, end) = land(clock.time, until, dt, time.step.is_some());
    let interval = Interval {
        dt: dt / unit,
        previous_dt: clock.dt / unit,
        courant: dt * rates.of(method),
        decay: decay * (dt / unit),
        is_stiff: method.is_stiff(),
    };
    Step {
        start: clock.time,
        dt,
        end,
        interval,
        order: problem.case.scheme.order,
        method,
        forced_speed: forced.speed + forced.force * dt / unit,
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
