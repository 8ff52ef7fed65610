//! Buffers and kernels, on a GPU through wgpu or on the CPU through rayon.
//!
//! Everything above this module is written once. Running a kernel cannot fail: a fault of the
//! device is kept, and the next read reports it.

mod adapter;
#[cfg(test)]
pub mod audit;
mod buffer;
mod cpu;
mod element;
mod gpu;
mod kernel;
mod pipeline;
mod shader;

pub use adapter::{Adapter, AdapterInfo, find_adapters};
pub use buffer::{Buffer, Locked, Span};
pub use cpu::{Tally, each, each_group, reduce, reduce_groups};
pub use element::{Element, M2, Real, V2, m2, v2};
pub(crate) use kernel::kernel;
pub use kernel::{Access, Binding, Dispatch, Kernel, Launch};

use crate::Result;
use buffer::Storage;
use gpu::Gpu;
use std::collections::BTreeMap;
use std::marker::PhantomData;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, RwLock};
use std::time::Instant;

/// A flag on the device. While its first number is not zero, kernels run under it do nothing.
pub type Gate = Buffer<[u32; 4]>;

/// What a back end has done so far.
#[derive(Debug, Clone, Copy, Default)]
pub struct Counters {
    pub dispatches: u64,
    pub read_backs: u64,
    /// Buffers, pipelines and bind groups made.
    pub objects: u64,
    pub allocated_bytes: u64,
}

/// The calls of one kernel while a profile was taken.
#[derive(Debug, Clone, Copy, Default)]
pub struct KernelCost {
    pub calls: u64,
    pub seconds: f64,
    pub bytes: u64,
}

pub type Profile = BTreeMap<&'static str, KernelCost>;

#[derive(Default)]
struct State {
    /// `None` on the CPU back end.
    gpu: Option<Gpu>,
    /// The CPU's last reduction.
    total: Tally<f64>,
    gate: Option<Gate>,
    rehearsing: bool,
    counters: Counters,
    profile: Option<Profile>,
    #[cfg(test)]
    audit: Option<audit::Audit>,
}

/// A handle to a device. Clones share it; one thread at a time uses it.
#[derive(Clone)]
pub struct Backend(Arc<Mutex<State>>);

impl Backend {
    pub fn cpu() -> Self {
        Self(Arc::default())
    }

    pub fn gpu(adapter: &Adapter, with_f64: bool) -> Result<Self> {
        let gpu = Some(Gpu::open(adapter, with_f64)?);
        Ok(Self(Arc::new(Mutex::new(State {
            gpu,
            ..State::default()
        }))))
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Whether to queue work ahead rather than read a result first. A read makes a GPU wait.
    pub fn runs_ahead(&self) -> bool {
        let state = self.state();
        state.gpu.is_some() && state.profile.is_none()
    }

    pub fn zeros<T: Element>(&self, len: usize) -> Buffer<T> {
        // No binding may be empty, nor smaller than the widest element.
        let bytes = (len * size_of::<T>()).next_multiple_of(32).max(32);
        let mut state = self.state();
        state.counters.objects += 1;
        state.counters.allocated_bytes += bytes as u64;
        let storage = Storage {
            id: state.counters.objects,
            host: RwLock::new(vec![0; if state.has_host_copy() { bytes / 8 } else { 0 }]),
            device: state.gpu.as_ref().and_then(|gpu| gpu.allocate(bytes)),
        };
        Buffer {
            storage: Arc::new(storage),
            len,
            element: PhantomData,
        }
    }

    pub fn upload<T: Element>(&self, values: &[T]) -> Buffer<T> {
        let buffer = self.zeros(values.len());
        self.write(&buffer, values);
        buffer
    }

    /// Replaces the first values of a buffer, after all kernels run so far.
    pub fn write<T: Element>(&self, buffer: &Buffer<T>, values: &[T]) {
        let mut state = self.state();
        if state.rehearsing || values.is_empty() {
            return;
        }
        if state.has_host_copy() {
            buffer.lock_mut().values()[..values.len()].copy_from_slice(values);
        }
        if let Some(gpu) = &mut state.gpu {
            gpu.write(&buffer.storage, bytemuck::cast_slice(values));
        }
    }

    pub fn read<T: Element>(&self, buffer: &Buffer<T>) -> Result<Vec<T>> {
        Ok(self.read_together(&[buffer.whole()])?.remove(0))
    }

    /// Reads several spans for the price of one wait.
    pub fn read_together<T: Element>(&self, spans: &[Span<T>]) -> Result<Vec<Vec<T>>> {
        let mut state = self.state();
        let Some(gpu) = &mut state.gpu else {
            return Ok(spans
                .iter()
                .map(|span| span.buffer.lock().values()[span.range.clone()].to_vec())
                .collect());
        };
        let bytes =
            |span: &Span<T>| span.range.start * size_of::<T>()..span.range.end * size_of::<T>();
        let parts: Vec<_> = spans
            .iter()
            .map(|span| (&*span.buffer.storage, bytes(span)))
            .collect();
        let mut all = vec![T::zeroed(); spans.iter().map(|span| span.range.len()).sum()];
        gpu.read(&parts, bytemuck::cast_slice_mut(&mut all))?;
        let mut rest = all.into_iter();
        Ok(spans
            .iter()
            .map(|span| rest.by_ref().take(span.range.len()).collect())
            .collect())
    }

    pub fn run(&self, kernel: impl Kernel) {
        self.state().run(&kernel);
    }

    /// Runs the kernels of `work` under a gate.
    pub fn gated(&self, gate: &Gate, work: impl FnOnce()) {
        self.state().gate = Some(gate.clone());
        work();
        self.state().gate = None;
    }

    /// Makes the pipelines and bind groups that `work` needs, without running or writing anything.
    pub fn rehearse<T>(&self, work: impl FnOnce() -> T) -> T {
        self.state().rehearsing = true;
        let outcome = work();
        self.state().rehearsing = false;
        outcome
    }

    /// Times each kernel of `work` on its own, waiting for the device after each.
    pub fn profile<T>(&self, work: impl FnOnce() -> T) -> (T, Profile) {
        let mut state = self.state();
        state.gpu.iter_mut().for_each(Gpu::finish);
        state.profile = Some(Profile::new());
        drop(state);
        let outcome = work();
        (outcome, self.state().profile.take().unwrap_or_default())
    }

    pub fn counters(&self) -> Counters {
        let state = self.state();
        let (made, read_backs) = state
            .gpu
            .as_ref()
            .map_or((0, 0), |gpu| (gpu.pipelines.made, gpu.read_backs));
        Counters {
            objects: state.counters.objects + made,
            read_backs,
            ..state.counters
        }
    }
}

impl State {
    fn has_host_copy(&self) -> bool {
        #[cfg(test)]
        if self.audit.is_some() {
            return true;
        }
        self.gpu.is_none()
    }

    fn run(&mut self, kernel: &dyn Kernel) {
        #[cfg(test)]
        if audit::intercept(self, kernel) {
            return;
        }
        let start = self.profile.is_some().then(Instant::now);
        self.counters.dispatches += u64::from(!self.rehearsing);
        if let Some(gpu) = &mut self.gpu {
            gpu.enqueue(
                &kernel.dispatch(),
                self.gate.as_ref().map(|gate| &*gate.storage),
                !self.rehearsing,
            );
            if start.is_some() {
                gpu.finish();
            }
        } else if !self.rehearsing
            && self
                .gate
                .as_ref()
                .is_none_or(|gate| gate.lock().values()[0][0] == 0)
        {
            kernel.run_twin(&mut self.total);
        }
        if let (Some(profile), Some(start)) = (&mut self.profile, start) {
            let seconds = start.elapsed().as_secs_f64();
            let dispatch = kernel.dispatch();
            let cost = profile.entry(dispatch.name).or_default();
            cost.calls += 1;
            cost.seconds += seconds;
            cost.bytes += dispatch.bytes() as u64;
        }
    }
}
