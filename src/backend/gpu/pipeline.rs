//! Compiles kernels and binds their buffers, each combination once.

use super::shader::{self, Variant};
use crate::backend::kernel::{Access, Constant, Dispatch};
use std::collections::HashMap;
use std::num::NonZeroU64;
use std::sync::{Arc, Weak};

/// Bytes that one dispatch's parameters take in the parameter buffer.
pub const PARAMS_BYTES: usize = 256;

type PipelineKey = (&'static str, Vec<&'static str>, Vec<Constant>, Variant);

struct CachedBindGroup {
    handle: wgpu::BindGroup,
    buffers: Vec<Weak<()>>,
}

struct Pipeline {
    compute: wgpu::ComputePipeline,
    layout: wgpu::BindGroupLayout,
    /// By the ids of the buffers, the gate and the partial totals.
    groups: HashMap<Vec<u64>, CachedBindGroup>,
}

/// The buffers that every kernel is given besides its own.
pub struct Fixed<'a> {
    pub params: &'a wgpu::Buffer,
    pub gate: (u64, &'a wgpu::Buffer),
    pub partials: (u64, &'a wgpu::Buffer),
    pub max_binding_bytes: u64,
}

#[derive(Default)]
pub struct Pipelines {
    compiled: HashMap<PipelineKey, Pipeline>,
    /// Pipelines and bind groups made so far.
    pub made: u64,
}

impl Pipelines {
    /// `None` if one of its buffers could not be made.
    pub fn get(
        &mut self,
        device: &wgpu::Device,
        dispatch: &Dispatch,
        variant: &Variant,
        fixed: Fixed,
    ) -> Option<(wgpu::ComputePipeline, wgpu::BindGroup)> {
        let constants = dispatch
            .constants
            .iter()
            .map(|&(_, constant)| constant)
            .collect();
        let key = (
            dispatch.name,
            dispatch.types.clone(),
            constants,
            variant.clone(),
        );
        let pipeline = self.compiled.entry(key).or_insert_with(|| {
            self.made += 1;
            compile(device, dispatch, variant)
        });
        let ids: Vec<u64> = dispatch
            .bindings
            .iter()
            .map(|b| b.storage.id)
            .chain([fixed.gate.0, fixed.partials.0])
            .collect();
        if !pipeline.groups.contains_key(&ids) {
            self.made += 1;
            let handle = bind(device, &pipeline.layout, dispatch, variant, &fixed)?;
            let buffers = dispatch
                .bindings
                .iter()
                .map(|binding| Arc::downgrade(&binding.storage.in_use))
                .collect();
            pipeline
                .groups
                .insert(ids.clone(), CachedBindGroup { handle, buffers });
        }
        Some((
            pipeline.compute.clone(),
            pipeline.groups.get(&ids)?.handle.clone(),
        ))
    }

    /// Drops the bind groups of buffers that are gone.
    pub fn release_unused(&mut self) {
        for pipeline in self.compiled.values_mut() {
            pipeline
                .groups
                .retain(|_, group| group.buffers.iter().all(|buffer| buffer.strong_count() > 0));
        }
    }
}

fn compile(device: &wgpu::Device, dispatch: &Dispatch, variant: &Variant) -> Pipeline {
    let label = Some(dispatch.name);
    let mut accesses = vec![(0, Access::Uniform), (1, Access::Uniform)];
    accesses.extend(
        dispatch
            .launch
            .binds_partials()
            .then_some((2, Access::Write)),
    );
    let windows = (dispatch.bindings.iter().enumerate())
        .flat_map(|(index, binding)| (0..variant.windows.count(index)).map(|_| binding.access));
    accesses.extend((shader::FIXED_BINDINGS..).zip(windows));
    let entries: Vec<_> = (accesses.into_iter())
        .map(|(binding, access)| wgpu::BindGroupLayoutEntry {
            binding,
            visibility: wgpu::ShaderStages::COMPUTE,
            ty: wgpu::BindingType::Buffer {
                ty: match access {
                    Access::Uniform => wgpu::BufferBindingType::Uniform,
                    _ => wgpu::BufferBindingType::Storage {
                        read_only: access == Access::Read,
                    },
                },
                has_dynamic_offset: binding == 0,
                min_binding_size: None,
            },
            count: None,
        })
        .collect();
    let layout = device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
        label,
        entries: &entries,
    });
    let source = wgpu::ShaderSource::Wgsl(shader::source(dispatch, variant).into());
    // Bounding a loop adds a counter to each of its turns. Bounds checks stay: they cost little.
    let checks = wgpu::ShaderRuntimeChecks {
        force_loop_bounding: false,
        ..wgpu::ShaderRuntimeChecks::checked()
    };
    // SAFETY: the shaders are our own, and each of their loops counts up to a bound.
    let module = unsafe {
        device.create_shader_module_trusted(wgpu::ShaderModuleDescriptor { label, source }, checks)
    };
    let compute = device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
        label,
        layout: Some(
            &device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
                label,
                bind_group_layouts: &[Some(&layout)],
                immediate_size: 0,
            }),
        ),
        module: &module,
        entry_point: Some("main"),
        compilation_options: wgpu::PipelineCompilationOptions {
            zero_initialize_workgroup_memory: false,
            ..Default::default()
        },
        cache: None,
    });
    Pipeline {
        compute,
        layout,
        groups: HashMap::new(),
    }
}

fn bind(
    device: &wgpu::Device,
    layout: &wgpu::BindGroupLayout,
    dispatch: &Dispatch,
    variant: &Variant,
    fixed: &Fixed,
) -> Option<wgpu::BindGroup> {
    let params = wgpu::BufferBinding {
        buffer: fixed.params,
        offset: 0,
        size: NonZeroU64::new(PARAMS_BYTES as u64),
    };
    let mut resources = vec![
        (0, wgpu::BindingResource::Buffer(params)),
        (1, fixed.gate.1.as_entire_binding()),
    ];
    if dispatch.launch.binds_partials() {
        resources.push((2, fixed.partials.1.as_entire_binding()));
    }
    let mut windows = Vec::new();
    for (index, binding) in dispatch.bindings.iter().enumerate() {
        let buffer = binding.storage.device.as_ref()?;
        let count = variant.windows.count(index);
        // A short prefix of a buffer that is too large needs only the start of it.
        let size = match count {
            1 => fixed.max_binding_bytes,
            _ => variant.windows.bytes,
        };
        windows.extend((0..u64::from(count)).map(|window| {
            wgpu::BindingResource::Buffer(wgpu::BufferBinding {
                buffer,
                offset: window * size,
                size: NonZeroU64::new(size.min(buffer.size() - window * size)),
            })
        }));
    }
    resources.extend((shader::FIXED_BINDINGS..).zip(windows));
    let entries: Vec<_> = resources
        .into_iter()
        .map(|(binding, resource)| wgpu::BindGroupEntry { binding, resource })
        .collect();
    Some(device.create_bind_group(&wgpu::BindGroupDescriptor {
        label: Some(dispatch.name),
        layout,
        entries: &entries,
    }))
}
