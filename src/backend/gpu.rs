//! The wgpu back end: queues dispatches, submits them in batches of bounded length, reads back.

use super::adapter::Adapter;
use super::buffer::Storage;
use super::kernel::{Dispatch, Launch};
use super::pipeline::{Fixed, PARAMS_BYTES, Pipelines};
use super::shader::{self, WORKGROUP};
use crate::{Error, Result};
use std::ops::Range;
use std::sync::{Arc, OnceLock, mpsc};
use wgpu::BufferUsages as Usage;

/// A submission ends at this many dispatches or items, since drivers reset a device that stays busy.
const MAX_DISPATCHES: usize = 256;
const MAX_ITEMS: usize = 1 << 26;
/// Workgroups in one dimension of a dispatch.
const MAX_ROW: usize = 65_535;
/// Workgroups in a reduction, and the bytes of the partial total of each.
const MAX_PARTIALS: usize = 1024;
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
    /// The first thing that went wrong on the device. The next read reports it.
    fault: Arc<OnceLock<String>>,
    max_binding_bytes: u64,
    /// Items that an invocation of a reduction takes at least. Barriers are dear in software,
    /// while hardware needs many invocations to hide its latency.
    reduction_depth: usize,
    pub pipelines: Pipelines,
    params: wgpu::Buffer,
    open_gate: wgpu::Buffer,
    partials: wgpu::Buffer,
    staging: wgpu::Buffer,
    partial_count: usize,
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
        let offered = adapter.handle.limits();
        let descriptor = wgpu::DeviceDescriptor {
            required_features: if with_f64 {
                wgpu::Features::SHADER_F64
            } else {
                wgpu::Features::empty()
            },
            required_limits: wgpu::Limits {
                max_storage_buffers_per_shader_stage: 8,
                max_storage_buffer_binding_size: offered.max_storage_buffer_binding_size,
                max_buffer_size: offered.max_buffer_size,
                ..wgpu::Limits::downlevel_defaults()
            },
            ..Default::default()
        };
        let (device, queue) = pollster::block_on(adapter.handle.request_device(&descriptor))
            .map_err(|error| {
                Error::Run(format!(
                    "cannot open the adapter {}: {error}",
                    adapter.info.name
                ))
            })?;
        let fault = Arc::new(OnceLock::new());
        let (on_error, on_loss) = (fault.clone(), fault.clone());
        device.on_uncaptured_error(Arc::new(move |error| {
            on_error.get_or_init(|| match error {
                wgpu::Error::OutOfMemory { .. } => {
                    "the device is out of memory; use a coarser mesh, --precision f32 or --device cpu".to_owned()
                }
                other => format!("the device reported an error: {other}"),
            });
        }));
        device.set_device_lost_callback(move |reason, message| {
            on_loss.get_or_init(|| {
                format!("the device was lost ({reason:?}) {message}")
                    .trim_end()
                    .to_owned()
            });
        });
        Ok(Self {
            params: create(
                &device,
                MAX_DISPATCHES * PARAMS_BYTES,
                Usage::UNIFORM | Usage::COPY_DST,
            ),
            open_gate: create(&device, 16, Usage::UNIFORM),
            partials: create(&device, MAX_PARTIALS * PARTIAL_BYTES, Usage::STORAGE),
            staging: create(&device, STAGING_BYTES, Usage::MAP_READ | Usage::COPY_DST),
            device,
            queue,
            fault,
            max_binding_bytes: adapter.info.max_binding_bytes,
            reduction_depth: if adapter.info.hardware { 2 } else { 32 },
            pipelines: Pipelines::default(),
            partial_count: 0,
            queued: Vec::new(),
            queued_params: Vec::new(),
            queued_items: 0,
            read_backs: 0,
        })
    }

    /// A buffer of zeros, or `None` after noting that the adapter cannot bind one so large.
    pub fn allocate(&self, bytes: usize) -> Option<wgpu::Buffer> {
        if bytes as u64 > self.max_binding_bytes {
            self.fault.get_or_init(|| {
                format!(
                    "the mesh needs a buffer of {bytes} bytes, and the adapter allows {}",
                    self.max_binding_bytes
                )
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

    pub fn write(&mut self, storage: &Storage, bytes: &[u8]) {
        // A write takes effect ahead of the next submission, so what is queued has to go first.
        if !self.queued.is_empty() {
            self.submit(|_| {});
        }
        if let Some(buffer) = &storage.device {
            self.queue.write_buffer(buffer, 0, bytes);
            if bytes.len() > STAGING_BYTES {
                // Lets go of the driver's copy before the next one is made.
                self.finish();
            }
        }
    }

    /// Makes the pipeline and bind group if they are new, and queues the dispatch if `execute`.
    pub fn enqueue(&mut self, dispatch: &Dispatch, gate: Option<&Storage>, execute: bool) {
        let gate = gate
            .and_then(|gate| Some((gate.id, gate.device.as_ref()?)))
            .unwrap_or((0, &self.open_gate));
        let fixed = Fixed {
            params: &self.params,
            gate,
            partials: &self.partials,
        };
        let Some((pipeline, group)) = self.pipelines.get(&self.device, dispatch, fixed) else {
            return;
        };
        if !execute {
            return;
        }
        let (items, per_group) = match dispatch.launch {
            Launch::Map => (dispatch.items, WORKGROUP),
            Launch::Finish => (self.partial_count, MAX_PARTIALS),
            Launch::Reduce => {
                let depth = dispatch
                    .items
                    .div_ceil(MAX_PARTIALS * WORKGROUP)
                    .max(self.reduction_depth);
                (dispatch.items, depth * WORKGROUP)
            }
        };
        let workgroups = items.div_ceil(per_group).max(1);
        if dispatch.launch == Launch::Reduce {
            self.partial_count = workgroups;
        }
        shader::pack_params(dispatch, items, per_group, &mut self.queued_params);
        self.queued.push(Queued {
            pipeline,
            group,
            workgroups,
        });
        self.queued_params
            .resize(self.queued.len() * PARAMS_BYTES, 0);
        self.queued_items += items;
        if self.queued.len() == MAX_DISPATCHES || self.queued_items >= MAX_ITEMS {
            self.submit(|_| {});
        }
    }

    /// Submits what is queued, followed by whatever `then` encodes.
    fn submit(&mut self, then: impl FnOnce(&mut wgpu::CommandEncoder)) {
        if self.fault.get().is_none() {
            let mut encoder = self.device.create_command_encoder(&Default::default());
            if !self.queued.is_empty() {
                self.queue
                    .write_buffer(&self.params, 0, &self.queued_params);
                let mut pass = encoder.begin_compute_pass(&Default::default());
                for (index, queued) in self.queued.iter().enumerate() {
                    pass.set_pipeline(&queued.pipeline);
                    pass.set_bind_group(0, &queued.group, &[(index * PARAMS_BYTES) as u32]);
                    let rows = queued.workgroups.div_ceil(MAX_ROW);
                    pass.dispatch_workgroups(
                        queued.workgroups.div_ceil(rows) as u32,
                        rows as u32,
                        1,
                    );
                }
            }
            then(&mut encoder);
            self.queue.submit([encoder.finish()]);
        }
        self.queued.clear();
        self.queued_params.clear();
        self.queued_items = 0;
    }

    fn wait(&self) {
        if let Err(error) = self.device.poll(wgpu::PollType::wait_indefinitely()) {
            self.fault
                .get_or_init(|| format!("the device was lost: {error}"));
        }
    }

    /// Runs what is queued and waits for it.
    pub fn finish(&mut self) {
        self.submit(|_| {});
        self.wait();
    }

    fn check(&self) -> Result<()> {
        self.fault
            .get()
            .map_or(Ok(()), |fault| Err(Error::Run(fault.clone())))
    }

    /// Runs what is queued, then fills `out` with the given bytes of each buffer in turn.
    pub fn read(&mut self, parts: &[(&Storage, Range<usize>)], out: &mut [u8]) -> Result<()> {
        for (round, out) in out.chunks_mut(STAGING_BYTES).enumerate() {
            let window = round * STAGING_BYTES..round * STAGING_BYTES + out.len();
            let staging = self.staging.clone();
            self.submit(|encoder| {
                let mut position = 0;
                for (storage, range) in parts {
                    let (start, end) = (
                        position.max(window.start),
                        (position + range.len()).min(window.end),
                    );
                    if let Some(buffer) = storage.device.as_ref().filter(|_| start < end) {
                        let (from, to) = (range.start + start - position, start - window.start);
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
            });
            self.check()?;
            self.read_backs += 1;
            let slice = staging.slice(..out.len() as u64);
            let (sender, mapped) = mpsc::channel();
            slice.map_async(wgpu::MapMode::Read, move |outcome| {
                drop(sender.send(outcome))
            });
            self.wait();
            self.check()?;
            let lost =
                || Error::Run("the device was lost while results were read from it".to_owned());
            mapped
                .try_recv()
                .ok()
                .and_then(|outcome| outcome.ok())
                .ok_or_else(lost)?;
            out.copy_from_slice(&slice.get_mapped_range().map_err(|_| lost())?);
            staging.unmap();
        }
        self.check()
    }

    #[cfg(test)]
    pub fn lose(&self) {
        self.device.destroy();
    }
}
