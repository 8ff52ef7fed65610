//! Which rank owns which items: each a range of their numbers, in the order of the ranks.

use super::ranks::Ranks;
use bytemuck::Pod;
use std::ops::Range;

/// A multigrid level is replicated on every rank if it has at most this many rows, or the second
/// figure for each rank. Messages would take longer than its work.
const REPLICATED_ROWS: [usize; 2] = [1024, 64];

#[derive(Debug, Clone)]
pub struct Partition {
    ranks: Ranks,
    /// Where each rank's range starts, and the last one's end.
    starts: Vec<usize>,
}

/// Where each of several runs of these lengths starts, and where the last one ends.
pub fn starts_of(lengths: impl IntoIterator<Item = usize>) -> Vec<usize> {
    let ends = lengths.into_iter().scan(0, |end, length| {
        *end += length;
        Some(*end)
    });
    std::iter::once(0).chain(ends).collect()
}

impl Partition {
    pub fn new(ranks: Ranks, starts: Vec<usize>) -> Self {
        Self { ranks, starts }
    }

    /// This rank owns all items, as does any other that has them.
    pub fn whole(total: usize) -> Self {
        Self::new(Ranks::SINGLE, vec![0, total])
    }

    /// Each rank gives the number that it owns.
    pub fn of_counts(ranks: Ranks, own: usize) -> Self {
        Self::from_counts(ranks, ranks.all_gather(own))
    }

    fn from_counts(ranks: Ranks, counts: Vec<usize>) -> Self {
        Self::new(ranks, starts_of(counts))
    }

    /// The partition of `total` aggregates of these items, which are in about the same order. The first of
    /// `ranks` gives their number, and a member of each.
    pub fn coarsened(
        &self,
        ranks: Ranks,
        total: usize,
        members: impl Iterator<Item = usize>,
    ) -> Self {
        let total = ranks.first(total);
        if self.ranks.is_single()
            || total <= REPLICATED_ROWS[0].max(REPLICATED_ROWS[1] * ranks.count())
        {
            return Self::whole(total);
        }
        let mut counts = vec![0; ranks.count()];
        members.for_each(|member| counts[self.owner(member)] += 1);
        Self::from_counts(ranks, ranks.broadcast(counts))
    }

    pub fn ranks(&self) -> Ranks {
        self.ranks
    }

    pub fn is_whole(&self) -> bool {
        self.ranks.is_single()
    }

    pub fn total(&self) -> usize {
        self.starts[self.starts.len() - 1]
    }

    pub fn range_of(&self, rank: usize) -> Range<usize> {
        match self.is_whole() {
            true => 0..self.total(),
            false => self.starts[rank]..self.starts[rank + 1],
        }
    }

    pub fn own(&self) -> Range<usize> {
        self.range_of(self.ranks.rank())
    }

    pub fn owner(&self, id: usize) -> usize {
        self.starts.partition_point(|&start| start <= id) - 1
    }

    /// The values of this rank's items, from those of all items on the first of `ranks`.
    pub fn scatter<T: Pod>(&self, ranks: Ranks, whole: Vec<T>) -> Vec<T> {
        match ranks.is_single() {
            true => whole,
            false => ranks.scatter(|rank| &whole[self.range_of(rank)]),
        }
    }
}
