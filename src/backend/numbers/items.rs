//! How a twin reads its buffers: for one item, or for one in each lane.

use super::element::Real;
use super::index_table::{Column, Entries, IndexTable, place};
use super::number::{Lanes, Number};
use super::registers::{LANES, Simd};
use super::value::{Value, first_lanes};
use bytemuck::Pod;
use std::marker::PhantomData;

/// The index of a cell, node or edge; or an index for each lane.
pub trait Items<R: Real>: Copy {
    type Number: Number<Real = R>;

    /// `value` for each item.
    fn splat<V: Value<R>>(self, value: V) -> V::Of<Self::Number>;
    fn get<V: Value<R>>(self, values: &[V]) -> V::Of<Self::Number>;
    /// Numbers that are stored in another precision.
    fn convert<Z: Real>(self, values: &[Z]) -> Self::Number;
}

/// Items that a table has given.
pub trait Listed<R: Real>: Items<R> {
    /// Without the last `bits` of each index.
    fn shifted(self, bits: u32) -> Self;
    /// The last `bits` of each index.
    fn last_bits(self, bits: u32) -> Self::Number;
    /// The values that a table with groups of four entries points to. Each index names a place in
    /// its group, which `pick` turns into the one to take.
    fn get_through<V: Value<R>>(
        self,
        table: IndexTable,
        pick: impl Fn(u32) -> u32,
        values: &[V],
    ) -> V::Of<Self::Number>;
}

/// Items that lead to others, through a table with entries for each.
pub trait LookUp<R: Real>: Items<R> {
    type Indices<'a>: Listed<R, Number = Self::Number>;

    fn look_up(self, column: Column<'_>) -> Self::Indices<'_>;
}

impl<R: Real> Items<R> for usize {
    type Number = R;

    #[inline(always)]
    fn splat<V: Value<R>>(self, value: V) -> V::Of<R> {
        value.single()
    }

    #[inline(always)]
    fn get<V: Value<R>>(self, values: &[V]) -> V::Of<R> {
        values[self].single()
    }

    #[inline(always)]
    fn convert<Z: Real>(self, values: &[Z]) -> R {
        R::of(values[self].wide())
    }
}

impl<R: Real> Listed<R> for usize {
    #[inline(always)]
    fn shifted(self, bits: u32) -> usize {
        self >> bits
    }

    #[inline(always)]
    fn last_bits(self, bits: u32) -> R {
        R::of((self as u32 % (1 << bits)).into())
    }

    #[inline(always)]
    fn get_through<V: Value<R>>(
        self,
        table: IndexTable,
        pick: impl Fn(u32) -> u32,
        values: &[V],
    ) -> V::Of<R> {
        (table.entries()[place(self as u32, pick)] as usize).get(values)
    }
}

impl<R: Real> LookUp<R> for usize {
    type Indices<'a> = usize;

    #[inline(always)]
    fn look_up(self, column: Column) -> usize {
        column.entry(self) as usize
    }
}

/// The bits of `mask` in each integer, as numbers.
#[inline(always)]
fn masked<R: Real, S: Simd>(simd: S, integers: [u32; LANES], mask: u32) -> Lanes<R, S> {
    Lanes(R::of_single::<S>(simd.masked(&integers[..S::WIDTH], mask)))
}

/// An index for each lane. They stay in their table until a gather needs them.
#[derive(Clone, Copy)]
pub struct Indices<'a, R, S> {
    simd: S,
    entries: Entries<'a>,
    shift: u32,
    real: PhantomData<R>,
}

impl<R: Real, S: Simd> Items<R> for Indices<'_, R, S> {
    type Number = Lanes<R, S>;

    #[inline(always)]
    fn splat<V: Value<R>>(self, value: V) -> V::Of<Lanes<R, S>> {
        V::splat(self.simd, value)
    }

    #[inline(always)]
    fn get<V: Value<R>>(self, values: &[V]) -> V::Of<Lanes<R, S>> {
        V::to_lanes(self.simd, self.entries.gather::<S, _>(self.shift, values))
    }

    #[inline(always)]
    fn convert<Z: Real>(self, values: &[Z]) -> Lanes<R, S> {
        Z::to_lanes(self.simd, self.entries.gather::<S, _>(self.shift, values)).convert()
    }
}

impl<R: Real, S: Simd> Listed<R> for Indices<'_, R, S> {
    #[inline(always)]
    fn shifted(self, bits: u32) -> Self {
        Self {
            shift: self.shift + bits,
            ..self
        }
    }

    #[inline(always)]
    fn last_bits(self, bits: u32) -> Lanes<R, S> {
        assert!(self.shift == 0, "a shifted index has lost its last bits");
        masked(self.simd, self.entries.all::<S>(), (1 << bits) - 1)
    }

    #[inline(always)]
    fn get_through<V: Value<R>>(
        self,
        table: IndexTable,
        pick: impl Fn(u32) -> u32,
        values: &[V],
    ) -> V::Of<Lanes<R, S>> {
        assert!(self.shift == 0, "a shifted index names no place");
        V::to_lanes(
            self.simd,
            self.entries.gather_through::<S, _>(table, pick, values),
        )
    }
}

/// `S::WIDTH` items that follow each other. The lanes of the last block that have no item read
/// whatever follows in the buffer, and their results are dropped.
#[derive(Clone, Copy)]
pub struct Block<R, S> {
    simd: S,
    /// Its first item over its width.
    number: usize,
    real: PhantomData<R>,
}

#[cold]
#[inline(never)]
fn padded<T: Copy>(values: &[T]) -> [T; LANES] {
    std::array::from_fn(|lane| values[lane.min(values.len() - 1)])
}

#[cold]
#[inline(never)]
fn put_part<T: Copy>(out: &mut [T], values: [T; LANES]) {
    out.copy_from_slice(&values[..out.len()]);
}

impl<R: Real, S: Simd> Block<R, S> {
    #[inline(always)]
    pub(in crate::backend) fn new(simd: S, number: usize) -> Self {
        Self {
            simd,
            number,
            real: PhantomData,
        }
    }

    /// For buffers of another precision.
    #[inline(always)]
    pub fn with_precision<Z: Real>(self) -> Block<Z, S> {
        Block::new(self.simd, self.number)
    }

    /// The slice of [`LANES`] items that it lies in.
    #[inline(always)]
    pub fn slice(self) -> usize {
        self.number / (LANES / S::WIDTH)
    }

    /// Its place in that slice, for reading what is stored for the slice alone.
    #[inline(always)]
    pub fn in_slice(self) -> Self {
        Self::new(self.simd, self.number % (LANES / S::WIDTH))
    }

    #[inline(always)]
    fn part<T: Pod>(self, values: &[T]) -> [T; LANES] {
        let part = values.chunks_exact(S::WIDTH).nth(self.number);
        first_lanes::<S, _>(part.expect("a buffer runs on past its end"))
    }

    /// Flags that are 0 or 1, as numbers.
    #[inline(always)]
    pub fn flags(self, flags: &[u32]) -> Lanes<R, S> {
        masked(self.simd, self.part(flags), 1)
    }

    /// The block's own part of an output that the loop does not hand out.
    #[inline(always)]
    pub fn part_of<V>(self, out: &[V]) -> &[V] {
        let rest = &out[self.number * S::WIDTH..];
        &rest[..rest.len().min(S::WIDTH)]
    }

    /// The values in the block's own part of an output.
    #[inline(always)]
    pub fn own<V: Value<R>>(self, out: &[V]) -> V::Of<Lanes<R, S>> {
        let last;
        let whole = if out.len() == S::WIDTH {
            out
        } else {
            last = padded(out);
            &last
        };
        V::to_lanes(self.simd, first_lanes::<S, _>(whole))
    }

    /// Writes the block's own part of an output.
    #[inline(always)]
    pub fn put<V: Value<R>>(self, out: &mut [V], lanes: V::Of<Lanes<R, S>>) {
        let values = V::from_lanes(lanes);
        if out.len() == S::WIDTH {
            out.copy_from_slice(&values[..S::WIDTH]);
        } else {
            put_part(out, first_lanes::<S, _>(&values));
        }
    }
}

impl<R: Real, S: Simd> Items<R> for Block<R, S> {
    type Number = Lanes<R, S>;

    #[inline(always)]
    fn splat<V: Value<R>>(self, value: V) -> V::Of<Lanes<R, S>> {
        V::splat(self.simd, value)
    }

    #[inline(always)]
    fn get<V: Value<R>>(self, values: &[V]) -> V::Of<Lanes<R, S>> {
        V::to_lanes(self.simd, self.part(values))
    }

    #[inline(always)]
    fn convert<Z: Real>(self, values: &[Z]) -> Lanes<R, S> {
        Z::to_lanes(self.simd, self.part(values)).convert()
    }
}

impl<R: Real, S: Simd> LookUp<R> for Block<R, S> {
    type Indices<'a> = Indices<'a, R, S>;

    #[inline(always)]
    fn look_up(self, column: Column<'_>) -> Indices<'_, R, S> {
        Indices {
            simd: self.simd,
            entries: column.block::<S>(self.number),
            shift: 0,
            real: PhantomData,
        }
    }
}
