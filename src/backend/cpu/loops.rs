//! The loops that CPU twins are written with.

use crate::backend::numbers::{Block, LANES, Lanes, Number, Real, Simd, Value};
use fearless_simd::Simd as _;
use rayon::iter::plumbing::{Producer, ProducerCallback};
use rayon::prelude::*;
use std::marker::PhantomData;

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
    sweep(outputs, TASK, &OneByOne(body))
}

/// As [`each`], for items that hold `size` rows.
pub fn each_group<I: Outputs>(size: usize, outputs: I, body: impl Fn(usize, I::Item) + Sync) {
    let body = move |index, item| -> Terms<f32, 0, 0> {
        body(index, item);
        ([], [])
    };
    sweep(outputs, TASK / size, &OneByOne(body));
}

/// The slices that a kernel goes through block by block: one, or a pair of them. The first tells
/// the number of items.
pub trait BlockOutputs {
    type Blocks: Outputs;
    fn count(&self) -> usize;
    fn blocks(self, count: usize, width: usize) -> Self::Blocks;
}

impl<'a, T: Send> BlockOutputs for &'a mut [T] {
    type Blocks = rayon::slice::ChunksMut<'a, T>;

    fn count(&self) -> usize {
        self.len()
    }

    fn blocks(self, count: usize, width: usize) -> Self::Blocks {
        self[..count].par_chunks_mut(width)
    }
}

/// So many items, for a reduction that writes nothing.
impl BlockOutputs for usize {
    type Blocks = std::ops::Range<usize>;

    fn count(&self) -> usize {
        *self
    }

    fn blocks(self, count: usize, width: usize) -> Self::Blocks {
        0..count.div_ceil(width)
    }
}

/// The outputs of each slice of [`LANES`] items, for wide blocks.
impl<T: Send> BlockOutputs for Vec<&mut [T]> {
    type Blocks = Self;

    fn count(&self) -> usize {
        self.len() * LANES
    }

    fn blocks(self, _: usize, width: usize) -> Self {
        assert_eq!(width, LANES);
        self
    }
}

impl<A: BlockOutputs, B: BlockOutputs> BlockOutputs for (A, B) {
    type Blocks = (A::Blocks, B::Blocks);

    fn count(&self) -> usize {
        self.0.count()
    }

    fn blocks(self, count: usize, width: usize) -> Self::Blocks {
        (self.0.blocks(count, width), self.1.blocks(count, width))
    }
}

/// A block's own part of each slice.
type Parts<O> = <<O as BlockOutputs>::Blocks as IntoParallelIterator>::Item;

/// Calls `body` with each block of items and its part of the outputs. The body and all that it
/// calls with lanes must be `#[inline(always)]`, or it is many times slower.
pub fn each_block<R: Real, S: Simd, O: BlockOutputs>(
    simd: S,
    outputs: O,
    body: impl Fn(Block<R, S>, Parts<O>) + Sync + Copy,
) {
    reduce_blocks(
        simd,
        outputs,
        #[inline(always)]
        move |block, parts| {
            body(block, parts);
            ([], [])
        },
    );
}

/// As [`each_block`], and adds up the terms of sums and of maxima that `body` returns.
pub fn reduce_blocks<R: Real, S: Simd, O: BlockOutputs, const SUMS: usize, const MAXIMA: usize>(
    simd: S,
    outputs: O,
    body: impl Fn(Block<R, S>, Parts<O>) -> Terms<Lanes<R, S>, SUMS, MAXIMA> + Sync + Copy,
) -> Reduction<R> {
    let count = outputs.count();
    sweep(
        outputs.blocks(count, S::WIDTH),
        TASK / S::WIDTH,
        &InLanes { simd, count, body },
    )
}

type Terms<T, const SUMS: usize, const MAXIMA: usize> = ([T; SUMS], [T; MAXIMA]);

/// The maximum of nothing.
const LEAST: f64 = -1e30;

#[inline(always)]
fn nothing<R: Real, const SUMS: usize, const MAXIMA: usize>() -> Terms<R, SUMS, MAXIMA> {
    ([R::zero(); SUMS], [R::of(LEAST); MAXIMA])
}

#[inline(always)]
fn merge<T: Number, const SUMS: usize, const MAXIMA: usize>(
    (mut sums, mut maxima): Terms<T, SUMS, MAXIMA>,
    other: Terms<T, SUMS, MAXIMA>,
) -> Terms<T, SUMS, MAXIMA> {
    for (sum, term) in sums.iter_mut().zip(&other.0) {
        *sum = *sum + *term;
    }
    for (maximum, term) in maxima.iter_mut().zip(&other.1) {
        *maximum = maximum.larger(*term);
    }
    (sums, maxima)
}

/// The loop of one task. It is the one place where a twin's body is called, so that the body is
/// inlined; in rayon's own `for_each` it stays a call.
trait Loop<T, R, const SUMS: usize, const MAXIMA: usize>: Sync {
    fn run(&self, first: usize, items: impl Iterator<Item = T>) -> Terms<R, SUMS, MAXIMA>;
}

struct OneByOne<F>(F);

impl<T, F, R: Real, const SUMS: usize, const MAXIMA: usize> Loop<T, R, SUMS, MAXIMA> for OneByOne<F>
where
    F: Fn(usize, T) -> Terms<R, SUMS, MAXIMA> + Sync,
{
    #[inline(never)]
    fn run(&self, first: usize, items: impl Iterator<Item = T>) -> Terms<R, SUMS, MAXIMA> {
        let mut total = nothing();
        for (index, item) in items.enumerate() {
            total = merge(total, self.0(first + index, item));
        }
        total
    }
}

struct InLanes<S, F> {
    simd: S,
    count: usize,
    body: F,
}

impl<T, F, S: Simd, R: Real, const SUMS: usize, const MAXIMA: usize> Loop<T, R, SUMS, MAXIMA>
    for InLanes<S, F>
where
    F: Fn(Block<R, S>, T) -> Terms<Lanes<R, S>, SUMS, MAXIMA> + Sync + Copy,
{
    fn run(&self, first: usize, items: impl Iterator<Item = T>) -> Terms<R, SUMS, MAXIMA> {
        self.simd.set().vectorize(
            #[inline(always)]
            || {
                // A copy of its own lets the compiler keep the body's slices out of the loop.
                let Self { simd, count, body } = *self;
                let zero = Lanes::splat(simd, R::zero());
                let least = Lanes::splat(simd, R::of(LEAST));
                let mut total = ([zero; SUMS], [least; MAXIMA]);
                for (index, parts) in items.enumerate() {
                    let number = first + index;
                    let (mut sums, mut maxima) = body(Block::new(simd, number), parts);
                    if number == count / S::WIDTH {
                        let lane = R::to_lanes(simd, std::array::from_fn(|i| R::of(i as f64)));
                        let used = (count % S::WIDTH) as f64;
                        for sum in &mut sums {
                            *sum = lane.if_below(used, *sum, zero);
                        }
                        for maximum in &mut maxima {
                            *maximum = lane.if_below(used, *maximum, least);
                        }
                    }
                    total = merge(total, (sums, maxima));
                }
                let (sums, maxima) = (
                    total.0.map(R::from_lanes::<S>),
                    total.1.map(R::from_lanes::<S>),
                );
                let lane = |i: usize| (sums.map(|sum| sum[i]), maxima.map(|maximum| maximum[i]));
                (1..S::WIDTH).map(lane).fold(lane(0), merge)
            },
        )
    }
}

fn sweep<I: Outputs, R: Real, const SUMS: usize, const MAXIMA: usize>(
    outputs: I,
    task: usize,
    work: &impl Loop<I::Item, R, SUMS, MAXIMA>,
) -> Reduction<R> {
    let items = outputs.into_par_iter();
    let halves = Halves {
        work,
        task,
        first: 0,
        len: items.len(),
        terms: PhantomData::<fn() -> Terms<R, SUMS, MAXIMA>>,
    };
    let (sums, maxima) = items.with_producer(halves);
    let pad = |values: &[R]| std::array::from_fn(|i| values.get(i).copied().unwrap_or(R::zero()));
    Reduction {
        sums: pad(&sums),
        maxima: pad(&maxima),
    }
}

/// Halves a range of items down to tasks, always in the same way.
struct Halves<'a, L, Output> {
    work: &'a L,
    task: usize,
    first: usize,
    len: usize,
    terms: PhantomData<fn() -> Output>,
}

impl<T, L, R: Real, const SUMS: usize, const MAXIMA: usize> ProducerCallback<T>
    for Halves<'_, L, Terms<R, SUMS, MAXIMA>>
where
    L: Loop<T, R, SUMS, MAXIMA>,
{
    type Output = Terms<R, SUMS, MAXIMA>;

    fn callback<P: Producer<Item = T>>(self, items: P) -> Self::Output {
        if self.len < 2 * self.task {
            return self.work.run(self.first, items.into_iter());
        }
        let half = self.len / 2;
        let (left, right) = items.split_at(half);
        let left_half = Self { len: half, ..self };
        let right_half = Self {
            first: self.first + half,
            len: self.len - half,
            ..self
        };
        let mut left = Some((left_half, left));
        let mut right = Some((right_half, right));
        let run = |half: &mut Option<(Self, P)>| {
            half.take()
                .map_or(nothing(), |(half, items)| half.callback(items))
        };
        let [mut left_total, mut right_total] = [nothing(); 2];
        join(&mut || left_total = run(&mut left), &mut || {
            right_total = run(&mut right)
        });
        merge(left_total, right_total)
    }
}

/// Not generic, so that rayon's code is compiled once and not for each twin.
#[inline(never)]
fn join(left: &mut (dyn FnMut() + Send), right: &mut (dyn FnMut() + Send)) {
    rayon::join(left, right);
}
