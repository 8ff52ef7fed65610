//! The paper's compatible operators, as gathers. Twins: `shaders/operators.wgsl`.
//!
//! A field with several `rows`, such as the distortion, keeps the rows of each cell or node together.

use super::grid::{Grid, GridView};
use crate::backend::{Backend, Buffer, Element, M2, Real, V2, each, kernel};

/// out = input, for any buffers of `R`.
pub fn copy<R: Real, T: Element>(backend: &Backend, input: &Buffer<T>, out: &Buffer<T>) {
    backend.run(CopyValues::<R> {
        input: &input.cast(),
        out: &out.cast(),
    });
}

kernel! {
    /// out = input.
    Map CopyValues<R> / CopyValuesArgs = copy_values in ["vectors"];
    for |k| k.out.len();
    read: input: R;
    write: out: R;
}

fn copy_values<R: Real>(k: CopyValuesArgs<R>) {
    each((k.out, k.input), move |_, (out, input)| *out = *input);
}

kernel! {
    /// out += factor · input.
    pub Map AddScaled<R> / AddScaledArgs = add_scaled in ["vectors"];
    for |k| k.out.len();
    read: input: R;
    write: out: R;
    values: factor;
}

fn add_scaled<R: Real>(k: AddScaledArgs<R>) {
    each((k.out, k.input), move |_, (out, input)| {
        *out += k.factor * *input
    });
}

kernel! {
    /// The dual gradient, (1/|ω_p|) Σ_c u_c ⊗ l_cp n_cp, without the boundary's part.
    pub Map DualGradient<R> / DualGradientArgs = dual_gradient in ["geometry", "operators"];
    for |k| k.gradient.len();
    on grid: geometry, star, dual_area;
    read: field: V2<R>;
    write: gradient: M2<R>;
    constants: rows: usize;
}

fn dual_gradient<R: Real>(k: DualGradientArgs<R>) {
    each(k.gradient, move |i, out| {
        let (node, row) = split_row(i, k.rows);
        let sum = k.grid.sum_round(node, |cell, normal| {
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
    pub Map NodeAverage<R> / NodeAverageArgs = node_average in ["geometry", "operators"];
    for |k| k.average.len();
    on grid: geometry, star, dual_area;
    read: field: V2<R>;
    write: average: V2<R>;
    constants: rows: usize;
}

fn node_average<R: Real>(k: NodeAverageArgs<R>) {
    each(k.average, move |i, out| {
        let (node, row) = split_row(i, k.rows);
        let sum = k.grid.sum_round(node, |cell, _| {
            k.field[cell * k.rows + row] * k.grid.area(cell)
        });
        *out = sum * (R::of(3.0) * k.grid.dual_area[node]).recip();
    });
}

kernel! {
    /// |ω_p| times the dual divergence, Σ_c u_c · l_cp n_cp, without the boundary's part.
    pub Map DualDivergence<R> / DualDivergenceArgs = dual_divergence in ["geometry", "operators"];
    for |k| k.outflow.len();
    on grid: geometry, star;
    read: field: V2<R>;
    write: outflow: R;
}

fn dual_divergence<R: Real>(k: DualDivergenceArgs<R>) {
    each(k.outflow, move |node, out| {
        *out = R::of(0.5)
            * k.grid
                .sum_round(node, |cell, normal| k.field[cell].dot(normal));
    });
}

kernel! {
    /// field −= the primal gradient of `potential`.
    pub Map SubtractGradient<R> / SubtractGradientArgs = subtract_gradient in ["geometry", "edges", "operators"];
    for |k| k.field.len();
    on grid: geometry, links;
    read: potential: R;
    write: field: V2<R>;
}

fn subtract_gradient<R: Real>(k: SubtractGradientArgs<R>) {
    each(k.field, move |cell, out| {
        *out = *out - k.grid.primal_gradient(cell, k.potential)
    });
}
