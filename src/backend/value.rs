//! Turns the values of several items into lanes, a register for each component, and back.

use super::element::{M2, Real, V2, m2, v2};
use super::number::{LANES, Lanes};
use bytemuck::{Pod, cast};
use fearless_simd::Simd;

/// What `value` gives for each lane. It is written out, so that no loop is left to unroll.
#[inline(always)]
pub fn by_lane<T>(value: impl Fn(usize) -> T) -> [T; LANES] {
    [
        value(0),
        value(1),
        value(2),
        value(3),
        value(4),
        value(5),
        value(6),
        value(7),
    ]
}

/// The rows of a field that `value` gives, which is inlined as `std::array::from_fn` may not be.
#[inline(always)]
pub fn by_row<T: Copy, const ROWS: usize>(value: impl Fn(usize) -> T) -> [T; ROWS] {
    let mut rows = [value(0); ROWS];
    for (row, out) in rows.iter_mut().enumerate().skip(1) {
        *out = value(row);
    }
    rows
}

/// A number, vector or tensor of `R`, or rows of those.
pub trait Value<R: Real>: Pod {
    /// The same with components of type `T`.
    type Of<T: Copy>: Copy;
    fn single(self) -> Self::Of<R>;
    fn splat<S: Simd>(simd: S, value: Self) -> Self::Of<Lanes<R, S>>;
    fn to_lanes<S: Simd>(simd: S, values: [Self; LANES]) -> Self::Of<Lanes<R, S>>;
    fn from_lanes<S: Simd>(lanes: Self::Of<Lanes<R, S>>) -> [Self; LANES];
}

impl<R: Real> Value<R> for R {
    type Of<T: Copy> = T;

    #[inline(always)]
    fn single(self) -> R {
        self
    }

    #[inline(always)]
    fn splat<S: Simd>(simd: S, value: R) -> Lanes<R, S> {
        Lanes::splat(simd, value)
    }

    #[inline(always)]
    fn to_lanes<S: Simd>(simd: S, values: [R; LANES]) -> Lanes<R, S> {
        Lanes::new(simd, values)
    }

    #[inline(always)]
    fn from_lanes<S: Simd>(lanes: Lanes<R, S>) -> [R; LANES] {
        lanes.to_array()
    }
}

impl<R: Real> Value<R> for V2<R> {
    type Of<T: Copy> = V2<T>;

    #[inline(always)]
    fn single(self) -> Self {
        self
    }

    #[inline(always)]
    fn splat<S: Simd>(simd: S, V2 { x, y }: Self) -> V2<Lanes<R, S>> {
        v2(Lanes::splat(simd, x), Lanes::splat(simd, y))
    }

    #[inline(always)]
    fn to_lanes<S: Simd>(simd: S, values: [Self; LANES]) -> V2<Lanes<R, S>> {
        let [a, b]: [[R; LANES]; 2] = cast(values);
        let (x, y) = Lanes::new(simd, a).deinterleave(Lanes::new(simd, b));
        v2(x, y)
    }

    #[inline(always)]
    fn from_lanes<S: Simd>(V2 { x, y }: V2<Lanes<R, S>>) -> [Self; LANES] {
        let (a, b) = x.interleave(y);
        cast([a.to_array(), b.to_array()])
    }
}

impl<R: Real> Value<R> for M2<R> {
    type Of<T: Copy> = M2<T>;

    #[inline(always)]
    fn single(self) -> Self {
        self
    }

    #[inline(always)]
    fn splat<S: Simd>(simd: S, M2 { x, y }: Self) -> M2<Lanes<R, S>> {
        m2(V2::splat(simd, x), V2::splat(simd, y))
    }

    #[inline(always)]
    fn to_lanes<S: Simd>(simd: S, values: [Self; LANES]) -> M2<Lanes<R, S>> {
        let [first, last]: [[V2<R>; LANES]; 2] = cast(values);
        let (first, last) = (V2::to_lanes(simd, first), V2::to_lanes(simd, last));
        let ((xx, yx), (xy, yy)) = (first.x.deinterleave(last.x), first.y.deinterleave(last.y));
        m2(v2(xx, xy), v2(yx, yy))
    }

    #[inline(always)]
    fn from_lanes<S: Simd>(M2 { x, y }: M2<Lanes<R, S>>) -> [Self; LANES] {
        let (of_x, of_y) = (x.x.interleave(y.x), x.y.interleave(y.y));
        cast([
            V2::from_lanes(v2(of_x.0, of_y.0)),
            V2::from_lanes(v2(of_x.1, of_y.1)),
        ])
    }
}

impl<R: Real, V: Value<R>, const ROWS: usize> Value<R> for [V; ROWS] {
    type Of<T: Copy> = [V::Of<T>; ROWS];

    #[inline(always)]
    fn single(self) -> Self::Of<R> {
        self.map(V::single)
    }

    #[inline(always)]
    fn splat<S: Simd>(simd: S, rows: Self) -> Self::Of<Lanes<R, S>> {
        by_row(
            #[inline(always)]
            |row| V::splat(simd, rows[row]),
        )
    }

    #[inline(always)]
    fn to_lanes<S: Simd>(simd: S, values: [Self; LANES]) -> Self::Of<Lanes<R, S>> {
        by_row(
            #[inline(always)]
            |row| V::to_lanes(simd, by_lane(|lane| values[lane][row])),
        )
    }

    #[inline(always)]
    fn from_lanes<S: Simd>(lanes: Self::Of<Lanes<R, S>>) -> [Self; LANES] {
        let rows: [[V; LANES]; ROWS] = by_row(
            #[inline(always)]
            |row| V::from_lanes(lanes[row]),
        );
        by_lane(|lane| by_row(|row| rows[row][lane]))
    }
}
