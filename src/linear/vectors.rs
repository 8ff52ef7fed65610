//! Arithmetic on whole buffers. Twins: `shaders/linear/vectors.wgsl`.

use crate::backend::{Backend, Buffer, Element, Real, V2, each, each_group, kernel};
use rayon::prelude::*;

/// out = input, for any buffers of `R`.
pub fn copy<R: Real, T: Element>(backend: &Backend, input: &Buffer<T>, out: &mut Buffer<T>) {
    backend.run(CopyValues::<R> {
        input: &input.cast(),
        out: &mut out.cast(),
    });
}

kernel! {
    /// out = input.
    Map CopyValues<R> / CopyValuesArgs = copy_values in ["linear/vectors"];
    for |k| k.out.len();
    read: input: R;
    write: out: R;
}

fn copy_values<R: Real>(k: CopyValuesArgs<R>) {
    /// Numbers in one call of the system's copy.
    const PART: usize = 1024;
    let parts = (k.out.par_chunks_mut(PART), k.input.par_chunks(PART));
    each_group(PART / 2, parts, |_, (out, input)| {
        out.copy_from_slice(input)
    });
}

kernel! {
    /// out += factor · input.
    pub Map AddScaled<R> / AddScaledArgs = add_scaled in ["linear/vectors"];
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
    /// out = 0.
    pub Map Clear<R> / ClearArgs = clear_values in ["linear/vectors"];
    for |k| k.out.len();
    write: out: R;
}

fn clear_values<R: Real>(k: ClearArgs<R>) {
    each(k.out, |_, out| *out = R::zero());
}

kernel! {
    /// out = input, in another precision.
    pub Map ConvertVectors<R, Z> / ConvertVectorsArgs = convert_vectors in ["linear/vectors"];
    for |k| k.out.len();
    read: input: V2<R>;
    write: out: V2<Z>;
}

fn convert_vectors<R: Real, Z: Real>(k: ConvertVectorsArgs<R, Z>) {
    each((k.out, k.input), |_, (out, input)| *out = input.convert());
}
