//! One level of the V-cycle for a vector field, and its sweeps. Twins: `shaders/linear/vector_level.wgsl`.
//!
//! As in [`super::sparse`], a product is Σ_j a_ij (x_j − x_i) + excess_i x_i. The two components share
//! the couplings, and each has its own excess.

use super::sparse::{SLICE, Sliced, slices};
use super::vector_plan::LevelPart;
use crate::backend::{
    Backend, Buffer, Halo, Items, LookUp, M2, Real, Simd, V2, each, each_block, kernel, m2, v2,
};

/// The weight of a Jacobi sweep. With 1, cell-to-cell oscillations would not decay.
pub const DAMPING: f64 = 0.8;

/// The matrix and vectors of one level. Rows are padded to whole slices.
pub struct VectorLevel {
    pub matrix: Sliced<f32>,
    /// For each row and component: the excess (x), and the inverse of the diagonal entry (y).
    pub diagonal: Buffer<M2<f32>>,
    pub rhs: Buffer<V2<f32>>,
    pub x: Buffer<V2<f32>>,
    /// The next sweep, or the defect.
    pub next: Buffer<V2<f32>>,
    /// The rows that this rank owns, and the halo of a sweep.
    own: usize,
    halo: Halo,
}

impl VectorLevel {
    /// The halos of other levels need `room` in its vectors, and `entry_room` among its values.
    pub fn new(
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

    /// A Jacobi sweep from x = 0.
    pub fn start(&mut self, backend: &Backend) {
        backend.run(FirstSweep {
            diagonal: &self.diagonal,
            rhs: &self.rhs,
            x: &mut self.x,
            damping: DAMPING,
        });
    }

    /// Puts the next sweep in `next` if `relaxed`, and else the defect.
    pub fn pass(&mut self, backend: &Backend, relaxed: bool) {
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

    pub fn smooth(&mut self, backend: &Backend, sweeps: usize) {
        for _ in 0..sweeps {
            self.pass(backend, true);
            std::mem::swap(&mut self.x, &mut self.next);
        }
    }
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
    /// A Jacobi sweep from zero: x = damping · D⁻¹ rhs.
    Map FirstSweep<R> / FirstSweepArgs = first_sweep in ["linear/vector_level"];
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
    Map VectorSweep<R> / VectorSweepArgs = vector_sweep<Wide> in ["linear/vector_level"];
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
