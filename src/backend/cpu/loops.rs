//! The loops that CPU twins are written with.
//!
//! Each is compiled for every twin, precision and instruction set, so they are kept plain: all that
//! does not need the twin's body is in functions that do not know it.

// An iterator is more code to compile for each type of lanes.
#![allow(clippy::needless_range_loop)]

use super::outputs::{BlockOutputs, Outputs};
use crate::backend::numbers::{Block, LANES, Lanes, Number, Real, Simd, Value};
use fearless_simd::Simd as _;
use std::ops::Range;

/// Cells, nodes or edges in one task. Sums are grouped by it, so they do not depend on the number of threads.
const TASK: usize = 1024;
/// The maximum of nothing.
const LEAST: f64 = -1e30;

/// What a reduction yields: four sums and four maxima.
#[derive(Clone, Copy, Default)]
pub struct Reduction<R> {
    pub sums: [R; 4],
    pub maxima: [R; 4],
}

/// What an item or a block adds to the sums and the maxima of a reduction.
type Terms<T, const SUMS: usize, const MAXIMA: usize> = ([T; SUMS], [T; MAXIMA]);

impl<R: Real> Reduction<R> {
    pub fn convert<S: Real>(self) -> Reduction<S> {
        let convert = |values: [R; 4]| values.map(|value| S::of(value.wide()));
        Reduction {
            sums: convert(self.sums),
            maxima: convert(self.maxima),
        }
    }

    /// The places that are left over hold zero.
    fn padded(sums: &[R], maxima: &[R]) -> Self {
        let mut total = Self {
            sums: [R::zero(); 4],
            maxima: [R::zero(); 4],
        };
        total.sums[..sums.len()].copy_from_slice(sums);
        total.maxima[..maxima.len()].copy_from_slice(maxima);
        total
    }

    fn merged(self, other: Self) -> Self {
        let (sums, maxima) = merge((self.sums, self.maxima), (other.sums, other.maxima));
        Self { sums, maxima }
    }

    /// Merges the first `width` lanes, in order.
    #[inline(never)]
    fn of_lanes(sums: &[[R; LANES]], maxima: &[[R; LANES]], width: usize) -> Self {
        let mut total = Self::padded(&[], &[]);
        for (sum, lanes) in total.sums.iter_mut().zip(sums) {
            *sum = lanes[1..width]
                .iter()
                .fold(lanes[0], |sum, &lane| sum + lane);
        }
        for (most, lanes) in total.maxima.iter_mut().zip(maxima) {
            *most = lanes[1..width]
                .iter()
                .fold(lanes[0], |most, &lane| Real::larger(most, lane));
        }
        total
    }
}

#[inline(always)]
fn merge<T: Number, const SUMS: usize, const MAXIMA: usize>(
    (mut sums, mut maxima): Terms<T, SUMS, MAXIMA>,
    other: Terms<T, SUMS, MAXIMA>,
) -> Terms<T, SUMS, MAXIMA> {
    for k in 0..SUMS {
        sums[k] = sums[k] + other.0[k];
    }
    for k in 0..MAXIMA {
        maxima[k] = maxima[k].larger(other.1[k]);
    }
    (sums, maxima)
}

/// Halves a range down to tasks, always in the same way, and merges what `work` gives for each.
/// The tasks do not overlap, which is what the loops below rely on when they take their outputs.
#[inline(never)]
fn in_tasks<T: Send>(
    range: Range<usize>,
    task: usize,
    work: &(dyn Fn(Range<usize>) -> T + Sync),
    merge: fn(T, T) -> T,
) -> T {
    if range.len() < 2 * task {
        return work(range);
    }
    let middle = range.start + range.len() / 2;
    let (left, right) = rayon::join(
        || in_tasks(range.start..middle, task, work, merge),
        || in_tasks(middle..range.end, task, work, merge),
    );
    merge(left, right)
}

fn for_each_task(count: usize, task: usize, work: &(dyn Fn(Range<usize>) + Sync)) {
    in_tasks(0..count, task, work, |(), ()| ());
}

/// Calls `body` with the index and the outputs of each item.
pub fn each<O: Outputs>(outputs: O, body: impl Fn(usize, O::Item) + Sync) {
    each_group(1, outputs, body);
}

/// As [`each`], for items that hold `size` rows.
pub fn each_group<O: Outputs>(size: usize, outputs: O, body: impl Fn(usize, O::Item) + Sync) {
    let (shared, count) = outputs.share();
    for_each_task(count, TASK / size, &move |task| {
        for index in task {
            // SAFETY: Each index below the count is in one task.
            body(index, unsafe { O::item(shared, index) });
        }
    });
}

/// The `value` of each index below `count`, found in parallel.
pub fn tabulate<T: Send>(count: usize, value: impl Fn(usize) -> T + Sync) -> Vec<T> {
    let mut values = Vec::with_capacity(count);
    each(
        &mut values.spare_capacity_mut()[..count],
        move |index, out| {
            out.write(value(index));
        },
    );
    // SAFETY: All of them were just written.
    unsafe { values.set_len(count) };
    values
}

/// As [`each`], and adds up the terms of sums and of maxima that `body` returns.
pub fn reduce<O: Outputs, R: Real, const SUMS: usize, const MAXIMA: usize>(
    outputs: O,
    body: impl Fn(usize, O::Item) -> Terms<R, SUMS, MAXIMA> + Sync,
) -> Reduction<R> {
    let (shared, count) = outputs.share();
    let work = move |task: Range<usize>| {
        let mut total = ([R::zero(); SUMS], [R::of(LEAST); MAXIMA]);
        for index in task {
            // SAFETY: Each index below the count is in one task.
            total = merge(total, body(index, unsafe { O::item(shared, index) }));
        }
        let (sums, maxima) = total;
        Reduction::padded(&sums, &maxima)
    };
    in_tasks(0..count, TASK, &work, Reduction::merged)
}

/// Calls `body` with each block of items and its part of the outputs. The body and all that it
/// calls with lanes must be `#[inline(always)]`, or it is many times slower.
pub fn each_block<R: Real, S: Simd, O: BlockOutputs>(
    simd: S,
    outputs: O,
    body: impl Fn(Block<R, S>, O::Parts) + Sync + Copy,
) {
    let count = outputs.count();
    let shared = outputs.share_blocks(count, S::WIDTH);
    for_each_task(count.div_ceil(S::WIDTH), TASK / S::WIDTH, &move |task| {
        simd.set().vectorize(
            #[inline(always)]
            || {
                // Copies of its own let the compiler keep the slices out of the loop.
                let (own_body, own_outputs) = (body, shared);
                for number in task {
                    // SAFETY: Each block that starts below the count is in one task.
                    let parts = unsafe { O::block(own_outputs, number, S::WIDTH) };
                    own_body(Block::new(simd, number), parts);
                }
            },
        )
    });
}

/// As [`each_block`], and adds up the terms of sums and of maxima that `body` returns.
pub fn reduce_blocks<R: Real, S: Simd, O: BlockOutputs, const SUMS: usize, const MAXIMA: usize>(
    simd: S,
    outputs: O,
    body: impl Fn(Block<R, S>, O::Parts) -> Terms<Lanes<R, S>, SUMS, MAXIMA> + Sync + Copy,
) -> Reduction<R> {
    let count = outputs.count();
    let shared = outputs.share_blocks(count, S::WIDTH);
    let work = move |task: Range<usize>| {
        simd.set().vectorize(
            #[inline(always)]
            || {
                let (own_body, own_outputs, count) = (body, shared, count);
                let nothing = (
                    [Lanes::splat(simd, R::zero()); SUMS],
                    [Lanes::splat(simd, R::of(LEAST)); MAXIMA],
                );
                let mut total = nothing;
                for number in task {
                    // SAFETY: Each block that starts below the count is in one task.
                    let parts = unsafe { O::block(own_outputs, number, S::WIDTH) };
                    let mut terms = own_body(Block::new(simd, number), parts);
                    if number == count / S::WIDTH {
                        terms = in_first_lanes(simd, count % S::WIDTH, terms, nothing);
                    }
                    total = merge(total, terms);
                }
                Reduction::of_lanes(&numbers(total.0), &numbers(total.1), S::WIDTH)
            },
        )
    };
    in_tasks(
        0..count.div_ceil(S::WIDTH),
        TASK / S::WIDTH,
        &work,
        Reduction::merged,
    )
}

/// The terms of the last block, with `nothing` in the lanes past those that are `used`.
#[inline(always)]
fn in_first_lanes<R: Real, S: Simd, const SUMS: usize, const MAXIMA: usize>(
    simd: S,
    used: usize,
    (mut sums, mut maxima): Terms<Lanes<R, S>, SUMS, MAXIMA>,
    nothing: Terms<Lanes<R, S>, SUMS, MAXIMA>,
) -> Terms<Lanes<R, S>, SUMS, MAXIMA> {
    let lane = R::to_lanes(simd, lane_numbers());
    for k in 0..SUMS {
        sums[k] = lane.if_below(used as f64, sums[k], nothing.0[k]);
    }
    for k in 0..MAXIMA {
        maxima[k] = lane.if_below(used as f64, maxima[k], nothing.1[k]);
    }
    (sums, maxima)
}

#[inline(always)]
fn lane_numbers<R: Real>() -> [R; LANES] {
    std::array::from_fn(|lane| R::of(lane as f64))
}

/// The number in each lane of each register.
#[inline(always)]
fn numbers<R: Real, S: Simd, const COUNT: usize>(
    registers: [Lanes<R, S>; COUNT],
) -> [[R; LANES]; COUNT] {
    let mut numbers = [[R::zero(); LANES]; COUNT];
    for k in 0..COUNT {
        numbers[k] = R::from_lanes::<S>(registers[k]);
    }
    numbers
}
