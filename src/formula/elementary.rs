//! Sines, cosines and exponentials of many numbers at once.
//!
//! Each reduces its argument to a short interval, and sums a Taylor series there. The loops have no
//! branches or calls, so they compile to vector instructions on any processor. Arguments beyond their
//! range are then left to the scalar functions.

use std::f64::consts::{FRAC_2_PI, LOG2_E};

const LARGEST_ANGLE: f64 = 1e6;
const LARGEST_EXPONENT: f64 = 700.0;
/// The exponential of anything less is zero.
const UNDERFLOW: f64 = -746.0;

/// π/2 and ln 2 as sums. All parts but the last have 32 bits, so that their multiples are exact.
const HALF_PI: [f64; 3] = [
    1.5707963267341256,
    6.077100506303966e-11,
    2.0222662487959506e-21,
];
const LN_2: [f64; 2] = [0.6931471803691238, 1.9082149292705877e-10];

/// 1 / n!.
const TAYLOR: [f64; 18] = {
    let mut terms = [1.0; 18];
    let mut factorial = 1.0;
    let mut n = 1;
    while n < terms.len() {
        factorial *= n as f64;
        terms[n] = 1.0 / factorial;
        n += 1;
    }
    terms
};

/// The nearest whole number, and bits that end in it.
#[inline(always)]
fn nearest(value: f64) -> (f64, u64) {
    // A sum with this has no bits left for a fraction.
    const SHIFT: f64 = (3u64 << 51) as f64;
    let shifted = value + SHIFT;
    (shifted - SHIFT, shifted.to_bits())
}

/// Σ zᵏ / (first + 2k)! for `count` terms.
#[inline(always)]
fn series(z: f64, first: usize, count: usize) -> f64 {
    let term = |k: usize| TAYLOR[first + 2 * k];
    (0..count - 1)
        .rev()
        .fold(term(count - 1), |sum, k| sum * z + term(k))
}

#[inline(always)]
fn any_beyond(values: &[f64], limit: f64) -> bool {
    (values.iter()).fold(false, |any, value| any | (value.abs() > limit))
}

#[inline(always)]
pub fn sin_cos(angles: &[f64], sines: &mut [f64], cosines: &mut [f64]) {
    for ((&angle, sine), cosine) in angles.iter().zip(&mut *sines).zip(&mut *cosines) {
        let (quarters, quadrant) = nearest(angle * FRAC_2_PI);
        let r = (HALF_PI.iter()).fold(angle, |rest, part| rest - quarters * part);
        let z = -r * r;
        let sin = (r + r * z * series(z, 3, 8)).to_bits();
        let cos = (1.0 + z * series(z, 2, 8)).to_bits();
        // An odd quadrant exchanges the two, and the second bit gives the sign.
        let exchange = (sin ^ cos) & (quadrant & 1).wrapping_neg();
        let sign = |quadrant: u64| (quadrant & 2) << 62;
        *sine = f64::from_bits(sin ^ exchange ^ sign(quadrant));
        *cosine = f64::from_bits(cos ^ exchange ^ sign(quadrant.wrapping_add(1)));
    }
    if any_beyond(angles, LARGEST_ANGLE) {
        for ((angle, sine), cosine) in angles.iter().zip(sines).zip(cosines) {
            if angle.abs() > LARGEST_ANGLE {
                (*sine, *cosine) = angle.sin_cos();
            }
        }
    }
}

#[inline(always)]
pub fn exp(exponents: &[f64], out: &mut [f64]) {
    for (&exponent, out) in exponents.iter().zip(&mut *out) {
        let (doublings, bits) = nearest(exponent * LOG2_E);
        let r = (LN_2.iter()).fold(exponent, |rest, part| rest - doublings * part);
        let z = r * r;
        let power_of_two = f64::from_bits(bits.wrapping_add(1023) << 52);
        *out = (1.0 + (r + z * (series(z, 2, 6) + r * series(z, 3, 6)))) * power_of_two;
    }
    if any_beyond(exponents, LARGEST_EXPONENT) {
        for (&exponent, out) in exponents.iter().zip(out) {
            if exponent < UNDERFLOW {
                *out = 0.0;
            } else if exponent.abs() > LARGEST_EXPONENT {
                *out = exponent.exp();
            }
        }
    }
}
