//! The types that buffers hold, each with the same layout in Rust and in WGSL.

use super::registers::InRegister;
use bytemuck::Pod;

/// What a buffer can hold.
pub trait Element: Pod + Send + Sync {
    /// The WGSL type of its numbers.
    const SCALAR: &'static str;
    /// How many numbers it has: 1, 2 or 4.
    const WIDTH: usize;
}

impl Element for u32 {
    const SCALAR: &'static str = "u32";
    const WIDTH: usize = 1;
}

impl<T: Element> Element for [T; 4] {
    const SCALAR: &'static str = T::SCALAR;
    const WIDTH: usize = 4;
}

/// f32 or f64.
pub trait Real: Element + InRegister + num_traits::Float + num_traits::NumAssign {
    /// The default of `solver.tolerance`: a little above the round-off of a divergence.
    const TOLERANCE: f64;
    /// A sum of squares below this counts as zero; its terms would underflow in f32 arithmetic.
    const NEGLIGIBLE: f64;
    fn of(value: f64) -> Self;
    fn wide(self) -> f64;

    /// The larger of two numbers that are not NaN; cheaper than `max`.
    #[inline(always)]
    fn larger(self, other: Self) -> Self {
        if other > self { other } else { self }
    }
}

macro_rules! real {
    ($type:ident, $tolerance:literal, $negligible:literal) => {
        impl Element for $type {
            const SCALAR: &'static str = stringify!($type);
            const WIDTH: usize = 1;
        }

        impl Real for $type {
            const TOLERANCE: f64 = $tolerance;
            const NEGLIGIBLE: f64 = $negligible;
            #[inline(always)]
            fn of(value: f64) -> Self {
                value as $type
            }
            #[inline(always)]
            fn wide(self) -> f64 {
                self.into()
            }
        }
    };
}
real!(f32, 2.5e-7, 1e-30);
real!(f64, 1e-14, 1e-56);
