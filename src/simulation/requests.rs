//! What the first rank asks of the others. It alone reads the command line and writes results.

use crate::Result;
use crate::case::Origin;
use crate::device::{Device, Options, Precision};
use crate::parallel::Ranks;
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
#[serde(remote = "Device")]
enum DeviceMessage {
    Auto,
    Gpu,
    Cpu,
    Adapter(usize),
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Precision")]
enum PrecisionMessage {
    Auto,
    F32,
    F64,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Options")]
struct OptionsMessage {
    #[serde(with = "DeviceMessage")]
    device: Device,
    #[serde(with = "PrecisionMessage")]
    precision: Precision,
}

/// Each but the last has the others call the function that sent it.
#[derive(Serialize, Deserialize)]
pub enum Request {
    StartThreads(Option<u16>),
    DeferSignals,
    LookForSignals,
    Start(Origin, #[serde(with = "OptionsMessage")] Options),
    /// With the bits of a time, which may be infinite.
    Step(u64),
    Iterate {
        is_last: bool,
    },
    WhyNotSteady,
    Fields,
    Observation,
    Budgets,
    Errors,
    Snapshot,
    Restore,
    BenchmarkPressureSolver,
    Counters,
    End,
}

impl Request {
    /// On the first rank, sends it to the others. On those it does nothing, since they have just received it.
    pub fn send(&self) {
        let ranks = Ranks::world();
        if ranks.is_first() && !ranks.is_single() {
            ranks.broadcast_message(Some(self));
        }
    }

    /// Waits for the first rank's next one.
    #[cfg(feature = "mpi")]
    pub fn receive() -> Self {
        Ranks::world().broadcast_message(None)
    }
}

/// Has all ranks do the `work` of a request. They fail together, or else the job ends.
pub fn on_all_ranks<T>(request: Request, work: impl FnOnce() -> Result<T>) -> Result<T> {
    request.send();
    work().inspect_err(|error| Ranks::world().confirm_failure(error))
}
