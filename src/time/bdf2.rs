//! BDF2 with steps of any length, for the flow and for scalars. Twin: `shaders/time/bdf2.wgsl`.
//!
//! With θ = Δt / (Δt + Δt_old), it takes ∂q/∂t = (1 + θ) (q − q_old) / Δt − θ · the last step's mean rate.

use super::schedule::Step;
use crate::backend::{
    Backend, Buffer, BufferRange, Chunks, Element, ReadBack, Real, Reduction, kernel, reduce,
    totals,
};
use crate::case::Order;
use crate::fv::{Monitor, RateWeights};

/// θ is at most this over a field's decay in the step. With more, a mode that diffusion damps
/// within the step would overshoot.
const MOST_WEIGHT_BY_DECAY: f64 = 0.25;

/// `decay` is Δt times the rate at which diffusion damps the field's slowest mode. Without the last
/// step's rate, and at order 1, the weights are those of backward Euler.
pub fn weights(step: &Step, has_last_rate: bool, decay: f64) -> RateWeights {
    let dt = step.interval.dt;
    let last_weight = match has_last_rate && step.order == Order::Second {
        true => (dt / (dt + step.interval.previous_dt)).min(MOST_WEIGHT_BY_DECAY / decay),
        false => 0.0,
    };
    RateWeights {
        new_weight: (1.0 + last_weight) / dt,
        last_weight,
    }
}

/// How smooth in time a field was over the last two steps, as root mean squares over its cells or nodes.
pub struct Smoothness {
    /// The size of ∂q/∂t.
    pub rate: f64,
    /// The size of its change from the step before.
    pub difference: f64,
}

/// Keeps a field's mean rate of change for the next step, and measures how that has changed.
pub struct RateMonitor<R: Real>(Monitor<R, RateTotals>);

impl<R: Real> RateMonitor<R> {
    pub fn new(backend: &Backend) -> Self {
        Self(Monitor::new(backend))
    }

    /// Sets `rate` to (value − old) / Δt, for a field of numbers or of vectors.
    pub fn update<T: Element>(
        &mut self,
        backend: &Backend,
        value: &Buffer<T>,
        old: &Buffer<T>,
        rate: &mut Buffer<T>,
        step: &Step,
    ) {
        self.0.measure(
            backend,
            UpdateRate::<R> {
                value: &value.cast(),
                old: &old.cast(),
                rate: &mut rate.cast(),
                frequency: step.interval.dt.recip(),
                components: T::WIDTH,
            },
        );
    }

    /// What to read back for [`Self::smoothness`].
    pub fn range(&self) -> BufferRange<R> {
        self.0.range()
    }

    /// `count` is the number of the field's cells or nodes on all ranks.
    pub fn smoothness(&self, read_back: &ReadBack<R>, count: usize) -> Smoothness {
        let totals = self.0.totals(read_back);
        let mean = |squares: f64| (squares / count as f64).sqrt();
        Smoothness {
            rate: mean(totals.squared_rate),
            difference: mean(totals.squared_difference),
        }
    }
}

totals! {
    /// See [`Smoothness`].
    struct RateTotals {
        sums {
            squared_rate,
            squared_difference,
        }
        maxima {}
    }
}

kernel! {
    /// rate = frequency · (value − old), for items of so many components.
    Reduce UpdateRate<R> / UpdateRateArgs = update_rate in ["time/bdf2"];
    for |k| k.rate.len() / k.components;
    read: value: R, old: R;
    write: rate: R;
    values: frequency;
    constants: components: usize;
    totals: RateTotals;
}

fn update_rate<R: Real>(k: UpdateRateArgs<R>) -> Reduction<R> {
    reduce(Chunks(k.rate, k.components), move |item, rates| {
        let mut totals = RateTotals {
            squared_rate: R::zero(),
            squared_difference: R::zero(),
        };
        for (at, rate) in (item * k.components..).zip(rates) {
            let new_rate = (k.value[at] - k.old[at]) * k.frequency;
            let difference = new_rate - *rate;
            *rate = new_rate;
            totals.squared_rate += new_rate * new_rate;
            totals.squared_difference += difference * difference;
        }
        totals.terms()
    })
}
