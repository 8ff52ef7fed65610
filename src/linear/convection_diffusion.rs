//! One V-cycle for a vector field with upwind convection and two-point diffusion, always in f32.
//! Twins: `shaders/linear/convection_diffusion.wgsl`.
//!
//! The matrix changes with the flow, so the device sums the coarse ones, over fixed aggregates. As
//! in [`super::sparse`], a product is Σ_j a_ij (x_j − x_i) + excess_i x_i. The two components share
//! the couplings, and each has its own excess.

use super::csr::Matrix;
use super::pairing::members_of;
use super::sparse::{SLICE, Sliced, slices, slices_mut};
use super::vector_levels::{LevelPart, Pattern};
use crate::backend::{
    Backend, Buffer, Halo, Items, LookUp, M2, Real, Simd, V2, each, each_block, each_group, kernel,
    m2, v2,
};
use crate::parallel::Distribution;
use glam::DVec2;
use std::array::from_fn;

/// The weight of a Jacobi sweep. With 1, cell-to-cell oscillations would not decay.
const DAMPING: f64 = 0.8;

/// Sweeps each way on the finest level, and on the coarse ones, where they cost little.
const FINE_SWEEPS: usize = 2;
const COARSE_SWEEPS: usize = 3;

/// The matrix and vectors of one level. Rows are padded to whole slices.
pub struct VectorLevel {
    pub matrix: Sliced<f32>,
    /// For each row and component: the excess (x), and the inverse of the diagonal entry (y).
    pub diagonal: Buffer<M2<f32>>,
    pub rhs: Buffer<V2<f32>>,
    pub x: Buffer<V2<f32>>,
    /// The next sweep, or the defect.
    next: Buffer<V2<f32>>,
    /// The rows that this rank owns, and the halo of a sweep.
    own: usize,
    halo: Halo,
}

/// How a level follows from the finer one; see `Aggregation`.
struct Aggregates {
    parents: Buffer<u32>,
    children: Buffer<u32>,
    sources: Buffer<u32>,
    removed_diffusion: Buffer<f32>,
    removed_wall_diffusion: Buffer<V2<f32>>,
    /// The halos of what `parents`, `children` and `sources` point to.
    parent_halo: Halo,
    child_halo: Halo,
    source_halo: Halo,
}

pub struct ConvectionDiffusion {
    backend: Backend,
    /// The caller fills its matrix and `rhs`, and finds the result in `x`.
    pub finest: VectorLevel,
    coarser: Vec<(Aggregates, VectorLevel)>,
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
        while let Some((aggregation, coarse)) = layout.coarsen(&mut whole) {
            let aggregates = Aggregates {
                parents: backend.upload(&aggregation.parents.0),
                children: backend.upload(&aggregation.children.0),
                sources: backend.upload(&aggregation.sources.0),
                removed_diffusion: backend.upload(&aggregation.removed_diffusion),
                removed_wall_diffusion: backend.upload(&aggregation.removed_wall_diffusion),
                parent_halo: Halo::new(backend, aggregation.parents.1),
                child_halo: Halo::new(backend, aggregation.children.1),
                source_halo: Halo::new(backend, aggregation.sources.1),
            };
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
        levels.push(VectorLevel::new(backend, layout, [room, 0]));
        Self {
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
            self.backend.run(SumCouplings {
                sources: &coarse.sources,
                removed_diffusion: &coarse.removed_diffusion,
                fine_values: &coarse.source_halo.extend(&fine.matrix.values),
                values: &mut matrix.values,
                diffusivity,
            });
            self.backend.run(SumRows {
                children: &coarse.children,
                removed_wall_diffusion: &coarse.removed_wall_diffusion,
                fine_diagonal: &coarse.child_halo.extend(&fine.diagonal),
                starts: &matrix.starts,
                values: &matrix.values,
                diagonal,
                diffusivity,
            });
            fine = level;
        }
    }

    /// x ≈ A⁻¹ rhs, by this many cycles from x = 0.
    pub fn solve(&mut self, cycles: usize) {
        let VectorLevel {
            diagonal, rhs, x, ..
        } = &mut self.finest;
        self.backend.run(FirstSweep {
            diagonal,
            rhs,
            x,
            damping: DAMPING,
        });
        for _ in 0..cycles {
            cycle(
                &self.backend,
                &mut self.finest,
                &mut self.coarser,
                FINE_SWEEPS,
            );
        }
    }
}

impl VectorLevel {
    /// The halos of other levels need `room` in its vectors, and `entry_room` among its values.
    fn new(
        backend: &Backend,
        LevelPart { rows, pattern }: LevelPart,
        [room, entry_room]: [usize; 2],
    ) -> Self {
        let len = (pattern.starts.len() - 1) * SLICE;
        let room = room.max(rows.held());
        Self {
            matrix: Sliced {
                starts: backend.upload(&pattern.starts),
                columns: backend.upload(&pattern.columns),
                values: backend.zeros_with_room(pattern.columns.len(), entry_room),
            },
            diagonal: backend.zeros_with_room(len, room),
            rhs: backend.zeros(len),
            x: backend.zeros_with_room(len, room),
            next: backend.zeros_with_room(len, room),
            own: rows.own(),
            halo: Halo::new(backend, rows),
        }
    }

    fn pass(&mut self, backend: &Backend, relaxed: bool) {
        let Sliced {
            starts,
            columns,
            values,
        } = &self.matrix;
        backend.run(VectorSweep {
            starts,
            columns,
            values,
            diagonal: &self.diagonal,
            rhs: &self.rhs,
            x: &self.halo.extend(&self.x),
            out: &mut self.next.first(self.own),
            damping: DAMPING,
            relaxed,
        });
    }

    fn smooth(&mut self, backend: &Backend, sweeps: usize) {
        for _ in 0..sweeps {
            self.pass(backend, true);
            std::mem::swap(&mut self.x, &mut self.next);
        }
    }
}

/// `level.x` comes with its first sweep made.
fn cycle(
    backend: &Backend,
    level: &mut VectorLevel,
    coarser: &mut [(Aggregates, VectorLevel)],
    sweeps: usize,
) {
    let Some(((coarse, below), coarser)) = coarser.split_first_mut() else {
        return;
    };
    level.smooth(backend, sweeps - 1);
    level.pass(backend, false);
    let VectorLevel {
        diagonal, rhs, x, ..
    } = below;
    backend.run(SumDefects {
        children: &coarse.children,
        diagonal,
        defect: &coarse.child_halo.extend(&level.next),
        rhs,
        x,
        damping: DAMPING,
    });
    cycle(backend, below, coarser, COARSE_SWEEPS);
    backend.run(AddCoarse {
        parents: &coarse.parents,
        coarse: &coarse.parent_halo.extend(&below.x),
        x: &mut level.x,
    });
    level.smooth(backend, sweeps);
}

/// A row of `VectorLevel::diagonal`, from its excess and the sum of its couplings.
#[inline(always)]
pub fn diagonal_row<R: Real>(excess: V2<R>, couplings: R) -> M2<R> {
    let inverse = |entry: R| {
        if entry > R::zero() {
            entry.recip()
        } else {
            R::zero()
        }
    };
    m2(
        excess,
        v2(inverse(excess.x - couplings), inverse(excess.y - couplings)),
    )
}

kernel! {
    /// values = Σ fine values + diffusivity · relief.
    Map SumCouplings<R> / SumCouplingsArgs = sum_couplings in ["linear/convection_diffusion"];
    for |k| k.values.len();
    read: sources: u32, removed_diffusion: R, fine_values: R;
    write: values: R;
    values: diffusivity;
}

fn sum_couplings<R: Real>(k: SumCouplingsArgs<R>) {
    each(k.values, move |slot, out| {
        *out = members_of(k.sources, slot)
            .fold(k.diffusivity * k.removed_diffusion[slot], |sum, fine| {
                sum + k.fine_values[fine]
            });
    });
}

kernel! {
    /// excess = Σ fine excesses − diffusivity · relief, and the inverse of the diagonal entry.
    Map SumRows<R> / SumRowsArgs = sum_rows in ["linear/convection_diffusion"];
    for |k| k.diagonal.len();
    read: children: u32, removed_wall_diffusion: V2<R>, fine_diagonal: M2<R>, starts: u32, values: R;
    write: diagonal: M2<R>;
    values: diffusivity;
}

fn sum_rows<R: Real>(k: SumRowsArgs<R>) {
    each_group(SLICE, slices_mut(k.diagonal), move |slice, out| {
        let values = slices(&k.values[k.starts[slice] as usize..k.starts[slice + 1] as usize]);
        let couplings = values.iter().fold([R::zero(); SLICE], |sum, values| {
            from_fn(|i| sum[i] + values[i])
        });
        *out = from_fn(|i| {
            let row = slice * SLICE + i;
            let excess = members_of(k.children, row).fold(
                k.removed_wall_diffusion[row] * -k.diffusivity,
                |sum, child| sum + k.fine_diagonal[child].x,
            );
            diagonal_row(excess, couplings[i])
        });
    });
}

kernel! {
    /// A Jacobi sweep from zero: x = damping · D⁻¹ rhs.
    Map FirstSweep<R> / FirstSweepArgs = first_sweep in ["linear/convection_diffusion"];
    for |k| k.x.len();
    read: diagonal: M2<R>, rhs: V2<R>;
    write: x: V2<R>;
    values: damping;
}

fn first_sweep<R: Real>(k: FirstSweepArgs<R>) {
    each((k.x, k.rhs, k.diagonal), move |_, (x, rhs, diagonal)| {
        *x = rhs.scale(diagonal.y) * k.damping
    });
}

kernel! {
    /// The defect rhs − A x, or if `relaxed` a Jacobi sweep, x + damping · D⁻¹ times it.
    Map VectorSweep<R> / VectorSweepArgs = vector_sweep<Wide> in ["linear/convection_diffusion"];
    for |k| k.out.len();
    tables: columns;
    read: starts: u32, values: R, diagonal: M2<R>, rhs: V2<R>, x: V2<R>;
    write: out: V2<R>;
    values: damping;
    constants: relaxed: bool;
}

fn vector_sweep<R: Real, S: Simd>(simd: S, k: VectorSweepArgs<R>) {
    each_block(
        simd,
        k.out,
        #[inline(always)]
        move |rows, out| {
            let own = rows.get(k.x);
            let diagonal = rows.get(k.diagonal);
            let lanes = rows.in_slice();
            let mut defect = rows.get(k.rhs) - own.scale(diagonal.x);
            let range = k.starts[rows.slice()] as usize..k.starts[rows.slice() + 1] as usize;
            for (columns, values) in k
                .columns
                .slices(range.clone())
                .zip(slices(&k.values[range]))
            {
                defect = defect - (lanes.look_up(columns).get(k.x) - own) * lanes.get(values);
            }
            rows.put(
                out,
                if k.relaxed {
                    own + defect.scale(diagonal.y) * k.damping
                } else {
                    defect
                },
            );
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
