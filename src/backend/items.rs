//! How a twin reads its buffers: for one item, or for one in each lane.

use super::element::{M2, Real, V2, m2, v2};
use super::number::{LANES, Lanes, Number};
use bytemuck::{Pod, cast};
use fearless_simd::Simd;
use std::marker::PhantomData;

/// What `value` gives for each lane. It is written out, so that no loop is left to unroll.
#[inline(always)]
fn by_lane<T>(value: impl Fn(usize) -> T) -> [T; LANES] {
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
pub trait Value<R: Real>: Copy {
    /// The same with components of type `T`.
    type Of<T: Copy>: Copy;
    fn single(self) -> Self::Of<R>;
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

impl<R: Real, V: Value<R> + Pod, const ROWS: usize> Value<R> for [V; ROWS] {
    type Of<T: Copy> = [V::Of<T>; ROWS];

    #[inline(always)]
    fn single(self) -> Self::Of<R> {
        self.map(V::single)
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

/// The index of a cell, node or edge; or an index for each lane.
pub trait Items<R: Real>: Copy {
    type Number: Number<Real = R>;
    /// As many indices, in any order.
    type Indices: Items<R, Number = Self::Number, Indices = Self::Indices>;

    /// `value` for each item.
    fn splat<V: Value<R>>(self, value: V) -> V::Of<Self::Number>;
    fn get<V: Value<R>>(self, values: &[V]) -> V::Of<Self::Number>;
    /// The index that `index` takes from each item's entry in a table.
    fn look_up<T: Copy>(self, table: &[T], index: impl Fn(T) -> usize) -> Self::Indices;
    /// The number that `number` makes of each item's entry in a table.
    fn convert<T: Copy>(self, table: &[T], number: impl Fn(T) -> R) -> Self::Number;

    /// Each item's entry in a table over `divisor`, as an index, and the remainder, as a number.
    #[inline(always)]
    fn divide(self, table: &[u32], divisor: u32) -> (Self::Indices, Self::Number) {
        (
            self.look_up(table, |entry| (entry / divisor) as usize),
            self.convert(table, |entry| R::of(f64::from(entry % divisor))),
        )
    }
}

impl<R: Real> Items<R> for usize {
    type Number = R;
    type Indices = usize;

    #[inline(always)]
    fn splat<V: Value<R>>(self, value: V) -> V::Of<R> {
        value.single()
    }

    #[inline(always)]
    fn get<V: Value<R>>(self, values: &[V]) -> V::Of<R> {
        values[self].single()
    }

    #[inline(always)]
    fn look_up<T: Copy>(self, table: &[T], index: impl Fn(T) -> usize) -> usize {
        index(table[self])
    }

    #[inline(always)]
    fn convert<T: Copy>(self, table: &[T], number: impl Fn(T) -> R) -> R {
        number(table[self])
    }
}

/// An index for each lane.
#[derive(Clone, Copy)]
pub struct Indices<R, S> {
    simd: S,
    indices: [usize; LANES],
    real: PhantomData<R>,
}

impl<R, S> Indices<R, S> {
    #[inline(always)]
    fn new(simd: S, index: impl Fn(usize) -> usize) -> Self {
        Self {
            simd,
            indices: by_lane(index),
            real: PhantomData,
        }
    }
}

impl<R: Real, S: Simd> Items<R> for Indices<R, S> {
    type Number = Lanes<R, S>;
    type Indices = Self;

    #[inline(always)]
    fn splat<V: Value<R>>(self, value: V) -> V::Of<Lanes<R, S>> {
        V::to_lanes(self.simd, [value; LANES])
    }

    #[inline(always)]
    fn get<V: Value<R>>(self, values: &[V]) -> V::Of<Lanes<R, S>> {
        V::to_lanes(self.simd, by_lane(|lane| values[self.indices[lane]]))
    }

    #[inline(always)]
    fn look_up<T: Copy>(self, table: &[T], index: impl Fn(T) -> usize) -> Self {
        Self::new(self.simd, |lane| index(table[self.indices[lane]]))
    }

    #[inline(always)]
    fn convert<T: Copy>(self, table: &[T], number: impl Fn(T) -> R) -> Lanes<R, S> {
        Lanes::new(self.simd, by_lane(|lane| number(table[self.indices[lane]])))
    }
}

/// [`LANES`] items that follow each other. Lanes past the end of a buffer repeat its last item.
#[derive(Clone, Copy)]
pub struct Block<R, S> {
    simd: S,
    /// Its first item over [`LANES`].
    pub number: usize,
    real: PhantomData<R>,
}

#[cold]
#[inline(never)]
fn padded<T: Copy>(values: &[T]) -> [T; LANES] {
    by_lane(|lane| values[lane.min(values.len() - 1)])
}

#[cold]
#[inline(never)]
fn put_part<T: Copy>(out: &mut [T], values: [T; LANES]) {
    out.copy_from_slice(&values[..out.len()]);
}

impl<R: Real, S: Simd> Block<R, S> {
    #[inline(always)]
    pub(super) fn new(simd: S, number: usize) -> Self {
        Self {
            simd,
            number,
            real: PhantomData,
        }
    }

    /// Another block, such as one of a slice's entries.
    #[inline(always)]
    pub fn at(self, number: usize) -> Self {
        Self { number, ..self }
    }

    #[inline(always)]
    fn with_part<T: Copy, U>(self, values: &[T], read: impl FnOnce(&[T; LANES]) -> U) -> U {
        let (blocks, rest) = values.as_chunks();
        let last;
        read(match blocks.get(self.number) {
            Some(block) => block,
            None => {
                last = padded(rest);
                &last
            }
        })
    }

    /// The values in the block's own part of an output.
    #[inline(always)]
    pub fn own<V: Value<R>>(self, out: &[V]) -> V::Of<Lanes<R, S>> {
        self.at(0).get(out)
    }

    /// Writes the block's own part of an output.
    #[inline(always)]
    pub fn put<V: Value<R>>(self, out: &mut [V], lanes: V::Of<Lanes<R, S>>) {
        match out.first_chunk_mut() {
            Some(whole) => *whole = V::from_lanes(lanes),
            None => put_part(out, V::from_lanes(lanes)),
        }
    }
}

impl<R: Real, S: Simd> Items<R> for Block<R, S> {
    type Number = Lanes<R, S>;
    type Indices = Indices<R, S>;

    #[inline(always)]
    fn splat<V: Value<R>>(self, value: V) -> V::Of<Lanes<R, S>> {
        V::to_lanes(self.simd, [value; LANES])
    }

    #[inline(always)]
    fn get<V: Value<R>>(self, values: &[V]) -> V::Of<Lanes<R, S>> {
        V::to_lanes(self.simd, self.with_part(values, |part| *part))
    }

    #[inline(always)]
    fn look_up<T: Copy>(self, table: &[T], index: impl Fn(T) -> usize) -> Indices<R, S> {
        self.with_part(
            table,
            #[inline(always)]
            |part| Indices::new(self.simd, |lane| index(part[lane])),
        )
    }

    #[inline(always)]
    fn convert<T: Copy>(self, table: &[T], number: impl Fn(T) -> R) -> Lanes<R, S> {
        let numbers = self.with_part(
            table,
            #[inline(always)]
            |part| by_lane(|lane| number(part[lane])),
        );
        Lanes::new(self.simd, numbers)
    }
}
