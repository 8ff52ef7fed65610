//! What a formula computes with: one number, or one in each lane of a vector register.
//!
//! Everything here is inlined, since only code inside a twin's loop is compiled for the processor's
//! vector instructions.

use super::element::Real;
use super::registers::Simd;
use fearless_simd::prelude::{ExtractToken, Select, SimdBase, SimdFloat};
use std::ops::{Add, Div, Mul, Neg, Sub};

/// A [`Real`] or [`Lanes`] of it. A plain number may stand on the right of a sum or a product.
pub trait Number:
    Copy
    + Neg<Output = Self>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Add<Self::Real, Output = Self>
    + Mul<Self::Real, Output = Self>
{
    type Real: Real;

    /// `value` in each of its lanes.
    fn filled(self, value: Self::Real) -> Self;
    fn abs(self) -> Self;
    fn sqrt(self) -> Self;
    /// The larger of two numbers that are not NaN.
    fn larger(self, other: Self) -> Self;
    fn smaller(self, other: Self) -> Self;
    /// `then` where it is less than `bound`, and `otherwise` elsewhere.
    fn if_below(self, bound: f64, then: Self, otherwise: Self) -> Self;

    #[inline(always)]
    fn recip(self) -> Self {
        self.filled(Real::of(1.0)) / self
    }

    #[inline(always)]
    fn at_least(self, least: Self::Real) -> Self {
        self.larger(self.filled(least))
    }

    #[inline(always)]
    fn at_most(self, most: Self::Real) -> Self {
        self.smaller(self.filled(most))
    }
}

impl<R: Real> Number for R {
    type Real = R;

    #[inline(always)]
    fn filled(self, value: R) -> R {
        value
    }

    #[inline(always)]
    fn abs(self) -> R {
        num_traits::Float::abs(self)
    }

    #[inline(always)]
    fn sqrt(self) -> R {
        num_traits::Float::sqrt(self)
    }

    #[inline(always)]
    fn larger(self, other: R) -> R {
        Real::larger(self, other)
    }

    #[inline(always)]
    fn smaller(self, other: R) -> R {
        if other < self { other } else { self }
    }

    #[inline(always)]
    fn if_below(self, bound: f64, then: R, otherwise: R) -> R {
        if self < R::of(bound) { then } else { otherwise }
    }
}

/// A number for each item of a block.
#[derive(Clone, Copy)]
pub struct Lanes<R: Real, S: Simd>(pub(super) R::Register<S>);

impl<R: Real, S: Simd> Lanes<R, S> {
    /// The numbers that fill register `index` of those in `values`.
    #[inline(always)]
    pub(super) fn load(simd: S, values: &[R], index: usize) -> Self {
        Self(SimdBase::from_slice(
            simd.set(),
            &values[index * S::WIDTH..][..S::WIDTH],
        ))
    }

    #[inline(always)]
    pub(super) fn store(self, values: &mut [R], index: usize) {
        self.0
            .store_slice(&mut values[index * S::WIDTH..][..S::WIDTH]);
    }

    #[inline(always)]
    pub(in crate::backend) fn splat(simd: S, value: R) -> Self {
        Self(SimdBase::splat(simd.set(), value))
    }

    /// In another precision.
    #[inline(always)]
    pub fn convert<Z: Real>(self) -> Lanes<Z, S> {
        Lanes(R::convert::<S, Z>(self.0))
    }

    /// The even and the odd ones of the numbers of both.
    #[inline(always)]
    pub(super) fn deinterleave(self, other: Self) -> (Self, Self) {
        let (even, odd) = self.0.deinterleave(other.0);
        (Self(even), Self(odd))
    }

    #[inline(always)]
    pub(super) fn interleave(self, other: Self) -> (Self, Self) {
        let (first, second) = self.0.interleave(other.0);
        (Self(first), Self(second))
    }
}

macro_rules! operators {
    ($($Operator:ident $method:ident),+) => {$(
        impl<R: Real, S: Simd> $Operator for Lanes<R, S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0.$method(other.0))
            }
        }

        impl<R: Real, S: Simd> $Operator<R> for Lanes<R, S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: R) -> Self {
                self.$method(self.filled(other))
            }
        }
    )+};
}
operators!(Add add, Sub sub, Mul mul, Div div);

impl<R: Real, S: Simd> Neg for Lanes<R, S> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self(-self.0)
    }
}

impl<R: Real, S: Simd> Number for Lanes<R, S> {
    type Real = R;

    #[inline(always)]
    fn filled(self, value: R) -> Self {
        Self(SimdBase::splat(self.0.token(), value))
    }

    #[inline(always)]
    fn abs(self) -> Self {
        Self(self.0.abs())
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        Self(self.0.sqrt())
    }

    #[inline(always)]
    fn larger(self, other: Self) -> Self {
        Self(other.0.max(self.0))
    }

    #[inline(always)]
    fn smaller(self, other: Self) -> Self {
        Self(other.0.min(self.0))
    }

    #[inline(always)]
    fn if_below(self, bound: f64, then: Self, otherwise: Self) -> Self {
        let is_below = self.0.simd_lt(self.filled(R::of(bound)).0);
        Self(is_below.select(then.0, otherwise.0))
    }
}
