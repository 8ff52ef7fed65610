//! The loops that CPU twins are written with.

use super::Real;
use rayon::prelude::*;

/// Items in one task. Sums are grouped by it, so they do not depend on the number of threads.
const TASK: usize = 1024;

/// What a reduction yields: four sums and four maxima.
#[derive(Clone, Copy, Default)]
pub struct Tally<R> {
    pub sums: [R; 4],
    pub peaks: [R; 4],
}

impl<R: Real> Tally<R> {
    pub fn convert<S: Real>(self) -> Tally<S> {
        let convert = |values: [R; 4]| values.map(|value| S::of(value.wide()));
        Tally {
            sums: convert(self.sums),
            peaks: convert(self.peaks),
        }
    }
}

/// Calls `body` with the index and the outputs of each item.
#[inline(always)]
pub fn each<I>(outputs: I, body: impl Fn(usize, I::Item) + Sync + Send)
where
    I: IntoParallelIterator<Iter: IndexedParallelIterator>,
{
    let items = outputs.into_par_iter().enumerate();
    items
        .with_min_len(TASK)
        .for_each(|(index, item)| body(index, item));
}

/// As [`each`], and adds up the terms of sums and of maxima that `body` returns.
#[inline(always)]
pub fn reduce<I, R: Real, const SUMS: usize, const PEAKS: usize>(
    outputs: I,
    body: impl Fn(usize, I::Item) -> ([R; SUMS], [R; PEAKS]) + Sync + Send,
) -> Tally<R>
where
    I: IntoParallelIterator<Iter: IndexedParallelIterator>,
{
    type Part<R, const S: usize, const P: usize> = ([R; S], [R; P]);
    let nothing = || ([R::zero(); SUMS], [R::of(-1e30); PEAKS]);
    let merge = |a: Part<R, SUMS, PEAKS>, b: Part<R, SUMS, PEAKS>| {
        (
            std::array::from_fn(|i| a.0[i] + b.0[i]),
            std::array::from_fn(|i| a.1[i].larger(b.1[i])),
        )
    };
    let parts: Vec<_> = (outputs.into_par_iter().enumerate())
        .fold_chunks(TASK, nothing, |part, (index, item)| {
            merge(part, body(index, item))
        })
        .collect();
    let (sums, peaks) = parts.into_iter().fold(nothing(), merge);
    let pad = |values: &[R]| std::array::from_fn(|i| values.get(i).copied().unwrap_or(R::zero()));
    Tally {
        sums: pad(&sums),
        peaks: pad(&peaks),
    }
}
