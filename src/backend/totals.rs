//! Gives names to the sums and maxima of a reduction, in Rust and in WGSL.

use super::cpu::Reduction;

/// The names of a reduction's sums and of its maxima, at most four of each.
pub type TotalNames = [&'static [&'static str]; 2];

/// Implemented by [`totals!`].
pub trait Totals {
    const NAMES: TotalNames;
    fn from_reduction(reduction: Reduction<f64>) -> Self;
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
                let ([$($sum,)* ..], [$($maximum,)* ..]) = (reduction.sums, reduction.maxima);
                Self { $($sum,)* $($maximum,)* }
            }
        }
    };
}
pub(crate) use totals;
