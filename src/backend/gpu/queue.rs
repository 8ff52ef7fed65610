//! The wgpu back end: queues dispatches, submits them in batches of bounded length, reads back.

use super::adapter::{Adapter, Limits};
use super::fault::{DeviceFault, FirstFault};
use super::pipeline::{Fixed, PARAMS_BYTES, Pipelines};
use super::shader::{self, Extent, Variant};
use super::submissions::{COUNT_BYTES, Counter};
use super::windows::Windows;
use super::workgroups::{MAX_PARTIALS, Workgroups};
use crate::Result;
use crate::backend::buffer::Storage;
use crate::backend::cpu::Reduction;
use crate::backend::kernel::{Dispatch, Launch};
use crate::backend::numbers::Real;
use crate::backend::totals::PART;
use std::ops::Range;
use std::sync::{Arc, mpsc};
use wgpu::BufferUsages as Usage;

/// A submission ends at this many dispatches or items, since drivers reset a device that stays busy.
const MAX_DISPATCHES: usize = 256;
const MAX_ITEMS: usize = 1 << 26;
/// The first submission after a wait ends at this many dispatches, and each that follows at twice as
/// many as the last, so that the device works while the host encodes.
const FIRST_DISPATCHES: usize = 16;
/// Workgroups in one dimension of a dispatch.
const MAX_ROW: usize = 65_535;
/// The total of one workgroup of a reduction.
const PARTIAL_BYTES: usize = 64;
/// Larger reads go through it in several parts.
const STAGING_BYTES: usize = 8 << 20;

struct Queued {
    pipeline: wgpu::ComputePipeline,
    group: wgpu::BindGroup,
    workgroups: usize,
}

pub struct Gpu {
    device: wgpu::Device,
    queue: wgpu::Queue,
    /// The next read reports it.
    fault: FirstFault,
    /// The submissions so far, and the device's count of them, which each read compares.
    submissions: u32,
    counter: Arc<Counter>,
    limits: Limits,
    hardware: bool,
    pub pipelines: Pipelines,
    params: wgpu::Buffer,
    open_gate: wgpu::Buffer,
    partials: wgpu::Buffer,
    staging: wgpu::Buffer,
    /// The part of `partials` that the last reduction filled. The next one fills the other half.
    last_partials: Range<usize>,
    /// The dispatches at which the submission that is being queued ends.
    batch: usize,
    queued: Vec<Queued>,
    queued_params: Vec<u8>,
    queued_items: usize,
    pub read_backs: u64,
}

fn create(device: &wgpu::Device, bytes: usize, usage: Usage) -> wgpu::Buffer {
    device.create_buffer(&wgpu::BufferDescriptor {
        label: None,
        size: bytes as u64,
        usage,
        mapped_at_creation: false,
    })
}

impl Gpu {
    pub fn open(adapter: &Adapter, with_f64: bool) -> Result<Self> {
        let limits = adapter.info.limits;
        let descriptor = wgpu::DeviceDescriptor {
            required_features: if with_f64 {
                wgpu::Features::SHADER_F64
            } else {
                wgpu::Features::empty()
            },
            required_limits: wgpu::Limits {
                max_storage_buffers_per_shader_stage: limits.bindings,
                max_storage_buffer_binding_size: limits.binding_bytes,
                max_buffers_and_acceleration_structures_per_shader_stage: (adapter.handle.limits())
                    .max_buffers_and_acceleration_structures_per_shader_stage,
                max_buffer_size: limits.buffer_bytes,
                ..wgpu::Limits::downlevel_defaults()
            },
            ..Default::default()
        };
        let (device, queue) = pollster::block_on(adapter.handle.request_device(&descriptor))
            .map_err(|error| {
                let adapter = adapter.info.name.clone();
                let cause = error.to_string();
                DeviceFault::NotOpened { adapter, cause }
                    .or_out_of_memory()
                    .to_error()
            })?;
        let fault = FirstFault::watch(&device);
        let count = create(&device, COUNT_BYTES, Usage::STORAGE | Usage::COPY_SRC);
        Ok(Self {
            params: create(
                &device,
                (MAX_DISPATCHES + 1) * PARAMS_BYTES,
                Usage::UNIFORM | Usage::COPY_DST,
            ),
            open_gate: create(&device, 16, Usage::UNIFORM),
            partials: create(
                &device,
                2 * MAX_PARTIALS * PARTIAL_BYTES,
                Usage::STORAGE | Usage::COPY_SRC | Usage::COPY_DST,
            ),
            staging: create(
                &device,
                STAGING_BYTES + COUNT_BYTES,
                Usage::MAP_READ | Usage::COPY_DST,
            ),
            device,
            queue,
            fault,
            submissions: 0,
            counter: Arc::new(Counter::new(count)),
            limits,
            hardware: adapter.info.hardware,
            pipelines: Pipelines::default(),
            last_partials: 0..0,
            batch: FIRST_DISPATCHES,
            queued: Vec::new(),
            queued_params: Vec::new(),
            queued_items: 0,
            read_backs: 0,
        })
    }

    /// A buffer of zeros, or `None` after noting that the adapter cannot make one so large.
    pub fn allocate(&self, bytes: usize) -> Option<wgpu::Buffer> {
        if bytes as u64 > self.limits.buffer_bytes {
            self.fault.note(DeviceFault::BufferTooLarge {
                needed: bytes,
                allowed: self.limits.buffer_bytes,
            });
            return None;
        }
        // Only tiny buffers are bound as uniforms, and some APIs pad those that may be.
        let uniform = if bytes <= PARAMS_BYTES {
            Usage::UNIFORM
        } else {
            Usage::empty()
        };
        Some(create(
            &self.device,
            bytes,
            Usage::STORAGE | Usage::COPY_SRC | Usage::COPY_DST | uniform,
        ))
    }

    pub fn write(&mut self, storage: &Storage, offset: usize, bytes: &[u8]) {
        // A write takes effect ahead of the next submission, so what is queued has to go first.
        if !self.queued.is_empty() {
            self.submit(|_| {});
        }
        if let Some(buffer) = &storage.device {
            self.queue.write_buffer(buffer, offset as u64, bytes);
            if bytes.len() > STAGING_BYTES {
                // Lets go of the driver's copy before the next one is made.
                self.finish();
            }
        }
    }

    /// Replaces the total of the last reduction by what `replace` makes of it.
    pub fn replace_total<R: Real>(
        &mut self,
        replace: impl FnOnce(Reduction<f64>) -> Reduction<f64>,
    ) {
        let partials = Storage::internal(self.partials.clone());
        let Range { start, end } = self.last_partials.clone();
        let mut parts = vec![R::zero(); (end - start) * PART];
        let size = PART * size_of::<R>();
        // The next read reports a fault again.
        let _ = self.read(
            &[(&partials, start * size..end * size)],
            bytemuck::cast_slice_mut(&mut parts),
        );
        let total = replace(Reduction::of_parts(&parts)).numbers().map(R::of);
        self.write(&partials, start * size, bytemuck::cast_slice(&total));
        self.last_partials = start..start + 1;
    }

    pub fn shape(&self, dispatch: &Dispatch) -> Workgroups {
        Workgroups::of(dispatch.launch, dispatch.items, self.hardware)
    }

    /// Makes the pipeline and bind group if they are new, and queues the dispatch if `execute`.
    /// A reduction leaves its workgroups' totals in `kept`, or else for the kernel that follows.
    pub fn enqueue(
        &mut self,
        dispatch: &Dispatch,
        gate: Option<&Storage>,
        kept: Option<&Storage>,
        execute: bool,
    ) {
        self.push(dispatch, gate, kept, execute);
        if self.queued.len() >= self.batch || self.queued_items >= MAX_ITEMS {
            self.submit(|_| {});
            self.batch = MAX_DISPATCHES.min(2 * self.batch);
        }
    }

    fn push(
        &mut self,
        dispatch: &Dispatch,
        gate: Option<&Storage>,
        kept: Option<&Storage>,
        execute: bool,
    ) {
        let items = dispatch.items;
        let shape = self.shape(dispatch);
        let variant = Variant {
            workgroup: shape.workgroup,
            is_deep: dispatch.launch == Launch::Map && shape.depth > 1,
            windows: Windows::of(&dispatch.bindings, self.limits.binding_bytes),
        };
        let gate = gate
            .and_then(|gate| Some((gate.id, gate.device.as_ref()?)))
            .unwrap_or((0, &self.open_gate));
        let fixed = Fixed {
            params: &self.params,
            gate,
            partials: kept
                .and_then(|kept| Some((kept.id, kept.device.as_ref()?)))
                .unwrap_or((0, &self.partials)),
            max_binding_bytes: self.limits.binding_bytes,
        };
        let Some((pipeline, group)) = self.pipelines.get(&self.device, dispatch, &variant, fixed)
        else {
            return;
        };
        if !execute {
            return;
        }
        let workgroups = shape.workgroups(items);
        let extent = Extent {
            items,
            items_per_group: shape.items_per_group(),
            last_partials: self.last_partials.start,
            last_groups: self.last_partials.len(),
            own_partials: kept.map_or(MAX_PARTIALS - self.last_partials.start, |_| 0),
        };
        if dispatch.launch.reduces() && kept.is_none() {
            self.last_partials = extent.own_partials..extent.own_partials + workgroups;
        }
        shader::pack_params(dispatch, extent, &mut self.queued_params);
        self.queued.push(Queued {
            pipeline,
            group,
            workgroups,
        });
        self.queued_params
            .resize(self.queued.len() * PARAMS_BYTES, 0);
        self.queued_items += items;
    }

    /// Submits what is queued and the dispatch that counts it, followed by whatever `then` encodes.
    fn submit(&mut self, then: impl FnOnce(&mut wgpu::CommandEncoder)) {
        if self.fault.check().is_ok() {
            // In the same pass as the work, since a pass is what Metal runs or drops as a whole.
            let counter = self.counter.clone();
            self.push(&counter.advance(self.submissions), None, None, true);
            self.submissions = self.submissions.wrapping_add(1);
            self.queue
                .write_buffer(&self.params, 0, &self.queued_params);
            let mut encoder = self.device.create_command_encoder(&Default::default());
            let mut pass = encoder.begin_compute_pass(&Default::default());
            for (index, queued) in self.queued.iter().enumerate() {
                pass.set_pipeline(&queued.pipeline);
                pass.set_bind_group(0, &queued.group, &[(index * PARAMS_BYTES) as u32]);
                let rows = queued.workgroups.div_ceil(MAX_ROW);
                pass.dispatch_workgroups(queued.workgroups.div_ceil(rows) as u32, rows as u32, 1);
            }
            drop(pass);
            then(&mut encoder);
            self.queue.submit([encoder.finish()]);
        }
        self.queued.clear();
        self.queued_params.clear();
        self.queued_items = 0;
    }

    /// Waits for what has been submitted, and tells whether it could. It asks wgpu's core, which
    /// returns the errors at which `wgpu::Device::poll` panics.
    fn wait(&self) -> bool {
        let core = self.device.as_core();
        let core = core.expect("every native back end runs on wgpu's core");
        core.poll(wgpu::wgt::PollType::wait_indefinitely())
            .map_err(|error| self.fault.note(DeviceFault::Lost(error.to_string())))
            .is_ok()
    }

    /// Runs what is queued and waits for it.
    pub fn finish(&mut self) {
        self.submit(|_| {});
        self.wait();
        self.batch = FIRST_DISPATCHES;
    }

    /// Runs what is queued, then fills `out` with the given bytes of each buffer in turn.
    pub fn read(&mut self, parts: &[(&Storage, Range<usize>)], out: &mut [u8]) -> Result<()> {
        for (round, out) in out.chunks_mut(STAGING_BYTES).enumerate() {
            let window = round * STAGING_BYTES..round * STAGING_BYTES + out.len();
            let staging = self.staging.clone();
            let counter = self.counter.clone();
            self.submit(|encoder| {
                let mut position = 0;
                for (storage, range) in parts {
                    let start = position.max(window.start);
                    let end = (position + range.len()).min(window.end);
                    if let Some(buffer) = storage.device.as_ref().filter(|_| start < end) {
                        let from = range.start + start - position;
                        let to = start - window.start;
                        encoder.copy_buffer_to_buffer(
                            buffer,
                            from as u64,
                            &staging,
                            to as u64,
                            (end - start) as u64,
                        );
                    }
                    position += range.len();
                }
                if let Some(count) = &counter.storage().device {
                    encoder.copy_buffer_to_buffer(
                        count,
                        0,
                        &staging,
                        window.len() as u64,
                        COUNT_BYTES as u64,
                    );
                }
            });
            self.fault.check()?;
            self.read_backs += 1;
            self.batch = FIRST_DISPATCHES;
            if let Err(fault) = self.read_staging(out) {
                self.fault.note(fault);
            }
        }
        self.fault.check()
    }

    /// Waits for the bytes in the staging buffer, and checks the count that follows them.
    fn read_staging(&self, out: &mut [u8]) -> Result<(), DeviceFault> {
        let slice = self.staging.slice(..(out.len() + COUNT_BYTES) as u64);
        let (sender, mapped) = mpsc::channel();
        slice.map_async(wgpu::MapMode::Read, move |outcome| {
            drop(sender.send(outcome))
        });
        self.wait();
        let lost = || DeviceFault::Lost("results could not be read from it".to_owned());
        let Ok(Ok(())) = mapped.try_recv() else {
            return Err(lost());
        };
        let view = slice.get_mapped_range().map_err(|_| lost())?;
        let (bytes, count) = view.split_at(out.len());
        let is_complete = count == self.submissions.to_le_bytes();
        out.copy_from_slice(bytes);
        drop(view);
        self.staging.unmap();
        is_complete.then_some(()).ok_or(DeviceFault::DroppedWork)
    }

    #[cfg(test)]
    pub fn lose(&self) {
        self.device.destroy();
    }
}

impl Drop for Gpu {
    fn drop(&mut self) {
        // wgpu may abort the process if it drops a queue that it cannot wait for.
        if !self.wait() {
            std::mem::forget(self.queue.clone());
        }
    }
}
