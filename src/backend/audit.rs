//! For tests: runs every kernel on the GPU and as its CPU twin, from the same inputs, and compares
//! all that they write. It also keeps each shader's source.

use super::buffer::{Gate, Storage};
use super::cpu::Reduction;
use super::gpu::{Gpu, SECTION, Variant, Windows, shader};
use super::kernel::{Access, Binding, Kernel, Launch};
use std::collections::{BTreeMap, BTreeSet};

#[derive(Default)]
pub struct Audit {
    /// Every distinct module, as it is and with windows for all its buffers, with the name of its kernel.
    pub sources: BTreeSet<(&'static str, String)>,
    /// For each kernel, the calls in which it changed a buffer or kept totals, and in which the twin did the same
    /// to within a thousandth of that change.
    pub decisive_calls: BTreeMap<&'static str, usize>,
    /// The most bytes of one buffer, and of all those of one kernel. A single workgroup's are left out,
    /// since they do not grow with the mesh.
    pub most_bytes: [usize; 2],
    /// The largest number that the last reduction was given.
    reduced: f64,
}

/// The names of all sections of a shader file.
pub fn sections(file: &str) -> impl Iterator<Item = &str> {
    file.split(SECTION)
        .skip(1)
        .filter_map(|part| part.split(' ').next())
}

fn download(gpu: &mut Gpu, storage: &Storage) {
    let mut host = storage.host.write().unwrap();
    let bytes: &mut [u8] = bytemuck::cast_slice_mut(&mut host);
    gpu.read(&[(storage, 0..bytes.len())], bytes).unwrap();
}

fn numbers(binding: &Binding) -> Vec<f64> {
    let host = binding.storage.host.read().unwrap();
    match binding.scalar {
        "f64" => bytemuck::cast_slice::<u64, f64>(&host).to_vec(),
        "f32" => bytemuck::cast_slice::<u64, f32>(&host)
            .iter()
            .map(|&value| value.into())
            .collect(),
        _ => bytemuck::cast_slice::<u64, u32>(&host)
            .iter()
            .map(|&value| value.into())
            .collect(),
    }
}

fn distance(a: &[f64], b: &[f64]) -> f64 {
    assert!(a.iter().chain(b).all(|value| value.is_finite()));
    a.iter()
        .zip(b)
        .map(|(a, b)| (a - b).abs())
        .fold(0.0, f64::max)
}

impl Audit {
    /// Returns whether it has run the kernel.
    pub(super) fn intercept(
        &mut self,
        kernel: &dyn Kernel,
        gpu: Option<&mut Gpu>,
        gate: Option<&Gate>,
        kept: Option<&Binding>,
        total: &mut Reduction<f64>,
    ) -> bool {
        let dispatch = kernel.dispatch();
        let stored = dispatch
            .bindings
            .iter()
            .filter(|binding| binding.access != Access::Uniform)
            .count();
        let buffers = stored + usize::from(dispatch.launch.binds_partials());
        assert!(
            buffers <= super::gpu::KERNEL_BUFFERS as usize,
            "{} binds {buffers} buffers",
            dispatch.name
        );
        let count = |binding: &Binding| 1 + u32::from(binding.access != Access::Uniform);
        let split = Windows {
            bytes: 1 << 27,
            counts: dispatch.bindings.iter().map(count).collect(),
        };
        for windows in [Windows::default(), split] {
            let variant = Variant {
                workgroup: 128,
                is_deep: false,
                windows,
            };
            self.sources
                .insert((dispatch.name, shader::source(&dispatch, &variant)));
        }
        if dispatch.launch != Launch::Group {
            let sizes = dispatch.bindings.iter().map(|binding| binding.bytes);
            let [largest, together] = self.most_bytes;
            self.most_bytes = [
                sizes.fold(largest, usize::max),
                together.max(dispatch.bytes()),
            ];
        }
        let Some(gpu) = gpu else {
            return false;
        };
        let written = || {
            dispatch
                .bindings
                .iter()
                .filter(|binding| binding.access == Access::Write)
        };
        let size = |binding: &Binding| {
            numbers(binding)
                .into_iter()
                .map(f64::abs)
                .fold(0.0, f64::max)
        };
        let inputs = dispatch
            .bindings
            .iter()
            .filter(|binding| binding.scalar != "u32")
            .map(size)
            .fold(0.0, f64::max);
        if dispatch.launch.reduces() {
            self.reduced = inputs;
        }
        let before: Vec<_> = written().map(numbers).collect();
        if gate.is_none_or(|gate| gate.lock().values()[0][0] == 0) {
            kernel.run_twin(total);
        }
        let twin: Vec<_> = written().map(numbers).collect();
        let gate = gate.map(|gate| &*gate.storage);
        gpu.enqueue(&dispatch, gate, kept.map(|kept| kept.storage), true);
        let mut results = Vec::new();
        for ((binding, before), twin) in written().zip(before).zip(twin) {
            download(gpu, binding.storage);
            results.push((binding, before, twin, numbers(binding), false));
        }
        if let Some(kept) = kept {
            download(gpu, kept.storage);
            let [before, twin, shaded] = [
                Reduction::default(),
                *total,
                Reduction::of_parts(&numbers(kept)),
            ]
            .map(|totals| totals.numbers().to_vec());
            results.push((kept, before, twin, shaded, true));
        }
        for (binding, before, twin, shaded, is_total) in results {
            let (error, change) = (distance(&shaded, &twin), distance(&shaded, &before));
            let size = shaded.iter().map(|value| value.abs()).fold(0.0, f64::max);
            let precision = if binding.scalar == "f64" { 1e-12 } else { 2e-4 };
            // A total may be nothing but the round-off of its terms, as that of a constraint's error is.
            let round_off = if is_total || dispatch.launch == Launch::Finish {
                precision * self.reduced
            } else {
                0.0
            };
            assert!(
                error <= precision * size.max(if is_total { 0.0 } else { inputs }).max(round_off),
                "{} and its twin differ by {error:e} in {}",
                dispatch.name,
                binding.name
            );
            // Totals do not vouch for the buffers that a kernel writes beside them.
            let is_decisive = change > 1e3 * error && !(is_total && written().count() > 0);
            *self.decisive_calls.entry(dispatch.name).or_default() += usize::from(is_decisive);
        }
        true
    }
}
