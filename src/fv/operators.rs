//! The paper's compatible operators, as gathers. Twins: `shaders/fv/operators.wgsl`.
//!
//! A field with several `rows`, such as the distortion, keeps the rows of each cell or node together.

use super::grid::{Grid, GridView};
use crate::backend::{Items, M2, Number, Real, Simd, V2, by_row, each, each_block, kernel};

kernel! {
    /// The dual gradient, (1/|ω_p|) Σ_c u_c ⊗ l_cp n_cp, without the boundary's part.
    pub Map DualGradient<R> / DualGradientArgs = dual_gradient<Narrow> in ["fv/grid/geometry", "fv/grid/corners", "fv/operators"];
    for |k| k.gradient.len();
    on grid: geometry, node_corners, dual_area;
    read: field: V2<R>;
    write: gradient: M2<R>;
    constants: rows: usize;
}

fn dual_gradient<R: Real, S: Simd>(simd: S, k: DualGradientArgs<R>) {
    match k.rows {
        1 => gradient_of_rows::<_, _, 1>(simd, k),
        _ => gradient_of_rows::<_, _, 2>(simd, k),
    }
}

fn gradient_of_rows<R: Real, S: Simd, const ROWS: usize>(simd: S, k: DualGradientArgs<R>) {
    let field = k.field.as_chunks::<ROWS>().0;
    each_block(
        simd,
        k.gradient.as_chunks_mut::<ROWS>().0,
        #[inline(always)]
        move |nodes, out| {
            let mut sums = nodes.splat([M2::zero(); ROWS]);
            for corner in k.grid.corners(nodes) {
                let normal = corner.normal(&k.grid);
                let rows = corner.cell.get(field);
                sums = by_row(
                    #[inline(always)]
                    |row| sums[row] + rows[row].outer(normal),
                );
            }
            let factor = nodes.get(k.grid.dual_area).recip() * R::of(0.5);
            nodes.put(
                out,
                by_row(
                    #[inline(always)]
                    |row| sums[row] * factor,
                ),
            );
        },
    );
}

/// The place and the row of item `i`, for one or two rows, without a division.
#[inline(always)]
pub fn split_row(i: usize, rows: usize) -> (usize, usize) {
    (i >> (rows - 1), i & (rows - 1))
}

kernel! {
    /// The nodal average, (1/|ω_p|) Σ_c |ω_pc| u_c.
    pub Map NodeAverage<R> / NodeAverageArgs = node_average in ["fv/grid/geometry", "fv/grid/corners", "fv/operators"];
    for |k| k.average.len();
    on grid: geometry, node_corners, dual_area;
    read: field: V2<R>;
    write: average: V2<R>;
    constants: rows: usize;
}

fn node_average<R: Real>(k: NodeAverageArgs<R>) {
    each(k.average, move |i, out| {
        let (node, row) = split_row(i, k.rows);
        let sum = k.grid.sum_over_cells(node, |cell, _| {
            k.field[cell * k.rows + row] * k.grid.area(cell)
        });
        *out = sum * (R::of(3.0) * k.grid.dual_area[node]).recip();
    });
}

kernel! {
    /// |ω_p| times the dual divergence, Σ_c u_c · l_cp n_cp, without the boundary's part.
    pub Map DualDivergence<R> / DualDivergenceArgs = dual_divergence<Narrow> in ["fv/grid/geometry", "fv/grid/corners", "fv/operators"];
    for |k| k.outflow.len();
    on grid: geometry, node_corners;
    read: field: V2<R>;
    write: outflow: R;
}

fn dual_divergence<R: Real, S: Simd>(simd: S, k: DualDivergenceArgs<R>) {
    each_block(
        simd,
        k.outflow,
        #[inline(always)]
        move |nodes, out| {
            let mut sum = nodes.splat(R::zero());
            for corner in k.grid.corners(nodes) {
                let outflow = corner.normal(&k.grid).dot(corner.cell.get(k.field));
                sum = sum + k.grid.weighted(corner.cell, outflow);
            }
            nodes.put(out, sum * R::of(0.5));
        },
    );
}

kernel! {
    /// field −= the primal gradient of `potential`, times each cell's weight if `weighted`.
    pub Map SubtractGradient<R> / SubtractGradientArgs = subtract_gradient<Wide> in ["fv/grid/geometry", "fv/grid/edges", "fv/operators"];
    for |k| k.field.len();
    on grid: geometry, connectivity;
    read: potential: R, weights: R;
    write: field: V2<R>;
    constants: weighted: bool;
}

fn subtract_gradient<R: Real, S: Simd>(simd: S, k: SubtractGradientArgs<R>) {
    each_block(
        simd,
        k.field,
        #[inline(always)]
        move |cells, out| {
            let mut gradient = k.grid.primal_gradient(cells, k.potential);
            if k.weighted {
                gradient = gradient * cells.get(k.weights);
            }
            cells.put(out, cells.own(out) - gradient);
        },
    );
}
