//! The paper's compatible operators, as gathers. Twins: `shaders/fv/operators.wgsl`.
//!
//! A field with several `rows`, such as the distortion, keeps the rows of each cell or node together.

use super::grid::{Grid, GridView};
use crate::backend::{M2, Real, V2, each, kernel};

kernel! {
    /// The dual gradient, (1/|ω_p|) Σ_c u_c ⊗ l_cp n_cp, without the boundary's part.
    pub Map DualGradient<R> / DualGradientArgs = dual_gradient in ["fv/geometry", "fv/operators"];
    for |k| k.gradient.len();
    on grid: geometry, node_corners, dual_area;
    read: field: V2<R>;
    write: gradient: M2<R>;
    constants: rows: usize;
}

fn dual_gradient<R: Real>(k: DualGradientArgs<R>) {
    each(k.gradient, move |i, out| {
        let (node, row) = split_row(i, k.rows);
        let sum = k.grid.sum_over_cells(node, |cell, normal| {
            k.field[cell * k.rows + row].outer(normal)
        });
        *out = sum * (R::of(0.5) / k.grid.dual_area[node]);
    });
}

/// The place and the row of item `i`, for one or two rows, without a division.
#[inline(always)]
pub fn split_row(i: usize, rows: usize) -> (usize, usize) {
    (i >> (rows - 1), i & (rows - 1))
}

kernel! {
    /// The nodal average, (1/|ω_p|) Σ_c |ω_pc| u_c.
    pub Map NodeAverage<R> / NodeAverageArgs = node_average in ["fv/geometry", "fv/operators"];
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
    pub Map DualDivergence<R> / DualDivergenceArgs = dual_divergence in ["fv/geometry", "fv/operators"];
    for |k| k.outflow.len();
    on grid: geometry, node_corners;
    read: field: V2<R>;
    write: outflow: R;
}

fn dual_divergence<R: Real>(k: DualDivergenceArgs<R>) {
    each(k.outflow, move |node, out| {
        *out = R::of(0.5)
            * k.grid
                .sum_over_cells(node, |cell, normal| k.field[cell].dot(normal));
    });
}

kernel! {
    /// field −= the primal gradient of `potential`, times each cell's weight if `weighted`.
    pub Map SubtractGradient<R> / SubtractGradientArgs = subtract_gradient in ["fv/geometry", "fv/edges", "fv/operators"];
    for |k| k.field.len();
    on grid: geometry, connectivity;
    read: potential: R, weights: R;
    write: field: V2<R>;
    constants: weighted: bool;
}

fn subtract_gradient<R: Real>(k: SubtractGradientArgs<R>) {
    each(k.field, move |cell, out| {
        let gradient = k.grid.primal_gradient(cell, k.potential);
        *out = *out
            - if k.weighted {
                gradient * k.weights[cell]
            } else {
                gradient
            };
    });
}
