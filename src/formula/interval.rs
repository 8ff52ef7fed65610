//! Interval arithmetic. Round-off is not directed, since the bounds only steer searches.

use std::f64::consts::{FRAC_PI_2, TAU};
use std::ops::{Add, Mul, Neg, Sub};

/// The numbers from `low` to `high`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Interval {
    pub low: f64,
    pub high: f64,
}

impl Interval {
    pub const ZERO: Self = Self::point(0.0);
    pub const ONE: Self = Self::point(1.0);
    pub const ALL: Self = Self {
        low: f64::NEG_INFINITY,
        high: f64::INFINITY,
    };

    pub const fn point(value: f64) -> Self {
        Self {
            low: value,
            high: value,
        }
    }

    /// In either order. Nothing is known of an undefined value.
    pub fn between(a: f64, b: f64) -> Self {
        match a.is_nan() || b.is_nan() {
            true => Self::ALL,
            false => Self {
                low: a.min(b),
                high: a.max(b),
            },
        }
    }

    /// The least interval that holds both.
    pub fn join(self, other: Self) -> Self {
        Self::between(self.low.min(other.low), self.high.max(other.high))
    }

    pub fn contains(self, value: f64) -> bool {
        self.low <= value && value <= self.high
    }

    pub fn width(self) -> f64 {
        (self.high - self.low).min(f64::INFINITY)
    }

    /// Its part within these bounds, or the bound that is nearest.
    pub fn within(self, low: f64, high: f64) -> Self {
        self.map(|value| value.clamp(low, high))
    }

    /// Its image under a function that only rises or only falls.
    pub fn map(self, function: impl Fn(f64) -> f64) -> Self {
        Self::between(function(self.low), function(self.high))
    }

    pub fn abs(self) -> Self {
        let ends = self.map(f64::abs);
        match self.contains(0.0) {
            true => ends.join(Self::ZERO),
            false => ends,
        }
    }

    pub fn square(self) -> Self {
        self.abs().map(|value| value * value)
    }

    pub fn sqrt(self) -> Self {
        self.within(0.0, f64::INFINITY).map(f64::sqrt)
    }

    pub fn recip(self) -> Self {
        if self.low >= 0.0 {
            self.map(|value| value.abs().recip())
        } else if self.high <= 0.0 {
            self.map(|value| -value.abs().recip())
        } else {
            Self::ALL
        }
    }

    pub fn powf(self, exponent: f64) -> Self {
        let power = |value: f64| value.powf(exponent.abs());
        let raised = match exponent.abs() % 2.0 {
            0.0 => self.abs().map(power),
            1.0 => self.map(power),
            _ => self.within(0.0, f64::INFINITY).map(power),
        };
        if exponent < 0.0 {
            raised.recip()
        } else {
            raised
        }
    }

    /// Whether it holds `phase` plus a multiple of `period`.
    pub fn meets(self, phase: f64, period: f64) -> bool {
        phase + ((self.low - phase) / period).ceil() * period <= self.high
    }

    pub fn sin(self) -> Self {
        let ends = self.map(f64::sin).within(-1.0, 1.0);
        let crest = |sign: f64, end| match self.meets(sign * FRAC_PI_2, TAU) {
            true => sign,
            false => end,
        };
        Self::between(crest(-1.0, ends.low), crest(1.0, ends.high))
    }

    pub fn cos(self) -> Self {
        (self + Self::point(FRAC_PI_2)).sin()
    }
}

impl Neg for Interval {
    type Output = Self;

    fn neg(self) -> Self {
        self.map(f64::neg)
    }
}

impl Add for Interval {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self::between(self.low + other.low, self.high + other.high)
    }
}

impl Sub for Interval {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self::between(self.low - other.high, self.high - other.low)
    }
}

impl Mul for Interval {
    type Output = Self;

    /// Zero times a number without bound is zero.
    fn mul(self, other: Self) -> Self {
        let times = |a: f64| other.map(|b| if a == 0.0 || b == 0.0 { 0.0 } else { a * b });
        times(self.low).join(times(self.high))
    }
}
