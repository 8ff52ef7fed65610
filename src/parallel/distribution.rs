//! The items of one kind that a rank holds: its own, then a halo of other ranks' that it needs.

use super::partition::Partition;
use super::ranks::Ranks;
use bytemuck::Pod;
use std::ops::Range;

/// An item has an *id* among those of all ranks, and an *index* among those that one rank holds.
#[derive(Debug, Clone, Default)]
pub struct Numbering {
    pub own: Range<usize>,
    /// The ids that follow, in order. An exchange brings their values up to date.
    pub halo: Vec<u32>,
    /// The ids that follow those, in order. They are held only for their shape, and their values mean nothing.
    pub distant: Vec<u32>,
}

impl Numbering {
    /// The `ids` that are not in `own`, in order and each once.
    pub fn foreign(own: &Range<usize>, ids: impl IntoIterator<Item = u32>) -> Vec<u32> {
        let ids = ids.into_iter().filter(|&id| !own.contains(&(id as usize)));
        let mut ids: Vec<u32> = ids.collect();
        ids.sort_unstable();
        ids.dedup();
        ids
    }

    pub fn ids(&self) -> impl Iterator<Item = usize> + Clone {
        let foreign = self.halo.iter().chain(&self.distant);
        self.own.clone().chain(foreign.map(|&id| id as usize))
    }

    #[inline]
    pub fn index(&self, id: usize) -> Option<usize> {
        if self.own.contains(&id) {
            return Some(id - self.own.start);
        }
        let place = |ids: &[u32]| ids.binary_search(&(id as u32)).ok();
        let place = place(&self.halo).or_else(|| Some(self.halo.len() + place(&self.distant)?));
        Some(self.own.len() + place?)
    }
}

/// A rank that shares items with this one, and where those lie in what is sent and in the halo.
#[derive(Debug, Clone)]
struct NeighbourRank {
    rank: usize,
    sent: Range<usize>,
    received: Range<usize>,
}

#[derive(Debug, Clone)]
pub struct Distribution {
    pub partition: Partition,
    numbering: Numbering,
    /// The indices of the items that are sent, for each neighbour in turn.
    pub sent: Vec<u32>,
    /// `None` if every rank holds all items.
    neighbours: Option<Vec<NeighbourRank>>,
}

impl Distribution {
    pub fn whole(total: usize) -> Self {
        Self::everywhere(Partition::whole(total))
    }

    /// Every rank has the items of all others in its halo.
    pub fn everywhere(partition: Partition) -> Self {
        let own = partition.own();
        let halo = (0..own.start as u32)
            .chain(own.end as u32..partition.total() as u32)
            .collect();
        Self {
            sent: (0..if partition.is_whole() {
                0
            } else {
                own.len() as u32
            })
                .collect(),
            numbering: Numbering {
                own,
                halo,
                distant: Vec::new(),
            },
            partition,
            neighbours: None,
        }
    }

    /// The halo has those of `needed` that are other ranks'. All ranks call this together.
    pub fn with_halo(partition: Partition, needed: impl IntoIterator<Item = u32>) -> Self {
        if partition.is_whole() {
            return Self::everywhere(partition);
        }
        let own = partition.own();
        let halo = Numbering::foreign(&own, needed);
        Self::new(
            partition,
            Numbering {
                own,
                halo,
                distant: Vec::new(),
            },
        )
    }

    /// All ranks call this together.
    pub fn new(partition: Partition, numbering: Numbering) -> Self {
        let mut wanted = vec![Vec::new(); partition.ranks().count()];
        for &id in &numbering.halo {
            wanted[partition.owner(id as usize)].push(id);
        }
        let asked = partition.ranks().all_to_all(&wanted);
        let mut sent = Vec::new();
        let mut neighbours = Vec::new();
        let mut end = 0;
        for (rank, (wanted, asked)) in wanted.iter().zip(asked).enumerate() {
            if wanted.len() + asked.len() > 0 {
                neighbours.push(NeighbourRank {
                    rank,
                    sent: sent.len()..sent.len() + asked.len(),
                    received: end..end + wanted.len(),
                });
            }
            sent.extend(asked.iter().map(|id| id - numbering.own.start as u32));
            end += wanted.len();
        }
        Self {
            partition,
            numbering,
            sent,
            neighbours: Some(neighbours),
        }
    }

    pub fn ranks(&self) -> Ranks {
        self.partition.ranks()
    }

    /// The number of items that this rank owns, which come first.
    pub fn own(&self) -> usize {
        self.numbering.own.len()
    }

    /// The number that it holds.
    pub fn held(&self) -> usize {
        self.own() + self.numbering.halo.len() + self.numbering.distant.len()
    }

    /// The number that all ranks own together.
    pub fn total(&self) -> usize {
        self.partition.total()
    }

    #[inline]
    pub fn id(&self, index: usize) -> usize {
        let Numbering { own, halo, distant } = &self.numbering;
        match index.checked_sub(own.len()) {
            None => own.start + index,
            Some(place) => *halo
                .get(place)
                .unwrap_or_else(|| &distant[place - halo.len()])
                as usize,
        }
    }

    #[inline]
    pub fn index(&self, id: usize) -> Option<usize> {
        self.numbering.index(id)
    }

    /// The index of an item that this rank is known to hold.
    #[inline]
    pub fn index_of(&self, id: u32) -> u32 {
        self.index(id as usize).expect("the rank holds the item") as u32
    }

    /// The rank that owns each of these items; nothing if there is only one rank.
    pub fn owners(&self, indices: impl Iterator<Item = usize>) -> std::sync::Arc<[u32]> {
        let indices = indices.take_while(|_| !self.partition.is_whole());
        indices
            .map(|index| self.partition.owner(self.id(index)) as u32)
            .collect()
    }

    /// Trades the values of [`Self::sent`] for those of the halo. Each item has `width` of them.
    pub fn trade<T: Pod>(&self, sent: &[T], width: usize) -> Vec<T> {
        let ranks = self.ranks();
        let scaled = |items: &Range<usize>| items.start * width..items.end * width;
        let Some(neighbours) = &self.neighbours else {
            let counts = (0..ranks.count()).map(|rank| self.partition.range_of(rank).len() * width);
            let mut all = ranks.concatenate(sent, &counts.collect::<Vec<_>>());
            all.drain(scaled(&self.numbering.own));
            return all;
        };
        let mut halo = vec![T::zeroed(); self.numbering.halo.len() * width];
        let sends = neighbours.iter().filter(|to| !to.sent.is_empty());
        let sends: Vec<_> = sends.map(|to| (to.rank, &sent[scaled(&to.sent)])).collect();
        let mut rest = &mut halo[..];
        let receives = (neighbours.iter()).filter_map(|from| {
            Some((
                from.rank,
                rest.split_off_mut(..scaled(&from.received).len())?,
            ))
        });
        ranks.swap(&sends, &mut receives.collect::<Vec<_>>());
        ranks.add_traffic([sends.len(), size_of_val(sent), 0]);
        halo
    }

    /// Gives the halo of a list on the host its owners' values.
    pub fn exchange<T: Pod>(&self, values: &mut [T]) {
        if !self.partition.is_whole() {
            let sent: Vec<T> = self
                .sent
                .iter()
                .map(|&index| values[index as usize])
                .collect();
            let halo = self.trade(&sent, 1);
            values[self.own()..][..halo.len()].copy_from_slice(&halo);
        }
    }

    /// On the first rank, the `width` values of every item by its id; nothing on the others.
    pub fn gather<T: Pod>(&self, values: Vec<T>, width: usize) -> Vec<T> {
        match self.partition.is_whole() {
            true => values,
            false => self.ranks().gather(&values[..self.own() * width]),
        }
    }

    /// From the first rank's `whole` list, the `width` values of every item that this rank holds.
    pub fn scatter<T: Pod>(&self, whole: &[T], width: usize) -> Vec<T> {
        let ranks = self.ranks();
        let Numbering { halo, distant, .. } = &self.numbering;
        let foreign = [&halo[..], distant].concat();
        if !ranks.is_first() {
            ranks.send(0, &foreign);
        }
        ranks.scatter(|rank| {
            let foreign = if rank == 0 {
                foreign.clone()
            } else {
                ranks.receive(rank)
            };
            let ids =
                (self.partition.range_of(rank)).chain(foreign.into_iter().map(|id| id as usize));
            ids.flat_map(|id| &whole[id * width..][..width])
                .copied()
                .collect::<Vec<T>>()
        })
    }
}
