//! Sums and maxima over the mesh, kept on the device until they are read.

use crate::backend::{
    Backend, Buffer, BufferRange, Kernel, Merge, ReadBack, Real, Reduction, Totals,
};
use std::marker::PhantomData;

/// The last result of a reduction whose sums and maxima have the names of `T`.
pub struct Monitor<R, T> {
    /// See [`Backend::keep_totals`].
    parts: Buffer<R>,
    names: PhantomData<T>,
}

impl<R: Real, T: Totals> Monitor<R, T> {
    pub fn new(backend: &Backend) -> Self {
        Self {
            parts: backend.zeros(0),
            names: PhantomData,
        }
    }

    /// Runs a reduction that was declared with `totals: T`, and keeps its result. It must cover only what this rank owns.
    pub fn measure(&mut self, backend: &Backend, reduction: impl Kernel) {
        #[cfg(test)]
        assert_eq!(reduction.dispatch().totals, [T::NAMES]);
        backend.keep_totals(&reduction, &mut self.parts);
    }

    /// What to read back for [`Self::totals`], once it has measured.
    pub fn range(&self) -> BufferRange<R> {
        self.parts.whole().merged(Merge::Totals)
    }

    pub fn totals(&self, read_back: &ReadBack<R>) -> T {
        T::from_reduction(Reduction::of_parts(read_back.of(&self.range())))
    }
}
