//! The result of reading several buffers in one wait.

use super::buffer::{BufferRange, Merge};
use super::cpu::Reduction;
use super::numbers::Real;
use super::totals::PART;
use crate::Result;
use crate::parallel::Ranks;

/// Values on the host, found by the range of the buffer that they came from.
pub struct ReadBack<T>(Vec<(BufferRange<T>, Vec<T>)>);

impl<R: Real> BufferRange<R> {
    /// The numbers of an item, where it goes [`Merge::ByOwner`].
    fn width(&self, owners: &[u32]) -> usize {
        (self.range.len() / owners.len().max(1)).max(1)
    }

    /// Adds to the number of values that each rank contributes.
    fn count_contributions(&self, counts: &mut [usize]) {
        match &self.merge {
            Merge::None => {}
            Merge::First => counts[0] += self.range.len(),
            Merge::Totals => counts.iter_mut().for_each(|count| *count += PART),
            Merge::ByOwner(owners) => owners
                .iter()
                .for_each(|&owner| counts[owner as usize] += self.width(owners)),
        }
    }

    fn contribute(&self, rank: usize, values: &[R], out: &mut Vec<R>) {
        match &self.merge {
            Merge::First if rank == 0 => out.extend(values),
            Merge::None | Merge::First => {}
            Merge::Totals => out.extend(Reduction::of_parts(values).numbers().map(R::of)),
            Merge::ByOwner(owners) => {
                let items = values.chunks(self.width(owners)).zip(&**owners);
                out.extend(
                    items
                        .filter(|item| *item.1 as usize == rank)
                        .flat_map(|item| item.0),
                );
            }
        }
    }

    /// Takes its values from the front of each rank's contributions.
    fn merge_from(&self, contributions: &mut [&[R]], own: Vec<R>) -> Vec<R> {
        let ranks = contributions.len();
        let mut merged = Vec::new();
        let mut take = |rank: usize, count: usize| {
            merged.extend(contributions[rank].split_off(..count).into_iter().flatten())
        };
        match &self.merge {
            Merge::None => return own,
            Merge::First => take(0, self.range.len()),
            Merge::Totals => (0..ranks).for_each(|rank| take(rank, PART)),
            Merge::ByOwner(owners) => owners
                .iter()
                .for_each(|&owner| take(owner as usize, self.width(owners))),
        }
        merged
    }
}

impl<R: Real> ReadBack<R> {
    /// From what each rank has read of the ranges.
    pub(super) fn new(
        ranks: Ranks,
        ranges: Vec<BufferRange<R>>,
        values: Result<Vec<Vec<R>>>,
    ) -> Result<Self> {
        if ranks.is_single() {
            return Ok(Self(ranges.into_iter().zip(values?).collect()));
        }
        // Each rank's first number tells whether its device has failed.
        let mut counts = vec![1; ranks.count()];
        let mut own = vec![R::of(values.is_err().into())];
        ranges
            .iter()
            .for_each(|range| range.count_contributions(&mut counts));
        for (range, values) in ranges.iter().zip(values.iter().flatten()) {
            range.contribute(ranks.rank(), values, &mut own);
        }
        own.resize(counts[ranks.rank()], R::zero());
        let all = ranks.concatenate(&own, &counts);
        let mut rest = &all[..];
        let of_each = counts
            .iter()
            .filter_map(|&count| rest.split_off(..count)?.split_first());
        let (faults, mut contributions): (Vec<R>, Vec<&[R]>) = of_each.unzip();
        let values = if faults.contains(&R::one()) {
            ranks.agree(values)
        } else {
            values
        }?;
        let merge = |(range, own): (BufferRange<R>, _)| {
            let merged = range.merge_from(&mut contributions, own);
            (range, merged)
        };
        Ok(Self(ranges.into_iter().zip(values).map(merge).collect()))
    }
}

impl<T> ReadBack<T> {
    pub fn of(&self, wanted: &BufferRange<T>) -> &[T] {
        let is_wanted = |known: &BufferRange<T>| {
            known.buffer.storage.id == wanted.buffer.storage.id && known.range == wanted.range
        };
        let found = self.0.iter().find(|(known, _)| is_wanted(known));
        &found.expect("only a range that was read is looked up").1
    }
}
