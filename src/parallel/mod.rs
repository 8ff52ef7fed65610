//! Several processes that solve one case: how they talk, and how items are shared out among them.
//!
//! A single process is one rank that owns everything, so the code above this module is written once.

mod distribution;
mod launcher;
#[cfg(feature = "mpi")]
mod mpi;
mod network;
mod partition;
mod ranks;

pub use distribution::{Distribution, Numbering};
pub use launcher::Launcher;
#[cfg(feature = "mpi")]
pub use mpi::Membership;
pub use partition::{Partition, starts_of};
pub use ranks::Ranks;

/// Runs `work` on a thread of rayon's pool, where starting a parallel loop costs far less.
pub fn in_pool<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    rayon::scope(|_| work())
}
