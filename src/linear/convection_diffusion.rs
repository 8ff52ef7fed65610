//! One V-cycle for a vector field with upwind convection and two-point diffusion, always in f32.
//! Twins: `shaders/linear/convection_diffusion.wgsl`.
//!
//! The matrix changes with the flow, so the device sums the coarse ones, over fixed aggregates.

use super::csr::Matrix;
use super::pairing::members_of;
use super::small_vector_levels::SmallVectorLevels;
use super::sparse::{SLICE, slices_mut};
use super::vector_level::{DAMPING, VectorLevel, diagonal_row};
use super::vector_plan::{Aggregation, LevelPart, Pattern};
use crate::backend::{Backend, Buffer, Halo, M2, Ragged, Real, V2, each, each_group, kernel};
use crate::parallel::Distribution;
use glam::DVec2;

/// Sweeps each way on the finest level, and on the coarse ones, where they cost little.
const FINE_SWEEPS: usize = 2;
const COARSE_SWEEPS: usize = 3;

/// How a level follows from the finer one; see `Aggregation`.
struct Aggregates {
    parents: Buffer<u32>,
    /// The children, and from `first_source` on the sources.
    links: Buffer<u32>,
    first_source: usize,
    removed_diffusion: Buffer<f32>,
    removed_wall_diffusion: Buffer<V2<f32>>,
    /// The halos of what the parents, the children and the sources point to.
    parent_halo: Halo,
    child_halo: Halo,
    source_halo: Halo,
}

impl Aggregates {
    fn new(backend: &Backend, aggregation: Aggregation) -> Self {
        Self {
            parents: backend.upload(&aggregation.parents.0),
            first_source: aggregation.children.0.len(),
            links: backend.upload(&[aggregation.children.0, aggregation.sources.0].concat()),
            removed_diffusion: backend.upload(&aggregation.removed_diffusion),
            removed_wall_diffusion: backend.upload(&aggregation.removed_wall_diffusion),
            parent_halo: Halo::new(backend, aggregation.parents.1),
            child_halo: Halo::new(backend, aggregation.children.1),
            source_halo: Halo::new(backend, aggregation.sources.1),
        }
    }
}

pub struct ConvectionDiffusion {
    backend: Backend,
    /// The caller fills its matrix and `rhs`, and finds the result in `x`.
    pub finest: VectorLevel,
    coarser: Vec<(Aggregates, VectorLevel)>,
    /// The last of those with the levels below it, where a dispatch costs more than its work.
    small: Option<SmallVectorLevels>,
}

impl ConvectionDiffusion {
    /// `conductances` and `walls` are the couplings and the excesses of a unit diffusivity, in the `rows` that this rank owns.
    pub fn new(
        backend: &Backend,
        rows: &Distribution,
        pattern: Pattern,
        conductances: Matrix,
        walls: Vec<DVec2>,
    ) -> Self {
        let (mut layout, mut whole) = LevelPart::finest(rows, pattern, conductances, walls);
        let mut levels = Vec::new();
        let mut all_aggregates = Vec::new();
        let mut room = 0;
        let mut below_small = Vec::new();
        while let Some((aggregation, coarse)) = below_small
            .last()
            .map_or(&layout, |(_, last)| last)
            .coarsen(&mut whole)
        {
            if !levels.is_empty()
                && backend.has_launch_latency()
                && SmallVectorLevels::suits(&layout)
            {
                below_small.push((aggregation, coarse));
                continue;
            }
            let aggregates = Aggregates::new(backend, aggregation);
            let rooms = [
                room.max(aggregates.child_halo.room()),
                aggregates.source_halo.room(),
            ];
            levels.push(VectorLevel::new(
                backend,
                std::mem::replace(&mut layout, coarse),
                rooms,
            ));
            room = aggregates.parent_halo.room();
            all_aggregates.push(aggregates);
        }
        let (small, last) = if below_small.is_empty() {
            (None, VectorLevel::new(backend, layout, [room, 0]))
        } else {
            let (small, first) =
                SmallVectorLevels::new(backend, layout, &below_small, COARSE_SWEEPS);
            (Some(small), first)
        };
        levels.push(last);
        Self {
            small,
            backend: backend.clone(),
            finest: levels.remove(0),
            coarser: all_aggregates.into_iter().zip(levels).collect(),
        }
    }

    /// Makes the coarse matrices from the finest.
    pub fn restrict_matrix(&mut self, diffusivity: f64) {
        let mut fine = &self.finest;
        for (coarse, level) in &mut self.coarser {
            let VectorLevel {
                matrix, diagonal, ..
            } = level;
            self.backend.run(SumMatrix {
                starts: &matrix.starts,
                links: &coarse.links,
                first_source: coarse.first_source,
                removed_diffusion: &coarse.removed_diffusion,
                removed_wall_diffusion: &coarse.removed_wall_diffusion,
                fine_values: &coarse.source_halo.extend(&fine.matrix.values),
                fine_diagonal: &coarse.child_halo.extend(&fine.diagonal),
                values: &mut matrix.values,
                diagonal,
                diffusivity,
            });
            fine = level;
        }
        if let Some(small) = &mut self.small {
            small.restrict_matrix(&self.backend, diffusivity);
        }
    }

    /// x ≈ A⁻¹ rhs, by this many cycles from x = 0.
    pub fn solve(&mut self, cycles: usize) {
        self.finest.start(&self.backend);
        for _ in 0..cycles {
            cycle(
                &self.backend,
                &mut self.finest,
                &mut self.coarser,
                &mut self.small,
                FINE_SWEEPS,
            );
        }
    }
}

/// `level.x` comes with its first sweep made.
fn cycle(
    backend: &Backend,
    level: &mut VectorLevel,
    coarser: &mut [(Aggregates, VectorLevel)],
    small: &mut Option<SmallVectorLevels>,
    sweeps: usize,
) {
    let Some(((coarse, below), coarser)) = coarser.split_first_mut() else {
        return small.iter_mut().for_each(|small| small.cycle(backend));
    };
    level.smooth(backend, sweeps - 1);
    level.pass(backend, false);
    let VectorLevel {
        diagonal, rhs, x, ..
    } = below;
    backend.run(SumDefects {
        children: &coarse.links.first(coarse.first_source),
        diagonal,
        defect: &coarse.child_halo.extend(&level.next),
        rhs,
        x,
        damping: DAMPING,
    });
    cycle(backend, below, coarser, small, COARSE_SWEEPS);
    backend.run(AddCoarse {
        parents: &coarse.parents,
        coarse: &coarse.parent_halo.extend(&below.x),
        x: &mut level.x,
    });
    level.smooth(backend, sweeps);
}

kernel! {
    /// values = Σ fine values + diffusivity · the removed diffusion, and excess = Σ fine excesses − diffusivity · that of the walls.
    /// `links` has the children of each row, and from `first_source` on the sources of each entry.
    Map SumMatrix<R> / SumMatrixArgs = sum_matrix in ["linear/vector_diagonal", "linear/convection_diffusion"];
    for |k| k.diagonal.len();
    read: starts: u32, links: u32, removed_diffusion: R, removed_wall_diffusion: V2<R>, fine_values: R, fine_diagonal: M2<R>;
    write: values: R, diagonal: M2<R>;
    values: diffusivity;
    constants: first_source: usize;
}

fn sum_matrix<R: Real>(k: SumMatrixArgs<R>) {
    let sources = &k.links[k.first_source..];
    let parts = Ragged {
        values: k.values,
        starts: k.starts,
    };
    each_group(
        SLICE,
        (parts, slices_mut(k.diagonal)),
        move |slice, (values, diagonal)| {
            let mut couplings = [R::zero(); SLICE];
            for (slot, value) in (k.starts[slice] as usize..).zip(values) {
                let removed = k.diffusivity * k.removed_diffusion[slot];
                *value = members_of(sources, slot).fold(removed, |sum, at| sum + k.fine_values[at]);
                couplings[slot % SLICE] += *value;
            }
            for ((row, out), couplings) in (slice * SLICE..).zip(diagonal).zip(couplings) {
                let removed = k.removed_wall_diffusion[row] * -k.diffusivity;
                let excess =
                    members_of(k.links, row).fold(removed, |sum, at| sum + k.fine_diagonal[at].x);
                *out = diagonal_row(excess, couplings);
            }
        },
    );
}

kernel! {
    /// The coarse right side, the sum of the defects, and the coarse level's first sweep.
    Map SumDefects<R> / SumDefectsArgs = sum_defects in ["linear/convection_diffusion"];
    for |k| k.x.len();
    read: children: u32, diagonal: M2<R>, defect: V2<R>;
    write: rhs: V2<R>, x: V2<R>;
    values: damping;
}

fn sum_defects<R: Real>(k: SumDefectsArgs<R>) {
    each((k.rhs, k.x), move |row, (rhs, x)| {
        *rhs = members_of(k.children, row).fold(V2::zero(), |sum, child| sum + k.defect[child]);
        *x = rhs.scale(k.diagonal[row].y) * k.damping;
    });
}

kernel! {
    /// Adds its aggregate's correction to each row.
    Map AddCoarse<R> / AddCoarseArgs = add_coarse in ["linear/convection_diffusion"];
    for |k| k.parents.len();
    read: parents: u32, coarse: V2<R>;
    write: x: V2<R>;
}

fn add_coarse<R: Real>(k: AddCoarseArgs<R>) {
    each((k.x, k.parents), move |_, (x, &parent)| {
        *x = *x + k.coarse[parent as usize]
    });
}
