//! The processes of a job, and the few ways in which bytes pass between them.

use std::fmt::Debug;
use std::sync::OnceLock;
use std::sync::atomic::AtomicU64;
use std::time::Duration;

/// One thread at a time uses it.
pub trait Network: Debug + Send + Sync {
    /// Gives every rank the first one's bytes.
    fn broadcast(&self, bytes: &mut [u8]);
    /// Fills `all` with the bytes of each rank in turn, of which there are `sizes`.
    fn all_gather(&self, own: &[u8], sizes: &[usize], all: &mut [u8]);
    /// Sends to some ranks and receives from some, all at once.
    fn swap(&self, sends: &[(usize, &[u8])], receives: &mut [(usize, &mut [u8])]);
    /// Whether every other rank calls this too in time, whatever else they are waiting for.
    fn all_arrive_within(&self, limit: Duration) -> bool;
    /// Ends every rank.
    fn abort(&self, status: u8) -> !;
}

/// What a rank has of its machine.
#[derive(Debug, Clone, Copy)]
pub struct Seat {
    /// Its number among the ranks there.
    pub index: usize,
    /// Its share of the cores that it may run on.
    pub cores: usize,
}

#[derive(Debug)]
pub struct World {
    pub network: Box<dyn Network>,
    pub rank: usize,
    pub count: usize,
    pub seat: Seat,
    /// So far: the messages to neighbours, their bytes, and the operations in which all ranks take part.
    pub traffic: [AtomicU64; 3],
}

/// Empty unless this process has joined others.
pub static WORLD: OnceLock<World> = OnceLock::new();
