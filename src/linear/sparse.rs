//! Sparse matrices on the device, and the kernels that multiply by them.

use super::matrix::{Matrix, entries};
use crate::backend::{
    Backend, Block, Buffer, Items, LANES, Lanes, LookUp, Real, Reduction, Simd, Table, V2, each,
    each_block, kernel, reduce_blocks, v2,
};

/// Rows in a slice. Vectors are padded to a multiple of it.
pub const SLICE: usize = LANES;

/// A matrix in sliced ELL form: the rows of a slice are padded to one length and interleaved, so
/// that neighbouring invocations read neighbouring entries.
pub struct Sliced<R> {
    /// Where each slice's entries start, and the last one's end.
    pub starts: Buffer<u32>,
    pub columns: Buffer<u32>,
    pub values: Buffer<R>,
}

impl<R: Real> Sliced<R> {
    /// Leaves out the diagonal if `off_diagonal`.
    pub fn new(backend: &Backend, matrix: &Matrix, off_diagonal: bool) -> Self {
        let (starts, columns, values) = interleave(matrix, off_diagonal);
        Self {
            starts: backend.upload(&starts),
            columns: backend.upload(&columns),
            values: backend.upload(&values),
        }
    }

    /// These off-diagonal entries of `matrix` in f32, sharing all the memory that they can.
    pub fn in_f32(&self, backend: &Backend, matrix: &Matrix) -> Sliced<f32> {
        let values = backend.in_f32(&self.values, || interleave(matrix, true).2);
        Sliced {
            starts: self.starts.clone(),
            columns: self.columns.clone(),
            values,
        }
    }
}

pub fn interleave<R: Real>(matrix: &Matrix, off_diagonal: bool) -> (Vec<u32>, Vec<u32>, Vec<R>) {
    let (mut starts, mut columns, mut values) = (vec![0], Vec::new(), Vec::new());
    for first in (0..matrix.rows()).step_by(SLICE) {
        let start = columns.len();
        for row in first..matrix.rows().min(first + SLICE) {
            let kept = entries(matrix, row).filter(|&(column, _)| !(off_diagonal && column == row));
            for (rank, (column, value)) in kept.enumerate() {
                let at = start + rank * SLICE;
                if at == columns.len() {
                    // Padding is a zero in a column that is read anyway.
                    columns.resize(at + SLICE, column as u32);
                    values.resize(at + SLICE, R::zero());
                }
                (columns[at + row - first], values[at + row - first]) =
                    (column as u32, R::of(value));
            }
        }
        starts.push(columns.len() as u32);
    }
    (starts, columns, values)
}

/// The square matrix K + shift · M on the device, M being diagonal.
///
/// Products take the form Σ_j K_ij (x_j − x_i) + excess_i x_i, where the excess is the row's sum.
/// A constant is then in the null space exactly, however the entries were rounded.
pub struct Operator<R: Real> {
    pub matrix: Sliced<R>,
    /// For each row, the excess and the inverse of the diagonal entry (zero for an empty row).
    pub diagonal: Buffer<V2<R>>,
    /// For each row, a [`Row`]; empty if the shift is always zero.
    rows: Buffer<[R; 4]>,
}

/// What the diagonal of a row is made from.
#[derive(Clone, Copy, Default)]
pub struct Row {
    pub sum: f64,
    pub diagonal: f64,
    pub mass: f64,
    /// A shifted diagonal entry that is not zero is inverted as if it were at least this.
    pub floor: f64,
}

impl<R: Real> Operator<R> {
    pub fn new(backend: &Backend, matrix: Sliced<R>, rows: &[Row], shifted: bool) -> Self {
        let mut rows: Vec<_> = rows
            .iter()
            .map(|row| [row.sum, row.diagonal, row.mass, row.floor].map(R::of))
            .collect();
        rows.resize(rows.len().next_multiple_of(SLICE), [R::zero(); 4]);
        let diagonal: Vec<_> = rows
            .iter()
            .map(|&row| diagonal_entry(row, R::zero()))
            .collect();
        Self {
            matrix,
            diagonal: backend.upload(&diagonal),
            rows: backend.upload(if shifted { &rows } else { &[] }),
        }
    }

    pub fn set_shift(&mut self, backend: &Backend, shift: f64) {
        if !self.rows.is_empty() {
            backend.run(ShiftDiagonal {
                rows: &self.rows,
                diagonal: &mut self.diagonal,
                shift,
            });
        }
    }

    /// out = sign · rhs − A x.
    pub fn residual(
        &self,
        backend: &Backend,
        sign: f64,
        rhs: &Buffer<R>,
        x: &Buffer<R>,
        out: &mut Buffer<R>,
    ) {
        let Sliced {
            starts,
            columns,
            values,
        } = &self.matrix;
        backend.run(Residual {
            starts,
            columns,
            values,
            diagonal: &self.diagonal,
            rhs,
            x,
            out,
            sign,
        });
    }

    /// A Jacobi sweep from y = scale · x: out = y + weight · D⁻¹ (rhs − A y).
    pub fn relax(
        &self,
        backend: &Backend,
        rhs: &Buffer<R>,
        scale: f64,
        x: &Buffer<R>,
        weight: f64,
        out: &mut Buffer<R>,
    ) {
        let Sliced {
            starts,
            columns,
            values,
        } = &self.matrix;
        backend.run(Relax {
            starts,
            columns,
            values,
            diagonal: &self.diagonal,
            rhs,
            x,
            out,
            scale,
            weight,
        });
    }
}

#[inline(always)]
pub fn slices<T>(values: &[T]) -> &[[T; SLICE]] {
    values.as_chunks().0
}

#[inline(always)]
pub fn slices_mut<T>(values: &mut [T]) -> &mut [[T; SLICE]] {
    values.as_chunks_mut().0
}

/// Σ_j A_ij (x_j − own_i) for the rows of a slice.
#[inline(always)]
fn slice_sum<R: Real, Z: Real, S: Simd>(
    (starts, columns, values): (&[u32], Table, &[R]),
    rows: Block<R, S>,
    x: &[Z],
    own: Lanes<R, S>,
) -> Lanes<R, S> {
    let range = starts[rows.slice()] as usize..starts[rows.slice() + 1] as usize;
    let (mut sum, lanes) = (rows.splat(R::zero()), rows.in_slice());
    for (columns, values) in columns.slices(range.clone()).zip(slices(&values[range])) {
        let others = lanes.look_up(columns);
        sum = sum + lanes.get(values) * (others.convert(x) - own);
    }
    sum
}

/// x and A x for the rows of a slice.
#[inline(always)]
fn slice_product<R: Real, Z: Real, S: Simd>(
    matrix: (&[u32], Table, &[R]),
    diagonal: &[V2<R>],
    rows: Block<R, S>,
    x: &[Z],
) -> (Lanes<R, S>, Lanes<R, S>) {
    let own = rows.convert(x);
    (
        own,
        slice_sum(matrix, rows, x, own) + rows.get(diagonal).x * own,
    )
}

pub fn diagonal_entry<R: Real>([sum, diagonal, mass, floor]: [R; 4], shift: R) -> V2<R> {
    let entry = diagonal + shift * mass;
    v2(
        sum + shift * mass,
        if entry > R::zero() {
            entry.larger(floor).recip()
        } else {
            R::zero()
        },
    )
}

kernel! {
    /// The diagonal of K + shift · M.
    Map ShiftDiagonal<R> / ShiftDiagonalArgs = shift_diagonal in ["linear/diagonal"];
    for |k| k.diagonal.len();
    read: rows: [R; 4];
    write: diagonal: V2<R>;
    values: shift;
}

fn shift_diagonal<R: Real>(k: ShiftDiagonalArgs<R>) {
    each(k.diagonal, move |i, out| {
        *out = diagonal_entry(k.rows[i], k.shift)
    });
}

kernel! {
    /// out = sign · rhs − A x.
    Map Residual<R> / ResidualArgs = residual<Wide> in ["linear/sparse"];
    for |k| k.out.len();
    tables: columns;
    read: starts: u32, values: R, diagonal: V2<R>, rhs: R, x: R;
    write: out: R;
    values: sign;
}

fn residual<R: Real, S: Simd>(simd: S, k: ResidualArgs<R>) {
    each_block(
        simd,
        k.out,
        #[inline(always)]
        move |rows, out| {
            let (_, product) =
                slice_product((k.starts, k.columns, k.values), k.diagonal, rows, k.x);
            rows.put(out, rows.get(k.rhs) * k.sign - product);
        },
    );
}

kernel! {
    /// A Jacobi sweep from y = scale · x: out = y + weight · D⁻¹ (rhs − A y).
    Map Relax<R> / RelaxArgs = relax<Wide> in ["linear/sparse"];
    for |k| k.out.len();
    tables: columns;
    read: starts: u32, values: R, diagonal: V2<R>, rhs: R, x: R;
    write: out: R;
    values: scale, weight;
}

fn relax<R: Real, S: Simd>(simd: S, k: RelaxArgs<R>) {
    each_block(
        simd,
        k.out,
        #[inline(always)]
        move |rows, out| {
            let (own, product) =
                slice_product((k.starts, k.columns, k.values), k.diagonal, rows, k.x);
            let defect = rows.get(k.rhs) - product * k.scale;
            rows.put(
                out,
                own * k.scale + rows.get(k.diagonal).y * k.weight * defect,
            );
        },
    );
}

kernel! {
    /// The coarse right side, rhs = Pᵀ x, and the coarse level's first guess, out = D⁻¹ rhs.
    pub Map Restrict<R> / RestrictArgs = restrict_residual<Wide> in ["linear/sparse"];
    for |k| k.out.len();
    tables: columns;
    read: starts: u32, values: R, diagonal: V2<R>, x: R;
    write: rhs: R, out: R;
}

fn restrict_residual<R: Real, S: Simd>(simd: S, k: RestrictArgs<R>) {
    each_block(
        simd,
        (k.rhs, k.out),
        #[inline(always)]
        move |rows, (rhs, out)| {
            let sum = slice_sum(
                (k.starts, k.columns, k.values),
                rows,
                k.x,
                rows.splat(R::zero()),
            );
            rows.put(rhs, sum);
            rows.put(out, sum * rows.get(k.diagonal).y);
        },
    );
}

kernel! {
    /// out = base + P x.
    pub Map Prolong<R> / ProlongArgs = prolong<Wide> in ["linear/sparse"];
    for |k| k.out.len();
    tables: columns;
    read: starts: u32, values: R, base: R, x: R;
    write: out: R;
}

fn prolong<R: Real, S: Simd>(simd: S, k: ProlongArgs<R>) {
    each_block(
        simd,
        k.out,
        #[inline(always)]
        move |rows, out| {
            let sum = slice_sum(
                (k.starts, k.columns, k.values),
                rows,
                k.x,
                rows.splat(R::zero()),
            );
            rows.put(out, rows.get(k.base) + sum);
        },
    );
}

kernel! {
    /// out = A x, with the sums r · x and out · x that CG needs.
    pub Reduce Product<R, Z> / ProductArgs = product<Wide> in ["linear/sparse"];
    for |k| k.out.len();
    tables: columns;
    read: starts: u32, values: R, diagonal: V2<R>, r: R, x: Z;
    write: out: R;
}

fn product<R: Real, Z: Real, S: Simd>(simd: S, k: ProductArgs<R, Z>) -> Reduction<R> {
    reduce_blocks(
        simd,
        k.out,
        #[inline(always)]
        move |rows, out| {
            let (own, product) =
                slice_product((k.starts, k.columns, k.values), k.diagonal, rows, k.x);
            rows.put(out, product);
            ([rows.get(k.r) * own, product * own], [])
        },
    )
}
