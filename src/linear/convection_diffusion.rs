//! One V-cycle for a vector field with upwind convection and two-point diffusion, always in f32.
//! Twins: `shaders/linear/convection_diffusion.wgsl`.
//!
//! The matrix changes with the flow, so the device sums the coarse ones, over fixed aggregates. As
//! in [`super::sparse`], a product is Σ_j a_ij (x_j − x_i) + excess_i x_i. The two components share
//! the couplings, and each has its own excess.

use super::matrix::{Matrix, entries};
use super::pairing::{aggregate, members, members_of};
use super::slices::interleave;
use super::sparse::{SLICE, Sliced, slices, slices_mut};
use crate::backend::{
    Backend, Buffer, Items, LookUp, M2, Real, Simd, V2, each, each_block, each_group, kernel, m2,
    v2,
};

use glam::DVec2;
use std::array::from_fn;

/// The weight of a Jacobi sweep. With 1, cell-to-cell oscillations would not decay.
const DAMPING: f64 = 0.8;
/// Summing the couplings of aggregates that are twice as wide doubles their diffusion. Each coarse
/// level keeps this share; with less, irregular aggregates would be corrected too much.
const COARSE_DIFFUSION: f64 = 0.55;
/// Sweeps each way on the finest level, and on the coarse ones, where they cost little.
const FINE_SWEEPS: usize = 2;
const COARSE_SWEEPS: usize = 3;
/// The coarse levels keep all eddy diffusion, so a cycle falls short there, and this many are taken.
const EDDY_CYCLES: usize = 2;

/// What is added to the diagonal of the matrix: `rate` times the cell's area, as a time step would, and
/// `of_inflow` times the flow into the cell, as a local step would with the inverse for its CFL number.
#[derive(Clone, Copy, Default)]
pub struct Inertia {
    pub rate: f64,
    pub of_inflow: f64,
    /// The flow into a cell counts as at least that of this speed along its length.
    pub least_speed: f64,
}

/// The matrix and vectors of one level. Rows are padded to whole slices.
pub struct VectorLevel {
    pub matrix: Sliced<f32>,
    /// For each row and component: the excess (x), and the inverse of the diagonal entry (y).
    pub diagonal: Buffer<M2<f32>>,
    pub rhs: Buffer<V2<f32>>,
    pub x: Buffer<V2<f32>>,
    /// The next sweep, or the defect.
    next: Buffer<V2<f32>>,
}

/// A coarse level, and how it follows from the finer one. Lists are those of [`members`].
struct Aggregates {
    level: VectorLevel,
    parents: Buffer<u32>,
    children: Buffer<u32>,
    /// The finer entries that each entry is the sum of.
    sources: Buffer<u32>,
    /// The conductance that is taken out of each sum of entries, and of excesses.
    relief: Buffer<f32>,
    wall_relief: Buffer<V2<f32>>,
}

pub struct ConvectionDiffusion {
    backend: Backend,
    /// The caller fills its matrix and `rhs`, and finds the result in `x`.
    pub finest: VectorLevel,
    coarser: Vec<Aggregates>,
}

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

    fn upload(&self, backend: &Backend) -> VectorLevel {
        let rows = (self.starts.len() - 1) * SLICE;
        VectorLevel {
            matrix: Sliced {
                starts: backend.upload(&self.starts),
                columns: backend.upload(&self.columns),
                values: backend.zeros(self.columns.len()),
            },
            diagonal: backend.zeros(rows),
            rhs: backend.zeros(rows),
            x: backend.zeros(rows),
            next: backend.zeros(rows),
        }
    }
}

impl ConvectionDiffusion {
    /// `conductances` and `walls` are the couplings and the excesses of a unit diffusivity.
    pub fn new(
        backend: &Backend,
        mut pattern: Pattern,
        mut conductances: Matrix,
        mut walls: Vec<DVec2>,
    ) -> Self {
        let (finest, mut coarser) = (pattern.upload(backend), Vec::new());
        let kept = COARSE_DIFFUSION;
        while conductances.nnz() > 0 {
            let (parents, mut summed) = aggregate(&conductances);
            let (starts, columns, sums) = interleave::<f64>(&summed, |_, _, value| value);
            let (coarse, rows) = (
                Pattern { starts, columns },
                summed.rows().next_multiple_of(SLICE),
            );
            let mut targets = vec![u32::MAX; pattern.columns.len()];
            let mut coarse_walls = vec![DVec2::ZERO; rows];
            for (row, &parent) in parents.iter().enumerate() {
                coarse_walls[parent as usize] += walls[row];
                for slot in pattern.slots(row) {
                    let column = parents[pattern.columns[slot] as usize] as usize;
                    let mut candidates =
                        entries(&summed, parent as usize).zip(coarse.slots(parent as usize));
                    if let Some((_, target)) = candidates.find(|&((known, _), _)| known == column) {
                        targets[slot] = target as u32;
                    }
                }
            }
            coarser.push(Aggregates {
                level: coarse.upload(backend),
                parents: backend.upload(&parents),
                children: backend.upload(&members(&parents, rows)),
                sources: backend.upload(&members(&targets, sums.len())),
                relief: backend.upload(
                    &sums
                        .iter()
                        .map(|sum| (sum * (1.0 - kept)) as f32)
                        .collect::<Vec<_>>(),
                ),
                wall_relief: backend.upload(
                    &coarse_walls
                        .iter()
                        .map(|sum| V2::of(sum * (1.0 - kept)))
                        .collect::<Vec<_>>(),
                ),
            });
            summed.scale(kept);
            walls = coarse_walls.iter().map(|sum| sum * kept).collect();
            (pattern, conductances) = (coarse, summed);
        }
        Self {
            backend: backend.clone(),
            finest,
            coarser,
        }
    }

    /// Makes the coarse matrices from the finest.
    pub fn restrict_matrix(&mut self, diffusivity: f64) {
        let mut fine = &self.finest;
        for coarse in &mut self.coarser {
            let VectorLevel {
                matrix, diagonal, ..
            } = &mut coarse.level;
            self.backend.run(SumCouplings {
                sources: &coarse.sources,
                relief: &coarse.relief,
                fine_values: &fine.matrix.values,
                values: &mut matrix.values,
                diffusivity,
            });
            self.backend.run(SumRows {
                children: &coarse.children,
                wall_relief: &coarse.wall_relief,
                fine_diagonal: &fine.diagonal,
                starts: &matrix.starts,
                values: &matrix.values,
                diagonal,
                diffusivity,
            });
            fine = &coarse.level;
        }
    }

    /// x ≈ A⁻¹ rhs, for a matrix that has eddy diffusion or not.
    pub fn solve(&mut self, has_eddies: bool) {
        self.cycle();
        for _ in 1..if has_eddies { EDDY_CYCLES } else { 1 } {
            cycle(
                &self.backend,
                &mut self.finest,
                &mut self.coarser,
                FINE_SWEEPS,
            );
        }
    }

    /// x ≈ A⁻¹ rhs, by one cycle.
    pub fn cycle(&mut self) {
        let VectorLevel {
            diagonal, rhs, x, ..
        } = &mut self.finest;
        self.backend.run(FirstSweep {
            diagonal,
            rhs,
            x,
            damping: DAMPING,
        });
        cycle(
            &self.backend,
            &mut self.finest,
            &mut self.coarser,
            FINE_SWEEPS,
        );
    }
}

impl VectorLevel {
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
            x: &self.x,
            out: &mut self.next,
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
fn cycle(backend: &Backend, level: &mut VectorLevel, coarser: &mut [Aggregates], sweeps: usize) {
    let Some((coarse, coarser)) = coarser.split_first_mut() else {
        return;
    };
    level.smooth(backend, sweeps - 1);
    level.pass(backend, false);
    let VectorLevel {
        diagonal, rhs, x, ..
    } = &mut coarse.level;
    backend.run(SumDefects {
        children: &coarse.children,
        diagonal,
        defect: &level.next,
        rhs,
        x,
        damping: DAMPING,
    });
    cycle(backend, &mut coarse.level, coarser, COARSE_SWEEPS);
    backend.run(AddCoarse {
        parents: &coarse.parents,
        coarse: &coarse.level.x,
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
    read: sources: u32, relief: R, fine_values: R;
    write: values: R;
    values: diffusivity;
}

fn sum_couplings<R: Real>(k: SumCouplingsArgs<R>) {
    each(k.values, move |slot, out| {
        *out = members_of(k.sources, slot).fold(k.diffusivity * k.relief[slot], |sum, fine| {
            sum + k.fine_values[fine]
        });
    });
}

kernel! {
    /// excess = Σ fine excesses − diffusivity · relief, and the inverse of the diagonal entry.
    Map SumRows<R> / SumRowsArgs = sum_rows in ["linear/convection_diffusion"];
    for |k| k.diagonal.len();
    read: children: u32, wall_relief: V2<R>, fine_diagonal: M2<R>, starts: u32, values: R;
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
            let excess = members_of(k.children, row)
                .fold(k.wall_relief[row] * -k.diffusivity, |sum, child| {
                    sum + k.fine_diagonal[child].x
                });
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
            let (own, diagonal, lanes) = (rows.get(k.x), rows.get(k.diagonal), rows.in_slice());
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
