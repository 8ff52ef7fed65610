//! A handle to the CPU or a GPU, which makes buffers, runs kernels and counts what it does.

#[cfg(test)]
use super::audit::Audit;
use super::buffer::{Buffer, BufferRange, Gate, Storage};
use super::cpu::{Host, Reduction, each};
use super::gpu::{Adapter, Gpu};
use super::kernel::{Access, Binding, Kernel, Launch};
use super::numbers::{Element, Real};
use super::read_back::ReadBack;
use super::totals::PART;
use crate::Result;
use crate::parallel::Ranks;
use std::collections::BTreeMap;
use std::marker::PhantomData;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, RwLock};
use std::time::Instant;

/// What a back end has done so far.
#[derive(Debug, Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Counters {
    pub dispatches: u64,
    pub read_backs: u64,
    /// Buffers, pipelines and bind groups made.
    pub objects: u64,
    pub allocated_bytes: u64,
    /// What the same work would have allocated in f32.
    pub bytes_in_f32: u64,
    /// The messages and bytes between ranks; see [`Ranks::traffic`].
    pub traffic: [u64; 3],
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
struct Inner {
    /// `None` on the CPU back end.
    gpu: Option<Gpu>,
    /// The CPU's last reduction.
    total: Reduction<f64>,
    /// The ranks over which reductions and read-backs are merged.
    ranks: Ranks,
    gate: Option<Gate>,
    dry_run: bool,
    counters: Counters,
    profile: Option<Profile>,
    #[cfg(test)]
    audit: Option<Audit>,
}

/// A handle to a device. Clones share it; one thread at a time uses it.
#[derive(Clone)]
pub struct Backend(Arc<Mutex<Inner>>);

impl Backend {
    pub fn cpu() -> Self {
        Self(Arc::default())
    }

    pub fn gpu(adapter: &Adapter, with_f64: bool) -> Result<Self> {
        let gpu = Some(Gpu::open(adapter, with_f64)?);
        Ok(Self(Arc::new(Mutex::new(Inner {
            gpu,
            ..Inner::default()
        }))))
    }

    /// From now on it works as one of these ranks, which all make the same reductions and reads.
    pub fn among(self, ranks: Ranks) -> Self {
        self.state().ranks = ranks;
        self
    }

    fn state(&self) -> MutexGuard<'_, Inner> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Whether to queue work ahead rather than read a result first. A read makes a GPU wait, but
    /// among several ranks so does every exchange.
    pub fn runs_ahead(&self) -> bool {
        let state = self.state();
        state.gpu.is_some() && state.profile.is_none() && state.ranks.is_single()
    }

    /// Whether a dispatch costs more than a little work does, so that small kernels are best merged.
    pub fn has_launch_latency(&self) -> bool {
        let state = self.state();
        #[cfg(test)]
        if state.audit.is_some() {
            return true;
        }
        state.gpu.is_some()
    }

    pub fn zeros<T: Element>(&self, len: usize) -> Buffer<T> {
        // No binding may be empty, nor smaller than the widest element.
        let padded = |bytes: usize| bytes.next_multiple_of(32).max(32);
        let bytes = padded(len * size_of::<T>());
        let mut state = self.state();
        state.counters.objects += 1;
        state.counters.allocated_bytes += bytes as u64;
        state.counters.bytes_in_f32 += padded(len * T::WIDTH * size_of::<f32>()) as u64;
        let storage = Storage {
            id: state.counters.objects,
            bytes,
            host: RwLock::new(match state.has_host_copy() {
                true => Host::new(bytes / 8, state.counters.objects as usize),
                false => Host::default(),
            }),
            device: state.gpu.as_ref().and_then(|gpu| gpu.allocate(bytes)),
            in_use: Arc::default(),
        };
        Buffer {
            storage: Arc::new(storage),
            len,
            element: PhantomData,
        }
    }

    /// As [`Self::zeros`], with memory for at least `room` elements.
    pub fn zeros_with_room<T: Element>(&self, len: usize, room: usize) -> Buffer<T> {
        self.zeros(len.max(room)).first(len)
    }

    pub fn upload<T: Element>(&self, values: &[T]) -> Buffer<T> {
        let mut buffer = self.zeros(values.len());
        self.write(&mut buffer, values);
        buffer
    }

    /// A buffer of zeros after `fill` has changed them. On the CPU back end that needs no copy.
    pub fn filled<T: Element>(&self, len: usize, fill: impl FnOnce(&mut [T])) -> Buffer<T> {
        let mut buffer = self.zeros(len);
        if self.state().gpu.is_none() {
            fill(buffer.lock_mut().values());
        } else {
            let mut values = vec![T::zeroed(); len];
            fill(&mut values);
            self.write(&mut buffer, &values);
        }
        buffer
    }

    /// A buffer with `value` of each index, found in parallel.
    pub fn generate<T: Element>(&self, len: usize, value: impl Fn(usize) -> T + Sync) -> Buffer<T> {
        self.filled(len, |values| each(values, |index, out| *out = value(index)))
    }

    /// A buffer's values in f32: its own memory if they are that already, or else one that `round` fills.
    pub fn in_f32<R: Real>(
        &self,
        buffer: &Buffer<R>,
        round: impl FnOnce(&mut Buffer<f32>),
    ) -> Buffer<f32> {
        if R::SCALAR == "f32" {
            return buffer.cast();
        }
        let mut copy = self.beyond_f32(|| self.zeros(buffer.len()));
        round(&mut copy);
        copy
    }

    /// Makes buffers that a run in f32 does without.
    pub fn beyond_f32<T>(&self, make: impl FnOnce() -> T) -> T {
        let before = self.state().counters.bytes_in_f32;
        let made = make();
        self.state().counters.bytes_in_f32 = before;
        made
    }

    /// Replaces the first values of a buffer, after all kernels run so far.
    pub fn write<T: Element>(&self, buffer: &mut Buffer<T>, values: &[T]) {
        self.write_at(buffer, 0, values);
    }

    /// As [`Self::write`], from the element `start` on.
    pub fn write_at<T: Element>(&self, buffer: &mut Buffer<T>, start: usize, values: &[T]) {
        let mut state = self.state();
        if state.dry_run || values.is_empty() {
            return;
        }
        if state.has_host_copy() {
            buffer.lock_mut().values()[start..][..values.len()].copy_from_slice(values);
        }
        if let Some(gpu) = &mut state.gpu {
            gpu.write(
                &buffer.storage,
                start * size_of::<T>(),
                bytemuck::cast_slice(values),
            );
        }
    }

    /// This rank's values. A fault of any rank's device is an error on all.
    pub fn read<T: Element>(&self, buffer: &Buffer<T>) -> Result<Vec<T>> {
        let ranks = self.state().ranks;
        Ok(ranks.agree(self.download(&[buffer.whole()]))?.remove(0))
    }

    /// Reads several ranges for the price of one wait, and of one message between ranks.
    pub fn read_together<R: Real>(&self, ranges: Vec<BufferRange<R>>) -> Result<ReadBack<R>> {
        let values = self.download(&ranges);
        let ranks = self.state().ranks;
        ReadBack::new(ranks, ranges, values)
    }

    pub(super) fn download<T: Element>(&self, ranges: &[BufferRange<T>]) -> Result<Vec<Vec<T>>> {
        let mut state = self.state();
        let Some(gpu) = &mut state.gpu else {
            return Ok(ranges
                .iter()
                .map(|part| part.buffer.lock().values()[part.range.clone()].to_vec())
                .collect());
        };
        let bytes = |part: &BufferRange<T>| {
            part.range.start * size_of::<T>()..part.range.end * size_of::<T>()
        };
        let parts: Vec<_> = ranges
            .iter()
            .map(|part| (&*part.buffer.storage, bytes(part)))
            .collect();
        let mut all = vec![T::zeroed(); ranges.iter().map(|part| part.range.len()).sum()];
        gpu.read(&parts, bytemuck::cast_slice_mut(&mut all))?;
        let mut rest = all.into_iter();
        Ok(ranges
            .iter()
            .map(|part| rest.by_ref().take(part.range.len()).collect())
            .collect())
    }

    pub fn run(&self, kernel: impl Kernel) {
        self.run_any(&kernel);
    }

    /// Not generic, so that it is compiled once.
    fn run_any(&self, kernel: &dyn Kernel) {
        let mut state = self.state();
        state.run(kernel, None);
        if !state.ranks.is_single() {
            state.add_up_ranks(kernel);
        }
    }

    /// Runs a kernel whatever the gate is, and tells whether it has run, as it has not in a dry run.
    pub(super) fn run_ungated(&self, kernel: impl Kernel) -> bool {
        let mut state = self.state();
        let gate = state.gate.take();
        state.run(&kernel, None);
        state.gate = gate;
        !state.dry_run
    }

    /// Runs a reduction whose totals only the host needs, which saves a GPU the dispatch that adds
    /// them up. `parts` grows or shrinks to hold those of each workgroup, for [`Reduction::of_parts`].
    pub fn keep_totals<R: Real>(&self, reduction: &dyn Kernel, parts: &mut Buffer<R>) {
        let count = self.state().gpu.as_ref().map_or(1, |gpu| {
            let dispatch = reduction.dispatch();
            gpu.shape(&dispatch).workgroups(dispatch.items)
        });
        if parts.len() != count * PART {
            *parts = self.zeros(count * PART);
        }
        let mut state = self.state();
        state.run(
            reduction,
            Some(&Binding::new("totals", Access::Write, parts)),
        );
        if state.gpu.is_none() && !state.dry_run {
            (parts.lock_mut().values()).copy_from_slice(&state.total.numbers().map(R::of));
        }
    }

    /// Runs the kernels of `work` under a gate.
    pub fn gated(&self, gate: &Gate, work: impl FnOnce()) {
        self.state().gate = Some(gate.clone());
        work();
        self.state().gate = None;
    }

    /// Makes the pipelines and bind groups that `work` needs, without running or writing anything.
    pub fn dry_run<T>(&self, work: impl FnOnce() -> T) -> T {
        self.state().dry_run = true;
        let outcome = work();
        self.state().dry_run = false;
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

    /// Lets the device free the buffers that have been dropped.
    pub fn release_unused(&self) {
        if let Some(gpu) = &mut self.state().gpu {
            gpu.pipelines.release_unused();
        }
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
            traffic: state.ranks.traffic(),
            ..state.counters
        }
    }
}

impl Inner {
    fn has_host_copy(&self) -> bool {
        #[cfg(test)]
        if self.audit.is_some() {
            return true;
        }
        self.gpu.is_none()
    }

    /// If the kernel was a reduction, makes its total that of all ranks.
    fn add_up_ranks(&mut self, kernel: &dyn Kernel) {
        let dispatch = kernel.dispatch();
        let ranks = self.ranks;
        if self.dry_run || !dispatch.launch.reduces() {
            return;
        }
        let of_all = |own: Reduction<f64>| {
            let mut total = Reduction::of_parts(ranks.all_gather(own.numbers()).as_flattened());
            if dispatch.launch == Launch::Chain {
                // What it passes on is a sum over all ranks already.
                total.sums[2..].copy_from_slice(&own.sums[2..]);
            }
            total
        };
        match &mut self.gpu {
            Some(gpu) if dispatch.types[0] == f64::SCALAR => gpu.replace_total::<f64>(of_all),
            Some(gpu) => gpu.replace_total::<f32>(of_all),
            None => self.total = of_all(self.total),
        }
    }

    fn run(&mut self, kernel: &dyn Kernel, kept: Option<&Binding>) {
        #[cfg(test)]
        if let Some(audit) = &mut self.audit
            && audit.intercept(
                kernel,
                self.gpu.as_mut().filter(|_| !self.dry_run),
                self.gate.as_ref(),
                kept,
                &mut self.total,
            )
        {
            return;
        }
        let start = self.profile.is_some().then(Instant::now);
        self.counters.dispatches += u64::from(!self.dry_run);
        if let Some(gpu) = &mut self.gpu {
            gpu.enqueue(
                &kernel.dispatch(),
                self.gate.as_ref().map(|gate| &*gate.storage),
                kept.map(|kept| kept.storage),
                !self.dry_run,
            );
            if start.is_some() {
                gpu.finish();
            }
        } else if !self.dry_run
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

#[cfg(test)]
impl Backend {
    /// Call before any buffer is made. On the CPU back end it only keeps the sources.
    pub fn start_audit(&self) {
        self.state().audit = Some(Audit::default());
    }

    pub fn take_audit(&self) -> Audit {
        self.state().audit.take().expect("an audit was started")
    }

    pub fn lose_device(&self) {
        self.state().gpu.iter().for_each(Gpu::lose);
    }
}
