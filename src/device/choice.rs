//! Chooses the back end and the precision.

use super::capacity::refusal;
use super::speed_estimate::{Workload, prefers};
use crate::backend::{Adapter, AdapterInfo, Backend, find_adapters};
use crate::parallel::Ranks;
use crate::{Case, Error, Result};
use std::str::FromStr;

/// Where to compute.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Device {
    /// A hardware GPU if one should be faster for the mesh and the precision, else the CPU back end.
    /// A machine always makes the same choice.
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

/// As `--device` takes it.
impl FromStr for Device {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.to_lowercase().as_str() {
            "auto" => Ok(Self::Auto),
            "gpu" => Ok(Self::Gpu),
            "cpu" => Ok(Self::Cpu),
            index => (index.parse().map(Self::Adapter)).map_err(|_| {
                Error::Input(
                    "the device is auto, gpu, cpu, or an index from `vsfv-gpu devices`".into(),
                )
            }),
        }
    }
}

/// As `--precision` takes it.
impl FromStr for Precision {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.to_lowercase().as_str() {
            "auto" => Ok(Self::Auto),
            "f32" => Ok(Self::F32),
            "f64" => Ok(Self::F64),
            _ => Err(Error::Input("the precision is auto, f32 or f64".into())),
        }
    }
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
    /// Why it was chosen.
    pub reason: String,
    pub is_automatic: bool,
}

/// The adapters of this machine, best first.
pub fn adapters() -> Vec<AdapterInfo> {
    find_adapters()
        .into_iter()
        .map(|adapter| adapter.info)
        .collect()
}

impl Precision {
    fn is_offered_by(self, adapter: &AdapterInfo) -> bool {
        adapter.has_f64 || self != Self::F64
    }

    /// Whether it is f64 on an adapter, or with `None` on the CPU back end.
    fn is_double_on(self, adapter: Option<&AdapterInfo>) -> bool {
        self != Self::F32 && adapter.is_none_or(|adapter| adapter.has_f64)
    }
}

/// The adapter that `--device auto` takes, if any, and the reason. `adapters` are best first.
pub(super) fn automatic(
    adapters: &[&AdapterInfo],
    precision: Precision,
    cells: usize,
    cores: usize,
) -> (Option<usize>, String) {
    let serves = |adapter: &&AdapterInfo| adapter.hardware && precision.is_offered_by(adapter);
    let Some(index) = adapters.iter().position(serves) else {
        let reason = match adapters.iter().any(|adapter| adapter.hardware) {
            true => "no hardware GPU has f64",
            false => "there is no hardware GPU",
        };
        return (None, reason.to_owned());
    };
    let workload = Workload {
        cells,
        cores,
        double_on_cpu: precision.is_double_on(None),
        double_on_gpu: precision.is_double_on(Some(adapters[index])),
    };
    let (is_faster, reason) = prefers(adapters[index], workload);
    (is_faster.then_some(index), reason)
}

fn is_as_good(one: &AdapterInfo, other: &AdapterInfo) -> bool {
    (one.hardware, one.discrete, one.has_f64, &one.api)
        == (other.hardware, other.discrete, other.has_f64, &other.api)
}

/// The devices that the options leave open until the mesh is known.
#[derive(Clone)]
pub struct Candidates {
    options: Options,
    adapters: Vec<Adapter>,
    /// The adapter that the options ask for.
    named: Option<usize>,
}

impl Candidates {
    pub fn find(options: Options) -> Result<Self> {
        let Options { device, precision } = options;
        let mut adapters = if device == Device::Cpu {
            Vec::new()
        } else {
            find_adapters()
        };
        if !matches!(device, Device::Adapter(_)) {
            // The ranks of a machine take its best adapters in turn.
            let equals = adapters
                .iter()
                .take_while(|other| is_as_good(&other.info, &adapters[0].info))
                .count();
            adapters[..equals].rotate_left(Ranks::world().seat().index % equals.max(1));
        }
        let fits = |adapter: &Adapter| precision.is_offered_by(&adapter.info);
        let named = match device {
            Device::Cpu | Device::Auto => None,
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
        if let Some(index) = named.filter(|&index| !fits(&adapters[index])) {
            return Err(Error::Input(format!(
                "the adapter {} has no f64; use --precision f32, or --device cpu",
                adapters[index].info.name
            )));
        }
        Ok(Self {
            options,
            adapters,
            named,
        })
    }

    /// Refuses a mesh that is too large for an adapter that was asked for.
    pub fn admit(&self, case: &Case, cells: usize) -> Result<()> {
        let adapter = self.named.map(|index| &self.adapters[index].info);
        let double = self.options.precision.is_double_on(adapter);
        match adapter.and_then(|adapter| refusal(adapter, double, cells)) {
            Some(cause) => Err(case.error("mesh", cause)),
            None => Ok(()),
        }
    }

    pub fn choose(mut self, case: &Case, cells: usize) -> Result<DeviceChoice> {
        self.admit(case, cells)?;
        crate::instructions::instructions()?;
        let Options { device, precision } = self.options;
        let (index, reason) = if device == Device::Auto {
            let adapters: Vec<_> = self.adapters.iter().map(|adapter| &adapter.info).collect();
            automatic(&adapters, precision, cells, Ranks::world().seat().cores)
        } else {
            (self.named, "it was asked for".to_owned())
        };
        let adapter = index.map(|index| self.adapters.swap_remove(index));
        let double = precision.is_double_on(adapter.as_ref().map(|adapter| &adapter.info));
        let (kind, name) = match (&adapter, rayon::current_num_threads()) {
            (Some(adapter), _) => ("gpu", adapter.info.name.clone()),
            (None, 1) => ("cpu", "1 thread".to_owned()),
            (None, threads) => ("cpu", format!("{threads} threads")),
        };
        let info = DeviceInfo {
            kind,
            name,
            precision: if double { "f64" } else { "f32" },
            reason,
            is_automatic: device == Device::Auto,
        };
        Ok(DeviceChoice {
            adapter,
            double,
            info,
        })
    }
}

/// A device that has been chosen but not yet opened.
pub struct DeviceChoice {
    /// `None` for the CPU back end.
    adapter: Option<Adapter>,
    pub double: bool,
    pub info: DeviceInfo,
}

impl DeviceChoice {
    /// Takes f32 unless all ranks have f64.
    pub fn agree_on_precision(&mut self, ranks: Ranks) {
        if !ranks.all(self.double) {
            self.double = false;
            self.info.precision = "f32";
        }
    }

    pub fn open(&self) -> Result<Backend> {
        match &self.adapter {
            Some(adapter) => Backend::gpu(adapter, self.double),
            None => Ok(Backend::cpu()),
        }
    }
}

/// The device that a run on so many cells would take.
pub fn foresee(case: &Case, options: Options, cells: usize) -> Result<DeviceInfo> {
    Ok(Candidates::find(options)?.choose(case, cells)?.info)
}
