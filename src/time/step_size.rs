//! Chooses the length of a step.

use super::accuracy::{Accuracy, allowed_rate_change};
use super::method_choice::{MethodChoice, ROUND_OFF, Rates};
use super::runge_kutta::Method;
use super::schedule::{Clock, Step};
use crate::case::{Order, TimeMethod};
use crate::physics::Interval;
use crate::problem::{Forcing, ForcingRates, Jump, Problem, RusanovSpeed};

/// A step is at most this many times the one before, whose pressure it starts from.
const GROWTH: f64 = 2.0;
/// At order 2 a step starts at this share of its bound, and keeps its length until it would pass the
/// bound or could be `GROWTH_TO_CHANGE` times longer. Equal steps make the pressure smoother in time, and
/// their number the same for flows that differ little.
const MARGIN: f64 = 0.95;
const GROWTH_TO_CHANGE: f64 = 1.18;
/// With s = |u · n| the stages still carry the convective wave of speed 2 u · n, until the projection
/// removes it. The Gresho vortex is then stable up to CFL 0.86, so the bound counts this much more.
const UNPROJECTED: f64 = 0.12;

/// The temperature that a step's buoyancy takes is extrapolated. A gravity wave whose phase advances by
/// this angle in a step gains 1% in a period.
const BUOYANCY_PHASE: f64 = 0.25;

/// The first implicit step is first order, and nothing is known yet of its error. So it is this many
/// times shorter than what should be accurate.
const CAUTION: f64 = 32.0;
/// Forcing may be strong only late in the interval that was sampled. If the step comes out this
/// many times shorter than that interval, one this many times shorter is sampled.
const RESAMPLING: f64 = 4.0;
/// The step across a jump in the forcing is at least `JUMP_SHORTENING` times shorter than the stable
/// one, and than the run over `FEWEST_STEPS`.
const JUMP_SHORTENING: f64 = 256.0;
const FEWEST_STEPS: f64 = 64.0;
/// A number of fixed steps this near a whole one is taken for it; a case gives about seven digits.
const WHOLE: f64 = 1e-6;

/// The rates of the fields together with those of the forcing.
fn with_forcing(rates: Rates, forcing: ForcingRates, problem: &Problem) -> Rates {
    let wave = rates.wave.max(forcing.wave);
    let unprojected = match problem.properties.rusanov_speed {
        RusanovSpeed::Material => UNPROJECTED * wave,
        RusanovSpeed::Eigenvalue => 0.0,
    };
    let excess = wave - rates.wave + unprojected;
    Rates {
        wave: rates.wave + excess,
        explicit: rates.explicit + excess,
        implicit: rates.implicit + excess,
        acceleration: (rates.acceleration.max(forcing.acceleration)).min(rates.unbalanced),
        typical: rates
            .typical
            .max(forcing.speed / problem.metrics.median_side),
        ..rates
    }
}

/// The length and the end of a step of at most `dt` from `time`, such that `until` is met exactly
/// and no sliver is left before it.
fn land(time: f64, until: f64, dt: f64, fixed: bool) -> (f64, f64) {
    let left = until - time;
    let steps = (until - time) / dt;
    if fixed && steps > 0.5 && (steps - steps.round()).abs() < WHOLE {
        // Counted from zero if it can be, else back from the end, so that round-off does not add up.
        let taken = time / dt;
        let to_go = steps.round() - 1.0;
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
    accuracy: Accuracy,
    forcing: &Forcing,
    longest_for_scalars: f64,
    clock: Clock,
    mut until: f64,
) -> Step {
    let time = &problem.case.time;
    let unit = problem.units.time();
    let last = (clock.dt > 0.0).then_some(clock.method);
    // A run without an end has no other bound on a step while nothing moves.
    let left = if until.is_finite() {
        until - clock.time
    } else {
        unit + clock.time
    };
    let is_controlled = time.method == TimeMethod::Auto || time.implicit_cfl.is_none();
    let mut longest = left
        .min(time.max_step.unwrap_or(f64::INFINITY))
        .min(BUOYANCY_PHASE * unit / rates.buoyancy);
    if is_controlled {
        longest = longest.min(longest_for_scalars * unit);
    }
    let mut limit = time.step.unwrap_or(longest);
    let (mut choice, method, mut dt, mut forced) = loop {
        let forced = forcing.rates(clock.time, limit);
        let choice = MethodChoice {
            implicit_diffusion: false,
            problem,
            rates: with_forcing(rates, forced, problem),
            accuracy,
            last,
            last_dt: clock.dt / unit,
            limit: limit / unit,
        };
        let (choice, method, dt) = choice.cheapest();
        if !(forcing.varies() && dt > 0.0 && dt * unit < limit / RESAMPLING) {
            break (choice, method, dt * unit, forced);
        }
        limit /= RESAMPLING;
    };
    if time.step.is_none() {
        if method == Method::Implicit && last != Some(Method::Implicit) && is_controlled {
            let across_gap =
                allowed_rate_change(problem, rates.wavenumber) * unit / rates.across_gap;
            dt = dt.min(across_gap) / CAUTION;
        } else if last.is_some() {
            limit = limit.min(GROWTH * clock.dt);
            dt = dt.min(limit);
        }
        let stable = time.cfl * unit / choice.rates.of(method).max(choice.rates.typical);
        let crossing = (time.end / FEWEST_STEPS).min(stable) / JUMP_SHORTENING;
        let signals = &forcing.signals;
        let jump = signals.next_jump(clock.time, dt, crossing);
        if let Some(Jump::Approach(before)) = jump {
            until = until.min(before);
        }
        let resolved = match jump {
            Some(Jump::Cross(crossing)) => dt.min(crossing),
            _ => signals.resolve(clock.time, dt, until),
        };
        if resolved < dt {
            // The samples of the longer step may have missed what this one meets.
            forced = forcing.rates(clock.time, resolved);
            if forced.wave > choice.rates.wave {
                choice.rates = with_forcing(choice.rates, forced, problem);
            }
            dt = resolved.min(time.cfl * unit / choice.rates.of(method));
        }
    }
    if problem.case.scheme.order == Order::Second && dt < limit {
        dt = if (clock.dt..=GROWTH_TO_CHANGE * clock.dt).contains(&dt) {
            clock.dt
        } else {
            MARGIN * dt
        };
    }
    let (dt, end) = land(clock.time, until, dt, time.step.is_some());
    let interval = Interval {
        dt: dt / unit,
        previous_dt: clock.dt / unit,
        courant: dt / unit * choice.rates.of(method),
        decay: rates.decay * (dt / unit),
        is_stiff: method.is_stiff(),
    };
    Step {
        start: clock.time,
        dt,
        end,
        interval,
        order: problem.case.scheme.order,
        method,
        convection: method.convection(problem),
        gap_decay: dt / unit * rates.across_gap,
        implicit_diffusion: choice.implicit_diffusion,
        lags: choice.lags(method, dt / unit),
        forced_speed: forced.speed + forced.force * dt / unit,
    }
}

#[cfg(test)]
mod tests {
    use super::land;

    fn lengths(until: f64, dt: f64, fixed: bool) -> Vec<f64> {
        let mut time = 0.0;
        let mut lengths = Vec::new();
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
