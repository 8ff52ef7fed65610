//! Flags that several commands share.

use crate::parallel::Ranks;
use crate::simulation::Request;
use crate::{Case, Device, Error, Options, Precision, Result};
use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use std::path::PathBuf;

/// A case file and changes to it.
#[derive(Args)]
pub struct CaseFlags {
    /// The case file
    #[arg(value_name = "CASE.json")]
    pub path: PathBuf,
    /// Change a key of the case, as in --set time.end=2; may be repeated
    #[arg(long, value_name = "KEY.PATH=JSON")]
    set: Vec<String>,
}

impl CaseFlags {
    pub fn load(&self) -> Result<Case> {
        self.load_with(&[])
    }

    /// Loads the case with more overrides after the user's.
    pub fn load_with(&self, more: &[&str]) -> Result<Case> {
        let overrides = self
            .set
            .iter()
            .map(String::as_str)
            .chain(more.iter().copied());
        Case::from_file(&self.path, &overrides.collect::<Vec<_>>())
    }
}

/// Where and how to compute.
#[derive(Args)]
pub struct DeviceFlags {
    /// auto: a hardware GPU or the CPU, whichever should be faster for the mesh; gpu: the best
    /// adapter, even a software one; cpu; or an index from `vsfv-gpu devices`
    #[arg(long, value_name = "auto|gpu|cpu|INDEX", default_value = "auto", value_parser = device)]
    device: Device,
    /// auto is f64 where the device has it, else f32
    #[arg(long, default_value = "auto", ignore_case = true, value_parser = precision())]
    precision: Precision,
    /// Threads of the CPU back end, on each rank [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

impl DeviceFlags {
    /// Starts the threads and gives the options. Call it once, before any parallel work.
    pub fn apply(&self) -> Result<Options> {
        start_threads(self.threads)?;
        Ok(Options {
            device: self.device,
            precision: self.precision,
        })
    }
}

/// Unless told otherwise, the ranks of a machine divide its cores among them.
pub fn start_threads(asked: Option<u16>) -> Result<()> {
    Request::StartThreads(asked).send();
    let ranks = Ranks::world();
    let share = (!ranks.is_single() && std::env::var_os("RAYON_NUM_THREADS").is_none())
        .then(|| ranks.seat().cores);
    ranks.agree(asked.map(usize::from).or(share).map_or(Ok(()), |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads);
        let failed = |cause| Error::Run(format!("cannot start {threads} threads: {cause}"));
        pool.build_global().map_err(failed)
    }))
}

fn device(text: &str) -> Result<Device, &'static str> {
    match text.to_lowercase().as_str() {
        "auto" => Ok(Device::Auto),
        "gpu" => Ok(Device::Gpu),
        "cpu" => Ok(Device::Cpu),
        index => (index.parse().map(Device::Adapter))
            .map_err(|_| "expected auto, gpu, cpu, or an index from `vsfv-gpu devices`"),
    }
}

fn precision() -> impl TypedValueParser<Value = Precision> {
    PossibleValuesParser::new(["auto", "f32", "f64"]).map(|name| {
        match name.to_lowercase().as_str() {
            "f32" => Precision::F32,
            "f64" => Precision::F64,
            _ => Precision::Auto,
        }
    })
}
