//! Finds the adapters of this machine.

use super::windows::window_bytes;

/// One line of `vsfv-gpu devices`.
#[derive(Debug, Clone)]
pub struct AdapterInfo {
    pub name: String,
    /// Vulkan, Metal or DX12.
    pub api: String,
    pub hardware: bool,
    /// Whether it is a card with memory of its own.
    pub discrete: bool,
    pub has_f64: bool,
    pub limits: Limits,
}

/// How much memory a kernel can reach.
#[derive(Debug, Clone, Copy)]
pub struct Limits {
    pub buffer_bytes: u64,
    /// A larger buffer is bound as several windows.
    pub binding_bytes: u64,
    /// Storage buffers in one kernel, each window counting as one.
    pub bindings: u32,
}

/// The storage buffers that a kernel may declare: the least that wgpu promises.
pub const KERNEL_BUFFERS: u32 = 8;
/// Its parameters, the gate, and one of its own.
const KERNEL_UNIFORMS: u32 = 3;
/// The widest element, of which a binding holds a whole number.
const ELEMENT_BYTES: u64 = 32;

impl Limits {
    /// The most items for which every kernel can bind its buffers, if for each item the largest
    /// buffer takes `largest` bytes, and all those of one kernel take at most `together`.
    pub fn most_items(&self, largest: u64, together: u64) -> u64 {
        // Rounding each buffer up to whole windows adds less than one for each.
        let full_windows = u64::from(self.bindings.saturating_sub(KERNEL_BUFFERS - 1));
        let in_windows = full_windows.saturating_mul(window_bytes(self.binding_bytes)) / together;
        (self.binding_bytes / largest).max(in_windows.min(self.buffer_bytes / largest))
    }
}

#[derive(Clone)]
pub struct Adapter {
    pub info: AdapterInfo,
    pub(super) handle: wgpu::Adapter,
}

/// Every adapter that runs compute shaders, best first: discrete, integrated, then software, and
/// among equals the one with f64. wgpu's variables, such as `WGPU_BACKEND` and `WGPU_DX12_COMPILER`,
/// are honoured.
pub fn find_adapters() -> Vec<Adapter> {
    let defaults = wgpu::InstanceDescriptor {
        backends: wgpu::Backends::PRIMARY,
        flags: wgpu::InstanceFlags::empty(),
        ..wgpu::InstanceDescriptor::new_without_display_handle()
    };
    let instance = wgpu::Instance::new(defaults.with_env());
    let mut found: Vec<_> =
        pollster::block_on(instance.enumerate_adapters(wgpu::Backends::PRIMARY))
            .into_iter()
            .filter(|handle| {
                handle
                    .get_downlevel_capabilities()
                    .flags
                    .contains(wgpu::DownlevelFlags::COMPUTE_SHADERS)
            })
            .map(|handle| {
                let (about, limits) = (handle.get_info(), handle.limits());
                let rank = match about.device_type {
                    wgpu::DeviceType::DiscreteGpu => 0,
                    wgpu::DeviceType::IntegratedGpu => 1,
                    wgpu::DeviceType::VirtualGpu | wgpu::DeviceType::Other => 2,
                    wgpu::DeviceType::Cpu => 3,
                };
                let info = AdapterInfo {
                    name: about.name,
                    api: format!("{:?}", about.backend),
                    hardware: about.device_type != wgpu::DeviceType::Cpu,
                    discrete: about.device_type == wgpu::DeviceType::DiscreteGpu,
                    has_f64: about.backend == wgpu::Backend::Vulkan
                        && handle.features().contains(wgpu::Features::SHADER_F64),
                    limits: Limits {
                        buffer_bytes: limits.max_buffer_size,
                        binding_bytes: (limits.max_storage_buffer_binding_size)
                            .min(limits.max_buffer_size)
                            / ELEMENT_BYTES
                            * ELEMENT_BYTES,
                        bindings: (limits.max_buffers_and_acceleration_structures_per_shader_stage)
                            .saturating_sub(KERNEL_UNIFORMS)
                            .min(limits.max_storage_buffers_per_shader_stage),
                    },
                };
                (rank, Adapter { info, handle })
            })
            .collect();
    found.sort_by_key(|(rank, adapter)| (*rank, !adapter.info.has_f64));
    found.into_iter().map(|(_, adapter)| adapter).collect()
}
