//! Flags that several commands share.

use crate::parallel::Ranks;
use crate::simulation::Request;
use crate::{Case, Device, Error, Options, Precision, Result, Start};
use clap::Args;

use std::path::PathBuf;

/// A case file and changes to it.
#[derive(Args)]
pub struct CaseFlags {
    /// The case file
    #[arg(value_name = "CASE.json")]
    path: PathBuf,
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

/// What to do about earlier results.
#[derive(Args)]
pub struct StartFlags {
    /// Go on from where the results folder stands
    #[arg(long, conflicts_with = "overwrite")]
    resume: bool,
    /// Start anew even if the results folder holds unfinished work
    #[arg(long)]
    overwrite: bool,
}

impl StartFlags {
    pub fn start(&self) -> Start {
        match (self.resume, self.overwrite) {
            (true, _) => Start::Resume,
            (_, true) => Start::Overwrite,
            _ => Start::Anew,
        }
    }
}

/// Where and how to compute.
#[derive(Args)]
pub struct DeviceFlags {
    /// auto: a hardware GPU or the CPU, whichever should be faster for the mesh; gpu: the best
    /// adapter, even a software one; cpu; or an index from `vsfv-gpu devices`
    #[arg(long, value_name = "auto|gpu|cpu|INDEX", default_value = "auto")]
    device: Device,
    /// auto is f64 where the device has it, else f32
    #[arg(long, value_name = "auto|f32|f64", default_value = "auto")]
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
