//! Turns the values of several items into lanes, a register for each component, and back.

use super::element::Real;
use super::number::Lanes;
use super::plane::{M2, V2, m2, v2};
use super::registers::{LANES, Simd};
use bytemuck::{Pod, cast};

/// What `value` gives for each lane in use. It is written out, so that no loop is left to unroll.
#[inline(always)]
pub fn by_lane<S: Simd, T: Pod>(value: impl Fn(usize) -> T) -> [T; LANES] {
    let [a, b, c, d] = [value(0), value(1), value(2), value(3)];
    if S::WIDTH == LANES {
        [a, b, c, d, value(4), value(5), value(6), value(7)]
    } else {
        [a, b, c, d, a, b, c, d]
    }
}

/// The first values of a slice, for the lanes in use.
#[inline(always)]
pub fn first_lanes<S: Simd, T: Pod>(values: &[T]) -> [T; LANES] {
    let mut all = [T::zeroed(); LANES];
    all[..S::WIDTH].copy_from_slice(&values[..S::WIDTH]);
    all
}

/// The rows of a field that `value` gives, which is inlined as `std::array::from_fn` may not be.
#[inline(always)]
pub fn by_row<T: Copy, const ROWS: usize>(value: impl Fn(usize) -> T) -> [T; ROWS] {
    let mut rows = [value(0); ROWS];
    // An iterator would be more code to compile for each type of lanes.
    let mut row = 1;
    while row < ROWS {
        rows[row] = value(row);
        row += 1;
    }
    rows
}

/// A number, vector or tensor of `R`, or rows of those. Of its arrays, the first `S::WIDTH` places count.
pub trait Value<R: Real>: Pod {
    /// A value of this shape, with components of type `T`.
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
        Lanes::load(simd, &values, 0)
    }

    #[inline(always)]
    fn from_lanes<S: Simd>(lanes: Lanes<R, S>) -> [R; LANES] {
        let mut values = [R::zero(); LANES];
        lanes.store(&mut values, 0);
        values
    }
}

/// The vectors in pair `index` of the registers that `numbers` fill.
#[inline(always)]
fn vectors<R: Real, S: Simd>(simd: S, numbers: &[R], index: usize) -> V2<Lanes<R, S>> {
    let (x, y) = Lanes::load(simd, numbers, 2 * index).deinterleave(Lanes::load(
        simd,
        numbers,
        2 * index + 1,
    ));
    v2(x, y)
}

#[inline(always)]
fn store_vectors<R: Real, S: Simd>(V2 { x, y }: V2<Lanes<R, S>>, numbers: &mut [R], index: usize) {
    let (first, second) = x.interleave(y);
    first.store(numbers, 2 * index);
    second.store(numbers, 2 * index + 1);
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
        vectors(simd, &cast::<_, [R; 2 * LANES]>(values), 0)
    }

    #[inline(always)]
    fn from_lanes<S: Simd>(lanes: V2<Lanes<R, S>>) -> [Self; LANES] {
        let mut numbers = [R::zero(); 2 * LANES];
        store_vectors(lanes, &mut numbers, 0);
        cast(numbers)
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
        let numbers: [R; 4 * LANES] = cast(values);
        let (first, last) = (vectors(simd, &numbers, 0), vectors(simd, &numbers, 1));
        let (xx, yx) = first.x.deinterleave(last.x);
        let (xy, yy) = first.y.deinterleave(last.y);
        m2(v2(xx, xy), v2(yx, yy))
    }

    #[inline(always)]
    fn from_lanes<S: Simd>(M2 { x, y }: M2<Lanes<R, S>>) -> [Self; LANES] {
        let of_x = x.x.interleave(y.x);
        let of_y = x.y.interleave(y.y);
        let mut numbers = [R::zero(); 4 * LANES];
        store_vectors(v2(of_x.0, of_y.0), &mut numbers, 0);
        store_vectors(v2(of_x.1, of_y.1), &mut numbers, 1);
        cast(numbers)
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
            |row| V::to_lanes(simd, by_lane::<S, _>(|lane| values[lane][row])),
        )
    }

    #[inline(always)]
    fn from_lanes<S: Simd>(lanes: Self::Of<Lanes<R, S>>) -> [Self; LANES] {
        let rows: [[V; LANES]; ROWS] = by_row(
            #[inline(always)]
            |row| V::from_lanes(lanes[row]),
        );
        by_lane::<S, _>(|lane| by_row(|row| rows[row][lane]))
    }
}
