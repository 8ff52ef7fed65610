//! Hands each item of a loop its own part of the slices that the loop writes.
//!
//! Threads get them as raw pointers, so that sharing out the items is one function and not one for each
//! twin. Iterators that split themselves would add a fifth to the code that is compiled.
//! All unchecked writes of the CPU back end are here.

use crate::backend::numbers::LANES;
use std::marker::PhantomData;

/// The slices that a kernel goes through item by item: one, or a tuple of them. The shortest tells
/// the number of items.
pub trait Outputs {
    type Item;
    /// What all threads hold of them.
    type Shared: Copy + Sync;

    /// Also gives the number of items.
    fn share(self) -> (Self::Shared, usize);

    /// # Safety
    /// `index` is below the number of items, and no other call has had it.
    unsafe fn item(shared: Self::Shared, index: usize) -> Self::Item;
}

/// The slices that a kernel goes through block by block: one, or a pair of them. The first tells
/// the number of items.
pub trait BlockOutputs {
    /// A block's own part of each slice.
    type Parts;
    type Shared: Copy + Sync;

    fn count(&self) -> usize;

    /// For so many items, in blocks of this width.
    fn share_blocks(self, count: usize, width: usize) -> Self::Shared;

    /// # Safety
    /// The block starts below that count and has that width, and no other call has had it.
    unsafe fn block(shared: Self::Shared, number: usize, width: usize) -> Self::Parts;
}

/// A mutable slice, of which several threads take separate parts.
pub struct SharedSlice<'a, T> {
    start: *mut T,
    len: usize,
    borrow: PhantomData<&'a mut [T]>,
}

// SAFETY: Each element is lent to one thread only.
unsafe impl<T: Send> Sync for SharedSlice<'_, T> {}

impl<T> Clone for SharedSlice<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for SharedSlice<'_, T> {}

impl<'a, T> SharedSlice<'a, T> {
    fn new(values: &'a mut [T]) -> Self {
        Self {
            start: values.as_mut_ptr(),
            len: values.len(),
            borrow: PhantomData,
        }
    }

    /// # Safety
    /// The part lies within the slice, and overlaps no other that was taken.
    #[inline(always)]
    unsafe fn part(self, first: usize, len: usize) -> &'a mut [T] {
        // SAFETY: The caller's.
        unsafe { std::slice::from_raw_parts_mut(self.start.add(first), len) }
    }
}

impl<'a, T: Send> Outputs for &'a mut [T] {
    type Item = &'a mut T;
    type Shared = SharedSlice<'a, T>;

    fn share(self) -> (Self::Shared, usize) {
        let shared = SharedSlice::new(self);
        (shared, shared.len)
    }

    #[inline(always)]
    unsafe fn item(shared: Self::Shared, index: usize) -> &'a mut T {
        // SAFETY: The caller's.
        unsafe { &mut *shared.start.add(index) }
    }
}

/// An input that is read at the item's own index.
impl<'a, T: Sync> Outputs for &'a [T] {
    type Item = &'a T;
    type Shared = Self;

    fn share(self) -> (Self, usize) {
        (self, self.len())
    }

    #[inline(always)]
    unsafe fn item(shared: Self, index: usize) -> &'a T {
        // SAFETY: The caller's.
        unsafe { shared.get_unchecked(index) }
    }
}

macro_rules! tuple_of_outputs {
    ($($Part:ident $place:tt),+) => {
        impl<$($Part: Outputs),+> Outputs for ($($Part,)+) {
            type Item = ($($Part::Item,)+);
            type Shared = ($($Part::Shared,)+);

            fn share(self) -> (Self::Shared, usize) {
                let all = ($(self.$place.share(),)+);
                (($(all.$place.0,)+), usize::MAX$(.min(all.$place.1))+)
            }

            #[inline(always)]
            unsafe fn item(shared: Self::Shared, index: usize) -> Self::Item {
                // SAFETY: No part has fewer items than the tuple.
                unsafe { ($($Part::item(shared.$place, index),)+) }
            }
        }
    };
}
tuple_of_outputs!(A 0, B 1);
tuple_of_outputs!(A 0, B 1, C 2);
tuple_of_outputs!(A 0, B 1, C 2, D 3);
tuple_of_outputs!(A 0, B 1, C 2, D 3, E 4);
tuple_of_outputs!(A 0, B 1, C 2, D 3, E 4, F 5);

/// A slice whose items have this many elements each; the last may have fewer.
pub struct Chunks<'a, T>(pub &'a mut [T], pub usize);

impl<'a, T: Send> Outputs for Chunks<'a, T> {
    type Item = &'a mut [T];
    type Shared = (SharedSlice<'a, T>, usize);

    fn share(self) -> (Self::Shared, usize) {
        let Self(values, width) = self;
        let count = values.len().div_ceil(width);
        ((SharedSlice::new(values), width), count)
    }

    #[inline(always)]
    unsafe fn item((values, width): Self::Shared, index: usize) -> &'a mut [T] {
        // SAFETY: A chunk is a block.
        unsafe { <&mut [T]>::block(values, index, width) }
    }
}

/// A slice whose items differ in length. As blocks, each item is one of [`LANES`] rows.
pub struct Ragged<'a, T> {
    pub values: &'a mut [T],
    /// Where each item starts, and where the last one ends.
    pub starts: &'a [u32],
}

impl<'a, T: Send> Outputs for Ragged<'a, T> {
    type Item = &'a mut [T];
    type Shared = (SharedSlice<'a, T>, &'a [u32]);

    fn share(self) -> (Self::Shared, usize) {
        let Self { values, starts } = self;
        let is_within = |&end: &u32| end as usize <= values.len();
        assert!(
            starts.is_sorted() && starts.last().is_some_and(is_within),
            "the items of an output overlap, or pass its end"
        );
        ((SharedSlice::new(values), starts), starts.len() - 1)
    }

    #[inline(always)]
    unsafe fn item((values, starts): Self::Shared, index: usize) -> &'a mut [T] {
        let first = starts[index] as usize;
        // SAFETY: The starts are in order, and within the slice.
        unsafe { values.part(first, starts[index + 1] as usize - first) }
    }
}

impl<'a, T: Send> BlockOutputs for Ragged<'a, T> {
    type Parts = &'a mut [T];
    type Shared = <Self as Outputs>::Shared;

    fn count(&self) -> usize {
        (self.starts.len() - 1) * LANES
    }

    fn share_blocks(self, _: usize, width: usize) -> Self::Shared {
        assert_eq!(width, LANES);
        self.share().0
    }

    #[inline(always)]
    unsafe fn block(shared: Self::Shared, number: usize, _: usize) -> &'a mut [T] {
        // SAFETY: Each block is an item.
        unsafe { Self::item(shared, number) }
    }
}

impl<'a, T: Send> BlockOutputs for &'a mut [T] {
    type Parts = Self;
    type Shared = SharedSlice<'a, T>;

    fn count(&self) -> usize {
        self.len()
    }

    fn share_blocks(self, count: usize, _: usize) -> Self::Shared {
        SharedSlice::new(&mut self[..count])
    }

    #[inline(always)]
    unsafe fn block(shared: Self::Shared, number: usize, width: usize) -> Self {
        let first = number * width;
        // SAFETY: The block starts within the slice, and is cut at its end.
        unsafe { shared.part(first, width.min(shared.len - first)) }
    }
}

/// So many items, for a reduction that writes nothing.
impl BlockOutputs for usize {
    type Parts = ();
    type Shared = ();

    fn count(&self) -> usize {
        *self
    }

    fn share_blocks(self, _: usize, _: usize) {}

    #[inline(always)]
    unsafe fn block((): (), _: usize, _: usize) {}
}

impl<A: BlockOutputs, B: BlockOutputs> BlockOutputs for (A, B) {
    type Parts = (A::Parts, B::Parts);
    type Shared = (A::Shared, B::Shared);

    fn count(&self) -> usize {
        self.0.count()
    }

    fn share_blocks(self, count: usize, width: usize) -> Self::Shared {
        (
            self.0.share_blocks(count, width),
            self.1.share_blocks(count, width),
        )
    }

    #[inline(always)]
    unsafe fn block(shared: Self::Shared, number: usize, width: usize) -> Self::Parts {
        // SAFETY: Both were shared for the same blocks.
        unsafe {
            (
                A::block(shared.0, number, width),
                B::block(shared.1, number, width),
            )
        }
    }
}
