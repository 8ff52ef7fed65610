//! Sums and maxima over the mesh, kept on the device until they are read. Twin: `shaders/fv/monitor.wgsl`.

use crate::backend::{
    Backend, Buffer, BufferRange, Kernel, ReadBack, Real, Reduction, Totals, kernel,
};
use std::marker::PhantomData;

/// The last result of a reduction whose sums and maxima have the names of `T`.
pub struct Monitor<R, T> {
    totals: Buffer<[R; 4]>,
    names: PhantomData<T>,
}

impl<R: Real, T: Totals> Monitor<R, T> {
    pub fn new(backend: &Backend) -> Self {
        Self {
            totals: backend.zeros(2),
            names: PhantomData,
        }
    }

    /// Runs a reduction that was declared with `totals: T`, and keeps its result.
    pub fn measure(&mut self, backend: &Backend, reduction: impl Kernel) {
        #[cfg(test)]
        assert_eq!(reduction.dispatch().totals, [T::NAMES]);
        backend.run(reduction);
        backend.run(StoreTotals {
            totals: &mut self.totals,
        });
    }

    /// What to read back for [`Self::totals`].
    pub fn range(&self) -> BufferRange<R> {
        self.totals.cast().whole()
    }

    pub fn totals(&self, read_back: &ReadBack<R>) -> T {
        let (stored, _) = read_back.of(&self.range()).as_chunks();
        T::from_reduction(
            Reduction {
                sums: stored[0],
                maxima: stored[1],
            }
            .convert(),
        )
    }
}

kernel! {
    /// Writes the sums and the maxima of the last reduction.
    Finish StoreTotals<R> / StoreTotalsArgs = store_totals in ["fv/monitor"];
    for |_| 1;
    write: totals: [R; 4];
    totals: Reduction<f64>;
}

fn store_totals<R: Real>(k: StoreTotalsArgs<R>, total: Reduction<R>) {
    k.totals.copy_from_slice(&[total.sums, total.maxima]);
}
