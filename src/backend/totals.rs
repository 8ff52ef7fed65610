//! Gives names to the sums and maxima of a reduction, in Rust and in WGSL.

use super::cpu::Reduction;
use super::numbers::Real;
use std::array::from_fn;

/// The names of a reduction's sums and of its maxima, at most four of each.
pub type TotalNames = [&'static [&'static str]; 2];

/// Implemented by [`totals!`].
pub trait Totals {
    const NAMES: TotalNames;
    fn from_reduction(reduction: Reduction<f64>) -> Self;
}

/// The numbers in a [`Reduction`].
pub(super) const PART: usize = 8;

/// The sums of a `Chain` and those that it was given, for the kernel that finishes it.
pub struct ChainTotals;

impl Totals for ChainTotals {
    const NAMES: TotalNames = [&["s0", "s1", "s2", "s3"], &[]];

    fn from_reduction(_: Reduction<f64>) -> Self {
        Self
    }
}

impl Reduction<f64> {
    /// Adds up, in order, the totals of a reduction's parts: four sums and four maxima each.
    pub fn of_parts<R: Real>(numbers: &[R]) -> Self {
        let parts = numbers.as_chunks::<PART>().0.iter().map(|part| Self {
            sums: from_fn(|i| part[i].wide()),
            maxima: from_fn(|i| part[4 + i].wide()),
        });
        let merge = |a: Self, b: Self| Self {
            sums: from_fn(|i| a.sums[i] + b.sums[i]),
            maxima: from_fn(|i| a.maxima[i].max(b.maxima[i])),
        };
        parts.reduce(merge).unwrap_or_default()
    }

    /// The sums, then the maxima.
    pub(super) fn numbers(self) -> [f64; PART] {
        bytemuck::cast([self.sums, self.maxima])
    }

    /// The result of a `Chain` that was `given` the last one.
    pub fn after(mut self, given: Self) -> Self {
        self.sums[2..].copy_from_slice(&given.sums[..2]);
        self
    }
}

/// Declares a struct with a member for each sum and maximum.
///
/// A kernel that names it under `totals:` fills one for each item, and returns its `terms`. Its
/// shader gets the same struct as `Totals`, and the function `terms`.
macro_rules! totals {
    (
        $(#[$doc:meta])*
        $vis:vis struct $Name:ident {
            sums { $($(#[$sum_doc:meta])* $sum:ident,)* }
            maxima { $($(#[$maximum_doc:meta])* $maximum:ident,)* }
        }
    ) => {
        $(#[$doc])*
        #[derive(Clone, Copy)]
        $vis struct $Name<T = f64> {
            $($(#[$sum_doc])* pub $sum: T,)*
            $($(#[$maximum_doc])* pub $maximum: T,)*
        }

        impl<T> $Name<T> {
            #[inline(always)]
            fn terms(self) -> (
                [T; <$Name as $crate::backend::Totals>::NAMES[0].len()],
                [T; <$Name as $crate::backend::Totals>::NAMES[1].len()],
            ) {
                ([$(self.$sum),*], [$(self.$maximum),*])
            }
        }

        impl $crate::backend::Totals for $Name {
            const NAMES: $crate::backend::TotalNames =
                [&[$(stringify!($sum)),*], &[$(stringify!($maximum)),*]];

            fn from_reduction(reduction: $crate::backend::Reduction<f64>) -> Self {
                let [$($sum,)* ..] = reduction.sums;
                let [$($maximum,)* ..] = reduction.maxima;
                Self { $($sum,)* $($maximum,)* }
            }
        }
    };
}
pub(crate) use totals;
