//! The vector registers that hold a block's numbers.

use fearless_simd::prelude::{
    SimdCombine, SimdFloat, SimdFloatElement, SimdNarrow, SimdSplit, SimdWiden,
};
use fearless_simd::{SimdBase, SimdInt, f32x4, f32x8, f64x4, f64x8, u32x4, u32x8};

/// The most items that a twin works on at once, and those whose entries are interleaved in tables.
pub const LANES: usize = 8;

/// An instruction set, with the size of the blocks that it works on. No multiply is fused with an
/// add, so all sets give the same bits.
pub trait Simd: Copy + Send + Sync {
    const WIDTH: usize;
    type Set: fearless_simd::Simd;
    type Single: SimdFloat<Self::Set, Element = f32>;
    type Double: SimdFloat<Self::Set, Element = f64>;

    fn set(self) -> Self::Set;
    fn widen(single: Self::Single) -> Self::Double;
    fn narrow(double: Self::Double) -> Self::Single;
    /// The bits of `mask` in each of `WIDTH` integers, as numbers.
    fn masked(self, integers: &[u32], mask: u32) -> Self::Single;
}

/// Blocks of [`LANES`] items.
#[derive(Clone, Copy)]
pub struct Wide<S>(pub S);

/// Blocks of half as many, with which a long formula still fits the registers of AVX2 and NEON.
#[derive(Clone, Copy)]
pub struct Narrow<S>(pub S);

macro_rules! simd {
    ($Name:ident, $width:expr, $Single:ident, $Double:ident, $Integers:ident) => {
        impl<S: fearless_simd::Simd> Simd for $Name<S> {
            const WIDTH: usize = $width;
            type Set = S;
            type Single = $Single<S>;
            type Double = $Double<S>;

            #[inline(always)]
            fn set(self) -> S {
                self.0
            }

            #[inline(always)]
            fn widen(single: $Single<S>) -> $Double<S> {
                let (low, high) = single.widen();
                low.combine(high)
            }

            #[inline(always)]
            fn narrow(double: $Double<S>) -> $Single<S> {
                let (low, high) = double.split();
                low.narrow(high)
            }

            #[inline(always)]
            fn masked(self, integers: &[u32], mask: u32) -> $Single<S> {
                ($Integers::from_slice(self.0, integers) & mask)
                    .cast_signed()
                    .to_float()
            }
        }
    };
}
simd!(Wide, LANES, f32x8, f64x8, u32x8);
simd!(Narrow, LANES / 2, f32x4, f64x4, u32x4);

/// Names the register that holds a block's numbers of one precision.
pub trait InRegister: SimdFloatElement {
    type Register<S: Simd>: SimdFloat<S::Set, Element = Self>;

    fn of_single<S: Simd>(single: S::Single) -> Self::Register<S>;
    fn of_double<S: Simd>(double: S::Double) -> Self::Register<S>;
    fn convert<S: Simd, Z: InRegister>(register: Self::Register<S>) -> Z::Register<S>;
}

impl InRegister for f32 {
    type Register<S: Simd> = S::Single;

    #[inline(always)]
    fn of_single<S: Simd>(single: S::Single) -> S::Single {
        single
    }

    #[inline(always)]
    fn of_double<S: Simd>(double: S::Double) -> S::Single {
        S::narrow(double)
    }

    #[inline(always)]
    fn convert<S: Simd, Z: InRegister>(single: S::Single) -> Z::Register<S> {
        Z::of_single::<S>(single)
    }
}

impl InRegister for f64 {
    type Register<S: Simd> = S::Double;

    #[inline(always)]
    fn of_single<S: Simd>(single: S::Single) -> S::Double {
        S::widen(single)
    }

    #[inline(always)]
    fn of_double<S: Simd>(double: S::Double) -> S::Double {
        double
    }

    #[inline(always)]
    fn convert<S: Simd, Z: InRegister>(double: S::Double) -> Z::Register<S> {
        Z::of_double::<S>(double)
    }
}

/// Evaluates `$call` with `$simd` as the instructions in use. It is compiled once for each set.
/// `$Width` is for the sets with few registers; AVX-512 always works on wide blocks.
#[cfg(all(target_arch = "x86_64", not(test)))]
macro_rules! with_lanes {
    ($Width:ident, $simd:ident => $call:expr) => {
        match $crate::instructions::instruction_set() {
            fearless_simd::Level::Avx512(set) => {
                let $simd = $crate::backend::Wide(set);
                $call
            }
            fearless_simd::Level::Avx2(set) => {
                let $simd = $crate::backend::$Width(set);
                $call
            }
            other => {
                let $simd = $crate::backend::$Width(other.as_sse2().expect("x86-64 has SSE2"));
                $call
            }
        }
    };
}

/// The unit tests compile every twin again, so they take one set. The tests of the command hold all
/// sets to the same bits.
#[cfg(all(target_arch = "x86_64", test))]
macro_rules! with_lanes {
    ($Width:ident, $simd:ident => $call:expr) => {{
        let set = $crate::instructions::instruction_set().as_sse2();
        let $simd = $crate::backend::$Width(set.expect("x86-64 has SSE2"));
        $call
    }};
}

#[cfg(not(target_arch = "x86_64"))]
macro_rules! with_lanes {
    ($Width:ident, $simd:ident => $call:expr) => {
        fearless_simd::dispatch!($crate::instructions::instruction_set(), set => {
            let $simd = $crate::backend::$Width(set);
            $call
        })
    };
}
pub(crate) use with_lanes;
