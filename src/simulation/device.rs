//! Chooses the back end and the precision.

use crate::backend::{Adapter, AdapterInfo, Backend, find_adapters};
use crate::{Case, Error, Result};

/// Where to compute.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Device {
    /// A hardware GPU if there is one, else the CPU back end.
    #[default]
    Auto,
    /// The best adapter, even a software one.
    Gpu,
    /// The CPU back end, on rayon's current thread pool.
    Cpu,
    /// The adapter with this index in `vsfv-gpu devices`.
    Adapter(usize),
}

/// The floating-point type of the fields.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Precision {
    /// f64 where the device has it, else f32.
    #[default]
    Auto,
    /// Single precision.
    F32,
    /// Double precision.
    F64,
}

/// How to run a case. Start from [`Options::default`] and set its fields.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct Options {
    /// Where to compute.
    pub device: Device,
    /// In which precision.
    pub precision: Precision,
}

/// The device that a simulation runs on.
#[derive(Debug, Clone)]
pub struct DeviceInfo {
    /// `gpu` or `cpu`.
    pub kind: &'static str,
    pub name: String,
    /// `f32` or `f64`.
    pub precision: &'static str,
}

/// The adapters of this machine, best first.
pub fn adapters() -> Vec<AdapterInfo> {
    find_adapters()
        .into_iter()
        .map(|adapter| adapter.info)
        .collect()
}

/// A device that has been chosen but not yet opened.
pub struct Choice {
    /// `None` for the CPU back end.
    adapter: Option<Adapter>,
    pub double: bool,
}

impl Choice {
    pub fn new(Options { device, precision }: Options) -> Result<Self> {
        let mut adapters = if device == Device::Cpu {
            Vec::new()
        } else {
            find_adapters()
        };
        let fits = |adapter: &Adapter| adapter.info.has_f64 || precision != Precision::F64;
        let index = match device {
            Device::Cpu => None,
            Device::Auto => adapters
                .iter()
                .position(|adapter| adapter.info.hardware && fits(adapter)),
            Device::Gpu if adapters.is_empty() => {
                let advice = match std::env::var("WGPU_BACKEND") {
                    Ok(names) => format!("unset WGPU_BACKEND, which allows only \"{names}\""),
                    Err(_) => "install a driver (on Debian or Ubuntu, mesa-vulkan-drivers has a software one)".to_owned(),
                };
                return Err(Error::Run(format!(
                    "there is no Vulkan, Metal or DX12 adapter; {advice}, or use --device cpu"
                )));
            }
            Device::Gpu => Some(adapters.iter().position(fits).unwrap_or(0)),
            Device::Adapter(index) if index >= adapters.len() => {
                let count = adapters.len();
                return Err(Error::Input(format!(
                    "there is no adapter {index}; this machine has {count}, and `vsfv-gpu devices` lists them"
                )));
            }
            Device::Adapter(index) => Some(index),
        };
        let adapter = index.map(|index| adapters.swap_remove(index));
        if let Some(adapter) = adapter.as_ref().filter(|adapter| !fits(adapter)) {
            return Err(Error::Input(format!(
                "the adapter {} has no f64; use --precision f32, or --device cpu",
                adapter.info.name
            )));
        }
        let double = precision != Precision::F32
            && adapter.as_ref().is_none_or(|adapter| adapter.info.has_f64);
        Ok(Self { adapter, double })
    }

    /// Refuses a mesh whose largest buffer the adapter cannot bind.
    pub fn admit(&self, case: &Case, cells: usize) -> Result<()> {
        let Some(Adapter { info, .. }) = &self.adapter else {
            return Ok(());
        };
        // Four numbers of geometry for each cell, or six indices of adjacency.
        let (per_cell, way_out) = if self.double {
            (32, "--precision f32, --device cpu")
        } else {
            (24, "--device cpu")
        };
        let (needed, available) = (cells as u64 * per_cell, info.max_binding_bytes);
        if needed <= available {
            return Ok(());
        }
        Err(case.error(
            "mesh",
            format!(
                "about {cells} cells need a buffer of {needed} bytes, and {available} bytes are available in one buffer on {}, \
                 which is enough for {} cells; use {way_out} or a coarser mesh",
                info.name,
                available / per_cell
            ),
        ))
    }

    pub fn open(&self) -> Result<(Backend, DeviceInfo)> {
        let precision = if self.double { "f64" } else { "f32" };
        Ok(match &self.adapter {
            Some(adapter) => (
                Backend::gpu(adapter, self.double)?,
                DeviceInfo {
                    kind: "gpu",
                    name: adapter.info.name.clone(),
                    precision,
                },
            ),
            None => {
                crate::backend::instructions()?;
                let threads = rayon::current_num_threads();
                let name = format!("{threads} thread{}", if threads == 1 { "" } else { "s" });
                (
                    Backend::cpu(),
                    DeviceInfo {
                        kind: "cpu",
                        name,
                        precision,
                    },
                )
            }
        })
    }
}
