//! The levels of the V-cycle for a vector field, as the host plans them.
//!
//! The first rank aggregates the whole of each level. An aggregate may then have rows of several ranks,
//! whose defects and entries reach its owner as a halo.

use super::csr::Matrix;
use super::pairing::{aggregate, members};
use super::shared_rows::{gather_rows, scatter_rows};
use super::slices::{SLICE, interleave};
use crate::backend::V2;
use crate::parallel::{Distribution, Partition};
use glam::DVec2;
use std::borrow::Cow;

/// Summing the couplings of aggregates that are twice as wide doubles their diffusion. Each coarse
/// level keeps this share; with less, irregular aggregates would be corrected too much.
const COARSE_DIFFUSION: f64 = 0.55;
const NONE: u32 = u32::MAX;

/// Where the entries of a sliced matrix lie.
pub struct Pattern {
    pub starts: Vec<u32>,
    pub columns: Vec<u32>,
}

impl Pattern {
    fn slots(&self, row: usize) -> impl Iterator<Item = usize> + use<> {
        (self.starts[row / SLICE] as usize + row % SLICE..self.starts[row / SLICE + 1] as usize)
            .step_by(SLICE)
    }
}

/// A rank's part of a level.
pub struct LevelPart {
    pub rows: Distribution,
    pub pattern: Pattern,
}

/// The couplings and the excesses of a unit diffusivity on a whole level. Where that is distributed,
/// only the first rank has any.
pub struct Diffusion {
    conductances: Matrix,
    walls: Vec<DVec2>,
}

/// How a level follows from the finer one. Each list comes with the items that it points to.
pub struct Aggregation {
    /// The aggregate of each fine row.
    pub parents: (Vec<u32>, Distribution),
    /// As from [`members`]: the fine rows of each row, and the fine entries that each entry is the sum of.
    pub children: (Vec<u32>, Distribution),
    pub sources: (Vec<u32>, Distribution),
    /// The conductance that is taken out of each sum of entries, and of excesses.
    pub removed_diffusion: Vec<f32>,
    pub removed_wall_diffusion: Vec<V2<f32>>,
}

/// The members of this rank's `count` groups. `own` has the index of each of its `items`, and the ids of the row
/// and the column of the `coarse` matrix that it goes to; `group` gives their group on the rank that owns that row.
fn collect_members(
    items: Partition,
    own: impl Iterator<Item = (usize, [u32; 2])>,
    coarse: &Partition,
    count: usize,
    group: impl Fn([u32; 2]) -> Option<usize>,
) -> (Vec<u32>, Distribution) {
    let ranks = items.ranks();
    let own_ids = items.own();
    let own_rows = coarse.own();
    let mut groups = vec![NONE; own_ids.len()];
    let mut outgoing = vec![Vec::new(); coarse.ranks().count()];
    let group = |place| group(place).map_or(NONE, |group| group as u32);
    for (index, place @ [row, column]) in own {
        let is_own = own_rows.contains(&(row as usize));
        if is_own {
            groups[index] = group(place);
        }
        if !is_own || (coarse.is_whole() && !ranks.is_single()) {
            outgoing[coarse.owner(row as usize)].push([
                (own_ids.start + index) as u32,
                row,
                column,
            ]);
        }
    }
    let (incoming, items) = if coarse.is_whole() {
        (
            ranks.all_gather_lists(&outgoing[0]),
            Distribution::everywhere(items),
        )
    } else {
        let incoming = ranks.all_to_all(&outgoing).concat();
        let items = Distribution::with_halo(items, incoming.iter().map(|&[id, ..]| id));
        (incoming, items)
    };
    groups.resize(items.held(), NONE);
    for [id, row, column] in incoming {
        groups[items.index_of(id) as usize] = group([row, column]);
    }
    let mut list = members(&groups, count);
    if !ranks.is_single() {
        // In the order of a single process, which gives its bits.
        for group in 0..count {
            let own = list[group] as usize..list[group + 1] as usize;
            list[own].sort_unstable_by_key(|&index| items.id(index as usize));
        }
    }
    (list, items)
}

impl LevelPart {
    /// `conductances` and `walls` have the `rows` that this rank owns.
    pub fn finest(
        rows: &Distribution,
        pattern: Pattern,
        conductances: Matrix,
        walls: Vec<DVec2>,
    ) -> (Self, Diffusion) {
        let whole = Diffusion {
            conductances: if rows.partition.is_whole() {
                conductances
            } else {
                gather_rows(&conductances, rows)
            },
            walls: rows.gather(walls, 1),
        };
        (
            Self {
                rows: rows.clone(),
                pattern,
            },
            whole,
        )
    }

    /// The way to the next level, and that level, which `whole` then describes. `None` if no rows are coupled.
    pub fn coarsen(&self, whole: &mut Diffusion) -> Option<(Aggregation, Self)> {
        let ranks = self.rows.ranks();
        let fine = &self.rows.partition;
        if ranks.first(whole.conductances.nnz()) == 0 {
            return None;
        }
        let (parents, mut summed) = aggregate(&whole.conductances);
        let mut walls = vec![DVec2::ZERO; summed.rows()];
        for (&parent, wall) in parents.iter().zip(&whole.walls) {
            walls[parent as usize] += wall;
        }
        // Aggregates are numbered in the order of their first rows.
        let mut met = 0;
        let is_first = |&row: &usize| {
            let is_first = parents[row] == met;
            met += u32::from(is_first);
            is_first
        };
        let coarse = fine.coarsened(ranks, summed.rows(), (0..parents.len()).filter(is_first));
        let (couplings, rows) = scatter_rows(ranks, Cow::Borrowed(&summed), &coarse, &coarse);
        let own_walls = coarse.scatter(ranks, walls.clone());
        let next = self.aggregate_into(rows, fine.scatter(ranks, parents), &couplings, &own_walls);
        if let Cow::Owned(couplings) = couplings
            && coarse.is_whole()
        {
            (summed, walls) = (couplings, own_walls);
        }
        summed.scale(COARSE_DIFFUSION);
        walls.iter_mut().for_each(|wall| *wall *= COARSE_DIFFUSION);
        *whole = Diffusion {
            conductances: summed,
            walls,
        };
        Some(next)
    }

    /// `parents` are the ids for this rank's own rows; `couplings` and `walls` are the sums in the coarse `rows` that it owns.
    fn aggregate_into(
        &self,
        rows: Distribution,
        mut parents: Vec<u32>,
        couplings: &Matrix,
        walls: &[DVec2],
    ) -> (Aggregation, Self) {
        let fine = &self.rows;
        let coarse = &rows.partition;
        let own = self.rows.own();
        let (starts, columns, sums) = interleave::<f64>(couplings, |_, _, value| value);
        let pattern = Pattern { starts, columns };
        let padded = rows.own().next_multiple_of(SLICE);
        parents.resize(fine.held(), NONE);
        fine.exchange(&mut parents);
        let children = collect_members(
            fine.partition.clone(),
            (0..own).map(|row| (row, [parents[row]; 2])),
            coarse,
            padded,
            |[row, _]| rows.index(row as usize),
        );
        let place = |row: usize, slot: usize| {
            (
                slot,
                [parents[row], parents[self.pattern.columns[slot] as usize]],
            )
        };
        let target = |[row, column]: [u32; 2]| {
            let (row, column) = (rows.index(row as usize)?, rows.index(column as usize)?);
            let mut candidates = couplings.entries(row).zip(pattern.slots(row));
            candidates
                .find(|&((known, _), _)| known == column)
                .map(|(_, slot)| slot)
        };
        let sources = collect_members(
            Partition::of_counts(
                fine.ranks(),
                self.pattern.starts[own.div_ceil(SLICE)] as usize,
            ),
            (0..own).flat_map(|row| self.pattern.slots(row).map(move |slot| place(row, slot))),
            coarse,
            sums.len(),
            target,
        );
        parents.truncate(own);
        let held_parents = Distribution::with_halo(coarse.clone(), parents.iter().copied());
        parents
            .iter_mut()
            .for_each(|parent| *parent = held_parents.index_of(*parent));
        let wall = |row| {
            V2::of(
                walls
                    .get(row)
                    .map_or(DVec2::ZERO, |sum| sum * (1.0 - COARSE_DIFFUSION)),
            )
        };
        let aggregation = Aggregation {
            parents: (parents, held_parents),
            children,
            sources,
            removed_diffusion: sums
                .iter()
                .map(|sum| (sum * (1.0 - COARSE_DIFFUSION)) as f32)
                .collect(),
            removed_wall_diffusion: (0..padded).map(wall).collect(),
        };
        (aggregation, Self { rows, pattern })
    }
}
