//! Arithmetic on whole buffers. Twins: `shaders/linear/vectors.wgsl`.

use crate::backend::{Backend, Buffer, Chunks, Element, Real, V2, each, each_group, kernel};

/// out = input, for any buffers of `R`.
pub fn copy<R: Real, T: Element>(backend: &Backend, input: &Buffer<T>, out: &mut Buffer<T>) {
    backend.run(CopyValues::<R> {
        input: &input.cast(),
        out: &mut out.cast(),
    });
}

/// [`copy`] for each input and its output: up to three in a dispatch, where dispatches are costly.
pub fn copy_each<'a, R: Real>(
    backend: &Backend,
    copies: impl IntoIterator<Item = (&'a Buffer<R>, &'a mut Buffer<R>)>,
) {
    let mut copies = Vec::from_iter(copies);
    let most = if backend.has_launch_latency() { 3 } else { 1 };
    for together in copies.chunks_mut(most) {
        match together {
            [
                (input, out),
                (other_input, other_out),
                (third_input, third_out),
            ] => backend.run(CopyThree {
                count: out.len(),
                other_count: other_out.len(),
                third_count: third_out.len(),
                input,
                other_input,
                third_input,
                out,
                other_out,
                third_out,
            }),
            [(input, out), (other_input, other_out)] => backend.run(CopyTwo {
                count: out.len(),
                other_count: other_out.len(),
                input,
                other_input,
                out,
                other_out,
            }),
            single => {
                (single.iter_mut()).for_each(|(input, out)| copy::<R, R>(backend, input, out))
            }
        }
    }
}

kernel! {
    /// Three copies, of any lengths.
    Map CopyThree<R> / CopyThreeArgs = copy_three in ["linear/vectors"];
    for |k| k.count.max(k.other_count).max(k.third_count);
    read: input: R, other_input: R, third_input: R;
    write: out: R, other_out: R, third_out: R;
    constants: count: usize, other_count: usize, third_count: usize;
}

fn copy_three<R: Real>(k: CopyThreeArgs<R>) {
    k.out.copy_from_slice(&k.input[..k.count]);
    k.other_out.copy_from_slice(&k.other_input[..k.other_count]);
    k.third_out.copy_from_slice(&k.third_input[..k.third_count]);
}

kernel! {
    /// Two copies, of any lengths.
    Map CopyTwo<R> / CopyTwoArgs = copy_two in ["linear/vectors"];
    for |k| k.count.max(k.other_count);
    read: input: R, other_input: R;
    write: out: R, other_out: R;
    constants: count: usize, other_count: usize;
}

fn copy_two<R: Real>(k: CopyTwoArgs<R>) {
    k.out.copy_from_slice(&k.input[..k.count]);
    k.other_out.copy_from_slice(&k.other_input[..k.other_count]);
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
    let len = k.out.len().min(k.input.len());
    each_group(PART / 2, Chunks(&mut k.out[..len], PART), |part, out| {
        out.copy_from_slice(&k.input[part * PART..][..out.len()])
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
    /// out += input, which has a lower precision.
    pub Map AddLow<R, Z> / AddLowArgs = add_low in ["linear/vectors"];
    for |k| k.out.len();
    read: input: Z;
    write: out: R;
}

fn add_low<R: Real, Z: Real>(k: AddLowArgs<R, Z>) {
    each((k.out, k.input), |_, (out, input)| {
        *out += R::of(input.wide())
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
