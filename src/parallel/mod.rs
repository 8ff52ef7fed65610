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
pub use partition::Partition;
pub use ranks::Ranks;
