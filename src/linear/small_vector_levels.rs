//! The small levels of the V-cycle for a vector field, in one dispatch of a single workgroup for their
//! matrices and one for their part of a cycle. Twins: `shaders/linear/small_vector_levels.wgsl`.
//!
//! They follow each other in the buffers of the first, whose own matrix and right side come from the
//! level above as those of a large level do.

use super::pairing::{members, members_of};
use super::small_levels::MOST_ROWS;
use super::sparse::SLICE;
use super::vector_level::{DAMPING, VectorLevel, diagonal_row};
use super::vector_plan::{Aggregation, LevelPart};
use crate::backend::{Backend, Buffer, M2, Real, V2, kernel};
use std::ops::Range;

const NONE: u32 = u32::MAX;

// The kinds of pass.
const SWEEP: u32 = 0;
const DEFECT: u32 = 1;
const RESTRICT: u32 = 2;
const PROLONG: u32 = 3;

pub struct SmallVectorLevels {
    /// For each pass: its kind, its first row and the end of its rows, and where in `x` its input starts.
    passes: Buffer<[u32; 4]>,
    /// For each level but the first: the same two rows, and likewise its entries.
    levels: Buffer<[u32; 4]>,
    starts: Buffer<u32>,
    columns: Buffer<u32>,
    /// The children of each row, as from [`members`], and from `first_parent` on the parent of each.
    links: Buffer<u32>,
    first_parent: usize,
    sources: Buffer<u32>,
    removed_diffusion: Buffer<f32>,
    removed_wall_diffusion: Buffer<V2<f32>>,
    values: Buffer<f32>,
    diagonal: Buffer<M2<f32>>,
    rhs: Buffer<V2<f32>>,
    /// Two vectors of all the rows, between which the sweeps alternate.
    x: Buffer<V2<f32>>,
}

/// The passes for levels with these rows, `length` being that of a vector. They end in the first vector.
fn plan(rows: &[Range<u32>], length: u32, sweeps: usize) -> Vec<[u32; 4]> {
    let [own, below, ..] = rows else {
        return Vec::new();
    };
    let input = |pass: usize| pass as u32 % 2 * length;
    let on_own = |kind, pass| [kind, own.start, own.end, input(pass)];
    let mut passes = Vec::from_iter((0..sweeps - 1).map(|pass| on_own(SWEEP, pass)));
    passes.push(on_own(DEFECT, sweeps - 1));
    passes.push([RESTRICT, below.start, below.end, input(sweeps)]);
    passes.extend(plan(&rows[1..], length, sweeps));
    passes.push(on_own(PROLONG, sweeps - 1));
    passes.extend((sweeps..2 * sweeps).map(|pass| on_own(SWEEP, pass)));
    passes
}

impl SmallVectorLevels {
    /// Whether they can begin with this level.
    pub fn suits(level: &LevelPart) -> bool {
        level.rows.partition.is_whole() && level.rows.own() <= MOST_ROWS
    }

    /// From the first of them, which is also returned as a level of its own, and those `below` it.
    pub fn new(
        backend: &Backend,
        first: LevelPart,
        below: &[(Aggregation, LevelPart)],
        sweeps: usize,
    ) -> (Self, VectorLevel) {
        let (mut starts, mut columns) = (vec![0], Vec::new());
        let (mut parents, mut targets) = (Vec::new(), Vec::new());
        let (mut removed_diffusion, mut removed_wall_diffusion) = (Vec::new(), Vec::new());
        let mut levels = Vec::<[u32; 4]>::new();
        let all = below
            .iter()
            .map(|(aggregation, level)| (Some(aggregation), level));
        for (aggregation, LevelPart { rows, pattern }) in [(None, &first)].into_iter().chain(all) {
            let (first_row, first_entry) = (parents.len() as u32, columns.len() as u32);
            if let Some((aggregation, &[fine_row, _, fine_entry, _])) =
                aggregation.zip(levels.last())
            {
                for (out, parent) in parents[fine_row as usize..]
                    .iter_mut()
                    .zip(&aggregation.parents.0)
                {
                    *out = first_row + parent;
                }
                for entry in 0..pattern.columns.len() {
                    for source in members_of(&aggregation.sources.0, entry) {
                        targets[fine_entry as usize + source] = first_entry + entry as u32;
                    }
                }
                removed_diffusion.extend(&aggregation.removed_diffusion);
                removed_wall_diffusion.extend(&aggregation.removed_wall_diffusion);
            }
            starts.extend(pattern.starts[1..].iter().map(|start| first_entry + start));
            columns.extend(pattern.columns.iter().map(|column| first_row + column));
            parents.resize((starts.len() - 1) * SLICE, NONE);
            targets.resize(columns.len(), NONE);
            removed_diffusion.resize(columns.len(), 0.0);
            removed_wall_diffusion.resize(parents.len(), V2::zero());
            let end_row = first_row + rows.own() as u32;
            levels.push([first_row, end_row, first_entry, columns.len() as u32]);
        }
        let length = parents.len();
        let rows = Vec::from_iter(levels.iter().map(|level| level[0]..level[1]));
        let children = members(&parents, length);
        let mut first = VectorLevel::new(backend, first, [2 * length, columns.len()]);
        first.rhs = backend.zeros_with_room(first.rhs.len(), length);
        let small = Self {
            passes: backend.upload(&plan(&rows, length as u32, sweeps)),
            levels: backend.upload(&levels[1..]),
            starts: backend.upload(&starts),
            first_parent: children.len(),
            links: backend.upload(&[children, parents].concat()),
            sources: backend.upload(&members(&targets, columns.len())),
            removed_diffusion: backend.upload(&removed_diffusion),
            removed_wall_diffusion: backend.upload(&removed_wall_diffusion),
            values: first.matrix.values.resized(columns.len()),
            columns: backend.upload(&columns),
            diagonal: first.diagonal.resized(length),
            rhs: first.rhs.resized(length),
            x: first.x.resized(2 * length),
        };
        (small, first)
    }

    /// Makes the matrices below the first.
    pub fn restrict_matrix(&mut self, backend: &Backend, diffusivity: f64) {
        backend.run(SumSmallMatrices {
            level_count: self.levels.len(),
            levels: &self.levels,
            starts: &self.starts,
            links: &self.links,
            sources: &self.sources,
            removed_diffusion: &self.removed_diffusion,
            removed_wall_diffusion: &self.removed_wall_diffusion,
            values: &mut self.values,
            diagonal: &mut self.diagonal,
            diffusivity,
        });
    }

    /// The first level's `x` comes with its first sweep made.
    pub fn cycle(&mut self, backend: &Backend) {
        backend.run(CycleSmallVectors {
            pass_count: self.passes.len(),
            first_parent: self.first_parent,
            all_rows: self.rhs.len(),
            passes: &self.passes,
            starts: &self.starts,
            columns: &self.columns,
            links: &self.links,
            values: &self.values,
            diagonal: &self.diagonal,
            rhs: &mut self.rhs,
            x: &mut self.x,
            damping: DAMPING,
        });
    }
}

/// Where the entries of a row lie.
fn slots(starts: &[u32], row: usize) -> impl Iterator<Item = usize> {
    (starts[row / SLICE] as usize + row % SLICE..starts[row / SLICE + 1] as usize).step_by(SLICE)
}

kernel! {
    /// `sum_matrix` for each of the `levels` in turn.
    Group SumSmallMatrices<R> / SumSmallMatricesArgs = sum_small_matrices in ["linear/vector_diagonal", "linear/small_vector_levels"];
    for |k| k.diagonal.len();
    read: levels: [u32; 4], starts: u32, links: u32, sources: u32, removed_diffusion: R, removed_wall_diffusion: V2<R>;
    write: values: R, diagonal: M2<R>;
    values: diffusivity;
    constants: level_count: usize;
}

fn sum_small_matrices<R: Real>(k: SumSmallMatricesArgs<R>) {
    for level in &k.levels[..k.level_count] {
        let [first_row, end_row, first_slot, end_slot] = level.map(|index| index as usize);
        for slot in first_slot..end_slot {
            let removed = k.diffusivity * k.removed_diffusion[slot];
            k.values[slot] =
                members_of(k.sources, slot).fold(removed, |sum, at| sum + k.values[at]);
        }
        for row in first_row..end_row {
            let removed = k.removed_wall_diffusion[row] * -k.diffusivity;
            let excess = members_of(k.links, row).fold(removed, |sum, at| sum + k.diagonal[at].x);
            let couplings = slots(k.starts, row).fold(R::zero(), |sum, at| sum + k.values[at]);
            k.diagonal[row] = diagonal_row(excess, couplings);
        }
    }
}

kernel! {
    /// Makes each of `passes` in turn.
    Group CycleSmallVectors<R> / CycleSmallVectorsArgs = cycle_small_vectors in ["linear/small_vector_levels"];
    for |k| k.rhs.len();
    read: passes: [u32; 4], starts: u32, columns: u32, links: u32, values: R, diagonal: M2<R>;
    write: rhs: V2<R>, x: V2<R>;
    values: damping;
    constants: pass_count: usize, first_parent: usize, all_rows: usize;
}

fn cycle_small_vectors<R: Real>(k: CycleSmallVectorsArgs<R>) {
    for &[kind, first, end, input] in &k.passes[..k.pass_count] {
        let input = input as usize;
        for row in first as usize..end as usize {
            let diagonal = k.diagonal[row];
            if kind == RESTRICT {
                let defects = members_of(k.links, row).map(|child| k.x[input + child]);
                k.rhs[row] = defects.fold(V2::zero(), |sum, defect| sum + defect);
                k.x[row] = k.rhs[row].scale(diagonal.y) * k.damping;
                continue;
            }
            let own = k.x[input + row];
            let defect = || {
                slots(k.starts, row).fold(k.rhs[row] - own.scale(diagonal.x), |defect, at| {
                    defect - (k.x[input + k.columns[at] as usize] - own) * k.values[at]
                })
            };
            k.x[k.all_rows - input + row] = match kind {
                PROLONG => own + k.x[k.links[k.first_parent + row] as usize],
                DEFECT => defect(),
                _ => own + defect().scale(diagonal.y) * k.damping,
            };
        }
    }
}
