//! The loops that CPU twins are written with.

use super::element::Real;
use rayon::iter::plumbing::{Producer, ProducerCallback};
use rayon::prelude::*;

/// Cells, nodes or edges in one task. Sums are grouped by it, so they do not depend on the number of threads.
const TASK: usize = 1024;

/// What a reduction yields: four sums and four maxima.
#[derive(Clone, Copy, Default)]
pub struct Reduction<R> {
    pub sums: [R; 4],
    pub maxima: [R; 4],
}

impl<R: Real> Reduction<R> {
    pub fn convert<S: Real>(self) -> Reduction<S> {
        let convert = |values: [R; 4]| values.map(|value| S::of(value.wide()));
        Reduction {
            sums: convert(self.sums),
            maxima: convert(self.maxima),
        }
    }
}

/// The slices that a kernel writes, item by item: one, or a tuple of them.
pub trait Outputs: IntoParallelIterator<Iter: IndexedParallelIterator> {}
impl<I: IntoParallelIterator<Iter: IndexedParallelIterator>> Outputs for I {}

/// Calls `body` with the index and the outputs of each item.
pub fn each<I: Outputs>(outputs: I, body: impl Fn(usize, I::Item) + Sync) {
    each_group(1, outputs, body);
}

/// As [`each`], and adds up the terms of sums and of maxima that `body` returns.
pub fn reduce<I: Outputs, R: Real, const SUMS: usize, const MAXIMA: usize>(
    outputs: I,
    body: impl Fn(usize, I::Item) -> Terms<R, SUMS, MAXIMA> + Sync,
) -> Reduction<R> {
    reduce_groups(1, outputs, body)
}

/// As [`each`], for items that hold `size` rows.
pub fn each_group<I: Outputs>(size: usize, outputs: I, body: impl Fn(usize, I::Item) + Sync) {
    reduce_groups::<_, f32, 0, 0>(size, outputs, move |index, item| {
        body(index, item);
        ([], [])
    });
}

/// As [`each`], for `count` items whose outputs lie one after another; `start` tells where each
/// begins, and where the last one ends.
pub fn each_range<T: Send>(
    mut out: &mut [T],
    count: usize,
    start: impl Fn(usize) -> usize + Sync,
    body: impl Fn(usize, &mut [T]) + Sync,
) {
    let tasks: Vec<_> = (0..count)
        .step_by(TASK)
        .map(|first| {
            let items = first..count.min(first + TASK);
            let own = out.split_off_mut(..start(items.end) - start(first));
            (items, own.expect("the outputs fit their buffer"))
        })
        .collect();
    each_group(TASK, tasks, |_, (items, out)| {
        let base = start(items.start);
        items.for_each(|item| body(item, &mut out[start(item) - base..start(item + 1) - base]));
    });
}

/// As [`reduce`], for items that hold `size` rows.
pub fn reduce_groups<I: Outputs, R: Real, const SUMS: usize, const MAXIMA: usize>(
    size: usize,
    outputs: I,
    body: impl Fn(usize, I::Item) -> Terms<R, SUMS, MAXIMA> + Sync,
) -> Reduction<R> {
    let items = outputs.into_par_iter();
    let sweep = Sweep {
        body: &body,
        task: TASK / size,
        first: 0,
        len: items.len(),
    };
    let (sums, maxima) = items.with_producer(sweep);
    let pad = |values: &[R]| std::array::from_fn(|i| values.get(i).copied().unwrap_or(R::zero()));
    Reduction {
        sums: pad(&sums),
        maxima: pad(&maxima),
    }
}

type Terms<R, const SUMS: usize, const MAXIMA: usize> = ([R; SUMS], [R; MAXIMA]);

#[inline(always)]
fn merge<R: Real, const SUMS: usize, const MAXIMA: usize>(
    a: Terms<R, SUMS, MAXIMA>,
    b: Terms<R, SUMS, MAXIMA>,
) -> Terms<R, SUMS, MAXIMA> {
    (
        std::array::from_fn(|i| a.0[i] + b.0[i]),
        std::array::from_fn(|i| a.1[i].larger(b.1[i])),
    )
}

/// Halves a range of items down to tasks, always in the same way.
struct Sweep<'a, F> {
    body: &'a F,
    task: usize,
    first: usize,
    len: usize,
}

impl<T, F, R: Real, const SUMS: usize, const MAXIMA: usize> ProducerCallback<T> for Sweep<'_, F>
where
    F: Fn(usize, T) -> Terms<R, SUMS, MAXIMA> + Sync,
{
    type Output = Terms<R, SUMS, MAXIMA>;

    fn callback<P: Producer<Item = T>>(self, items: P) -> Self::Output {
        if self.len < 2 * self.task {
            return run_task(self.body, self.first, items.into_iter());
        }
        let half = self.len / 2;
        let (left, right) = items.split_at(half);
        let (left_sweep, right_sweep) = (
            Sweep { len: half, ..self },
            Sweep {
                first: self.first + half,
                len: self.len - half,
                ..self
            },
        );
        let (left, right) =
            rayon::join(|| left_sweep.callback(left), || right_sweep.callback(right));
        merge(left, right)
    }
}

/// The one place where a twin's body is called, so that it is inlined into a plain loop. In rayon's
/// own `for_each` it stays a call.
#[inline(never)]
fn run_task<T, R: Real, const SUMS: usize, const MAXIMA: usize>(
    body: &impl Fn(usize, T) -> Terms<R, SUMS, MAXIMA>,
    first: usize,
    items: impl Iterator<Item = T>,
) -> Terms<R, SUMS, MAXIMA> {
    let mut total = ([R::zero(); SUMS], [R::of(-1e30); MAXIMA]);
    for (index, item) in items.enumerate() {
        total = merge(total, body(first + index, item));
    }
    total
}
