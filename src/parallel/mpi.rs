//! The network of an MPI library.

use super::launcher::Launcher;
use super::network::{Network, Seat, WORLD, World};
use crate::{Error, Result};
use mpi::datatype::PartitionMut;
use mpi::environment::{Threading, Universe};
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives, Destination, Root, Source};
use std::mem::ManuallyDrop;
use std::time::{Duration, Instant};

/// MPI counts in an `int`, so a longer message goes in parts.
const MOST_BYTES: usize = 1 << 30;
const POLLING_PERIOD: Duration = Duration::from_millis(1);

struct Mpi {
    /// Ranks that have failed meet here, apart from all other messages.
    failures: SimpleCommunicator,
}

// SAFETY: MPI was started for calls from any thread, one at a time, and a `Network` is used so.
unsafe impl Send for Mpi {}
// SAFETY: The same.
unsafe impl Sync for Mpi {}

impl std::fmt::Debug for Mpi {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("MPI")
    }
}

impl Network for Mpi {
    fn broadcast(&self, bytes: &mut [u8]) {
        let world = SimpleCommunicator::world();
        for part in bytes.chunks_mut(MOST_BYTES) {
            world.process_at_rank(0).broadcast_into(part);
        }
    }

    fn all_gather(&self, own: &[u8], sizes: &[usize], all: &mut [u8]) {
        i32::try_from(all.len()).expect("no whole field goes to every rank");
        let counts: Vec<i32> = sizes.iter().map(|&size| size as i32).collect();
        let starts = counts
            .iter()
            .scan(0, |end, count| Some(std::mem::replace(end, *end + count)));
        let mut parts = PartitionMut::new(all, &counts[..], starts.collect::<Vec<_>>());
        SimpleCommunicator::world().all_gather_varcount_into(own, &mut parts);
    }

    fn swap(&self, sends: &[(usize, &[u8])], receives: &mut [(usize, &mut [u8])]) {
        let world = SimpleCommunicator::world();
        mpi::request::scope(|scope| {
            let mut requests = Vec::new();
            for (rank, bytes) in receives {
                let from = world.process_at_rank(*rank as i32);
                let parts = bytes.chunks_mut(MOST_BYTES);
                requests.extend(parts.map(|part| from.immediate_receive_into(scope, part)));
            }
            for &(rank, bytes) in sends {
                let to = world.process_at_rank(rank as i32);
                requests.extend(
                    bytes
                        .chunks(MOST_BYTES)
                        .map(|part| to.immediate_send(scope, part)),
                );
            }
            requests
                .into_iter()
                .for_each(|request| request.wait_without_status());
        });
    }

    fn all_arrive_within(&self, limit: Duration) -> bool {
        let start = Instant::now();
        let mut barrier = self.failures.immediate_barrier();
        while let Err(pending) = barrier.test() {
            if start.elapsed() > limit {
                // A request that is dropped unfinished panics.
                std::mem::forget(pending);
                return false;
            }
            barrier = pending;
            std::thread::sleep(POLLING_PERIOD);
        }
        true
    }

    fn abort(&self, status: u8) -> ! {
        SimpleCommunicator::world().abort(status.into())
    }
}

/// Ranks on one machine that may run on the same cores divide those among them.
fn find_seat(world: &SimpleCommunicator) -> Seat {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let allowed = status
        .lines()
        .find(|line| line.starts_with("Cpus_allowed:"));
    let machine = mpi::environment::processor_name().unwrap_or_default();
    let own = [&machine, allowed.unwrap_or_default()].map(|text| crc32fast::hash(text.as_bytes()));
    let mut all = vec![[0; 2]; world.size() as usize];
    world.all_gather_into(&own[..], all.as_flattened_mut());
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let before = all[..world.rank() as usize].iter();
    Seat {
        index: before.filter(|other| other[0] == own[0]).count(),
        cores: (cores / all.iter().filter(|&&other| other == own).count()).max(1),
    }
}

/// A process's place in an MPI job. One that ends without [`Self::leave`], as after a panic, makes
/// the launcher end the others.
pub struct Membership(ManuallyDrop<Universe>);

impl Membership {
    /// From now on, `Ranks::world` has the processes of the job.
    pub fn join(launch: Launcher) -> Result<Self> {
        let started = mpi::initialize_with_threading(Threading::Serialized);
        let (universe, threading) =
            started.ok_or_else(|| Error::Run("MPI has been started already".into()))?;
        let world = universe.world();
        let membership = Self(ManuallyDrop::new(universe));
        let count = world.size() as usize;
        if count != launch.count {
            return Err(Error::Input(format!(
                "{} ranks were started, but MPI sees {count}; use the mpirun of the MPI library that vsfv-gpu was built with, or srun --mpi=pmix",
                launch.count
            )));
        } else if threading < Threading::Serialized {
            return Err(Error::Run("this MPI library takes calls from one thread only; vsfv-gpu needs MPI_THREAD_SERIALIZED".into()));
        }
        WORLD.get_or_init(|| World {
            network: Box::new(Mpi {
                failures: world.duplicate(),
            }),
            rank: world.rank() as usize,
            count,
            seat: find_seat(&world),
            traffic: Default::default(),
        });
        Ok(membership)
    }

    /// Waits for all ranks to leave.
    pub fn leave(self) {
        drop(ManuallyDrop::into_inner(self.0));
    }
}
