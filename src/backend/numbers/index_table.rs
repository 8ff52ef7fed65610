//! Tables of indices whose largest entry is known, so that a gather needs one check and not one
//! for each lane. That would take more instructions than most formulas do.
//!
//! All unchecked reads of the CPU back end are here.

use super::registers::{LANES, Simd};
use super::value::{by_lane, first_lanes};
use bytemuck::Pod;
use std::ops::Range;

/// A gather asks for the values this many places on, since those come next along the Hilbert
/// curve. The processor finds no pattern in a gather by itself.
const AHEAD: usize = 512;
/// It asks once for so many bytes that it reads.
const BYTES_A_REQUEST: usize = 128;

/// Indices, none of which is above `largest`.
#[derive(Clone, Copy)]
pub struct IndexTable<'a> {
    entries: &'a [u32],
    largest: usize,
}

impl<'a> IndexTable<'a> {
    /// # Safety
    /// No entry is above `largest`.
    pub(in crate::backend) unsafe fn new(entries: &'a [u32], largest: u32) -> Self {
        Self {
            entries,
            largest: largest as usize,
        }
    }

    #[inline(always)]
    pub fn entries(self) -> &'a [u32] {
        self.entries
    }

    /// The groups of [`LANES`] entries in a range, each as the column of one slice.
    #[inline(always)]
    pub fn slices(self, range: Range<usize>) -> SliceColumns<'a> {
        SliceColumns {
            rest: self.entries[range].as_chunks().0.iter(),
            largest: self.largest,
        }
    }

    /// Entry `k` of each item, where an item's `width` entries lie together.
    #[inline(always)]
    pub fn column(self, k: usize, width: usize) -> Column<'a> {
        Column {
            table: self,
            first: k,
            lane_stride: width,
            width,
        }
    }

    /// As [`Self::column`], where the entries of [`LANES`] items are interleaved.
    #[inline(always)]
    pub fn sliced_column(self, k: usize, width: usize) -> Column<'a> {
        Column {
            table: self,
            first: k * LANES,
            lane_stride: 1,
            width,
        }
    }
}

/// See [`IndexTable::slices`].
pub struct SliceColumns<'a> {
    rest: std::slice::Iter<'a, [u32; LANES]>,
    largest: usize,
}

impl<'a> Iterator for SliceColumns<'a> {
    type Item = Column<'a>;

    #[inline(always)]
    fn next(&mut self) -> Option<Column<'a>> {
        let entries = self.rest.next()?;
        let largest = self.largest;
        Some(IndexTable { entries, largest }.column(0, 1))
    }
}

/// One entry of a table for each item.
#[derive(Clone, Copy)]
pub struct Column<'a> {
    table: IndexTable<'a>,
    first: usize,
    lane_stride: usize,
    width: usize,
}

impl<'a> Column<'a> {
    #[inline(always)]
    pub fn entry(self, item: usize) -> u32 {
        let place = item / LANES * LANES * self.width + item % LANES * self.lane_stride;
        self.table.entries[self.first + place]
    }

    #[inline(always)]
    pub(super) fn block<S: Simd>(self, number: usize) -> Entries<'a> {
        let size = LANES * self.width;
        let stride = self.lane_stride;
        let parts = LANES / S::WIDTH;
        let slice = self.table.entries.chunks_exact(size).nth(number / parts);
        let first = self.first + number % parts * S::WIDTH * stride;
        Entries {
            own: &slice.expect("a table is padded to whole slices")[first..]
                [..(S::WIDTH - 1) * stride + 1],
            stride,
            largest: self.table.largest,
        }
    }
}

/// A block's entries in a column.
#[derive(Clone, Copy)]
pub(super) struct Entries<'a> {
    own: &'a [u32],
    stride: usize,
    largest: usize,
}

impl Entries<'_> {
    #[inline(always)]
    pub fn all<S: Simd>(self) -> [u32; LANES] {
        match self.stride {
            1 => first_lanes::<S, _>(self.own),
            stride => by_lane::<S, _>(|lane| self.own[lane * stride]),
        }
    }

    /// Volatile, or the compiler would take it out of a vector register, or keep it on the stack.
    #[inline(always)]
    fn load(self, lane: usize) -> u32 {
        // SAFETY: It is read through a reference.
        unsafe { std::ptr::read_volatile(&self.own[lane * self.stride]) }
    }

    /// `values[entry >> bits]`.
    #[inline(always)]
    pub fn gather<S: Simd, V: Pod>(self, bits: u32, values: &[V]) -> [V; LANES] {
        assert!(self.largest >> bits < values.len(), "{OUTSIDE}");
        by_lane::<S, _>(
            #[inline(always)]
            // SAFETY: No entry is above the largest.
            |lane| unsafe { fetch(values, self.load(lane), bits, lane) },
        )
    }

    /// `values[table[place(entry, pick)]]`.
    #[inline(always)]
    pub fn gather_through<S: Simd, V: Pod>(
        self,
        table: IndexTable,
        pick: impl Fn(u32) -> u32,
        values: &[V],
    ) -> [V; LANES] {
        assert!(
            (self.largest | 3 < table.entries.len()) & (table.largest < values.len()),
            "{OUTSIDE}"
        );
        by_lane::<S, _>(
            #[inline(always)]
            // SAFETY: No entry of either table is above its largest, and a place differs from its
            // entry in the last two bits only.
            |lane| unsafe {
                let index = *table.entries.get_unchecked(place(self.load(lane), &pick));
                fetch(values, index, 0, lane)
            },
        )
    }
}

const OUTSIDE: &str = "a table points outside a buffer";

/// The place that `pick` chooses in the group of four to which an index belongs.
#[inline(always)]
pub(super) fn place(index: u32, pick: impl Fn(u32) -> u32) -> usize {
    ((index & !3) | (pick(index & 3) & 3)) as usize
}

/// # Safety
/// `entry >> bits` is within `values`.
#[inline(always)]
unsafe fn fetch<V: Copy>(values: &[V], entry: u32, bits: u32, lane: usize) -> V {
    // A mask is one instruction, where two shifts are two.
    let offset = match size_of::<V>().is_multiple_of(1 << bits) {
        true => (entry >> bits << bits) as usize * (size_of::<V>() >> bits),
        false => (entry >> bits) as usize * size_of::<V>(),
    };
    let place = values.as_ptr().wrapping_byte_add(offset);
    if size_of::<V>() >= 8 && (lane * size_of::<V>()).is_multiple_of(BYTES_A_REQUEST) {
        prefetch(place.wrapping_add(AHEAD));
    }
    // SAFETY: The caller's.
    unsafe { *place }
}

#[inline(always)]
fn prefetch<V>(_place: *const V) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: Every x86-64 processor has the instruction, and any address will do for it.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(_place.cast());
    }
}
