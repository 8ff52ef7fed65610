//! Sparse matrices on the device, and the kernels that multiply by them.

use super::csr::Matrix;
use super::slices::Layout;

pub use super::slices::SLICE;
use super::vectors::ConvertVectors;
use crate::backend::{
    Backend, Block, Buffer, Halo, IndexTable, Items, Lanes, LookUp, Real, Reduction, Simd, V2,
    each, each_block, kernel, reduce_blocks, v2,
};

/// A matrix in the form of [`Layout`].
pub struct Sliced<R> {
    /// Where each slice's entries start, and the last one's end.
    pub starts: Buffer<u32>,
    pub columns: Buffer<u32>,
    pub values: Buffer<R>,
}

impl<R: Real> Sliced<R> {
    /// Leaves out the diagonal if `off_diagonal`.
    pub fn new(backend: &Backend, matrix: &Matrix, off_diagonal: bool) -> Self {
        let layout = Layout::new(matrix, off_diagonal);
        let mut values = None;
        let columns = backend.filled(layout.size(), |columns| {
            let fill = |values: &mut [R]| layout.fill(columns, values, |_, _, value| value);
            values = Some(backend.filled(layout.size(), fill));
        });
        Self {
            starts: backend.upload(&layout.starts),
            columns,
            values: values.expect("it has just been made"),
        }
    }

    /// This matrix in f32, sharing all the memory that the two can.
    pub fn in_f32(&self, backend: &Backend) -> Sliced<f32> {
        let values = backend.in_f32(&self.values, |rounded| {
            backend.run(ConvertVectors::<R, f32> {
                input: &self.values.cast(),
                out: &mut rounded.cast(),
            })
        });
        Sliced {
            starts: self.starts.clone(),
            columns: self.columns.clone(),
            values,
        }
    }
}

/// The square matrix K + shift · M on the device, M being diagonal.
///
/// Products take the form Σ_j K_ij (x_j − x_i) + excess_i x_i, where the excess is the row's sum.
/// A constant is then in the null space exactly, however the entries were rounded.
pub struct Operator<R: Real> {
    pub matrix: Sliced<R>,
    /// The halo of the vectors which it multiplies.
    pub halo: Halo,
    /// For each row, the excess and the inverse of the diagonal entry (zero for an empty row).
    pub diagonal: Buffer<V2<R>>,
    /// For each row, a [`Row`]; empty if the shift is always zero.
    rows: Buffer<[R; 4]>,
}

/// What the diagonal of a row is made from.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Row {
    pub sum: f64,
    pub diagonal: f64,
    pub mass: f64,
    /// A shifted diagonal entry that is not zero is inverted as if it were at least this.
    pub floor: f64,
}

impl<R: Real> Operator<R> {
    pub fn new(
        backend: &Backend,
        matrix: Sliced<R>,
        halo: Halo,
        rows: &[Row],
        shifted: bool,
    ) -> Self {
        let row = |index: usize| {
            let row = rows[index];
            [row.sum, row.diagonal, row.mass, row.floor].map(R::of)
        };
        Self {
            matrix,
            halo,
            diagonal: backend.generate(rows.len(), |index| diagonal_entry(row(index), R::zero())),
            rows: backend.generate(if shifted { rows.len() } else { 0 }, row),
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
            x: &self.halo.extend(x),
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
            x: &self.halo.extend(x),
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
    (starts, columns, values): (&[u32], IndexTable, &[R]),
    rows: Block<R, S>,
    x: &[Z],
    own: Lanes<R, S>,
) -> Lanes<R, S> {
    let range = starts[rows.slice()] as usize..starts[rows.slice() + 1] as usize;
    let mut sum = rows.splat(R::zero());
    let lanes = rows.in_slice();
    for (columns, values) in columns.slices(range.clone()).zip(slices(&values[range])) {
        let others = lanes.look_up(columns);
        sum = sum + lanes.get(values) * (others.convert(x) - own);
    }
    sum
}

/// x and A x for the rows of a slice.
#[inline(always)]
fn slice_product<R: Real, Z: Real, S: Simd>(
    matrix: (&[u32], IndexTable, &[R]),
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
    /// What a V-cycle starts from: r = −source − A x, and z = D⁻¹ r.
    pub Map StartCycle<R, Z> / StartCycleArgs = start_cycle<Wide> in ["linear/sparse"];
    for |k| k.z.len();
    tables: columns;
    read: starts: u32, values: R, diagonal: V2<R>, source: R, x: R;
    write: r: Z, z: Z;
}

fn start_cycle<R: Real, Z: Real, S: Simd>(simd: S, k: StartCycleArgs<R, Z>) {
    each_block(
        simd,
        (k.r, k.z),
        #[inline(always)]
        move |rows, (r, z)| {
            let (_, product) =
                slice_product((k.starts, k.columns, k.values), k.diagonal, rows, k.x);
            let residual = -rows.get(k.source) - product;
            let low = rows.with_precision::<Z>();
            low.put(r, residual.convert());
            low.put(z, (residual * rows.get(k.diagonal).y).convert());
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
    /// sum += a Jacobi sweep from x, in the precision of `sum`.
    pub Map AddRelaxed<R, Z> / AddRelaxedArgs = add_relaxed<Wide> in ["linear/sparse"];
    for |k| k.sum.len();
    tables: columns;
    read: starts: u32, values: Z, diagonal: V2<Z>, rhs: Z, x: Z;
    write: sum: R;
    values: weight;
}

fn add_relaxed<R: Real, Z: Real, S: Simd>(simd: S, k: AddRelaxedArgs<R, Z>) {
    each_block(
        simd,
        k.sum,
        #[inline(always)]
        move |wide: Block<R, S>, sum| {
            let rows = wide.with_precision::<Z>();
            let (own, product) =
                slice_product((k.starts, k.columns, k.values), k.diagonal, rows, k.x);
            let relaxed =
                own + rows.get(k.diagonal).y * Z::of(k.weight.wide()) * (rows.get(k.rhs) - product);
            wide.put(sum, wide.own(sum) + relaxed.convert());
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
