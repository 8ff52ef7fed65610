//! What ranks do together. Unless a method says otherwise, every rank must call it, in the same order.
//!
//! Sums are taken by each rank in the order of the ranks, so all get the same bits and decide alike.

use super::network::{Seat, WORLD, World};
use crate::{Error, Result};
use bytemuck::{Pod, cast_slice, cast_slice_mut};
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::io::Write;
use std::slice::{from_mut, from_ref};
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

/// A rank that has failed waits this long to learn that the others have too.
const PATIENCE: Duration = Duration::from_secs(30);

/// All processes of the job, or this one on its own.
#[derive(Debug, Clone, Copy, Default)]
pub struct Ranks(Option<&'static World>);

/// These need no other rank.
impl Ranks {
    pub const SINGLE: Self = Self(None);

    pub fn world() -> Self {
        Self(WORLD.get())
    }

    pub fn is_single(self) -> bool {
        self.0.is_none()
    }

    pub fn rank(self) -> usize {
        self.0.map_or(0, |world| world.rank)
    }

    pub fn count(self) -> usize {
        self.0.map_or(1, |world| world.count)
    }

    pub fn is_first(self) -> bool {
        self.rank() == 0
    }

    pub fn seat(self) -> Seat {
        let alone = || Seat {
            index: 0,
            cores: std::thread::available_parallelism().map_or(1, usize::from),
        };
        self.0.map_or_else(alone, |world| world.seat)
    }

    /// This rank's messages to its neighbours so far, their bytes, and its global sums and gathers.
    pub fn traffic(self) -> [u64; 3] {
        self.0.map_or([0; 3], |world| {
            world.traffic.each_ref().map(|count| count.load(Relaxed))
        })
    }

    pub(super) fn add_traffic(self, counts: [usize; 3]) {
        for (total, count) in self.0.iter().flat_map(|world| &world.traffic).zip(counts) {
            total.fetch_add(count as u64, Relaxed);
        }
    }
}

/// These need only the ranks that they name.
impl Ranks {
    pub(super) fn swap<T: Pod>(self, sends: &[(usize, &[T])], receives: &mut [(usize, &mut [T])]) {
        if let Some(world) = self.0 {
            let sends: Vec<_> = sends
                .iter()
                .map(|&(rank, values)| (rank, cast_slice(values)))
                .collect();
            let receives = receives
                .iter_mut()
                .map(|(rank, values)| (*rank, cast_slice_mut(values)));
            world
                .network
                .swap(&sends, &mut receives.collect::<Vec<_>>());
        }
    }

    pub fn send<T: Pod>(self, to: usize, values: &[T]) {
        self.swap(&[(to, &[values.len()])], &mut []);
        self.swap(&[(to, values)], &mut []);
    }

    pub fn receive<T: Pod>(self, from: usize) -> Vec<T> {
        let mut len = 0usize;
        self.swap(&[], &mut [(from, from_mut(&mut len))]);
        let mut values = vec![T::zeroed(); len];
        self.swap(&[], &mut [(from, &mut values)]);
        values
    }
}

impl Ranks {
    /// The first rank's value.
    pub fn first<T: Pod>(self, mut value: T) -> T {
        if let Some(world) = self.0 {
            world.network.broadcast(bytemuck::bytes_of_mut(&mut value));
        }
        value
    }

    /// The first rank's values.
    pub fn broadcast<T: Pod>(self, mut values: Vec<T>) -> Vec<T> {
        if let Some(world) = self.0 {
            values.resize(self.first(values.len()), T::zeroed());
            world.network.broadcast(cast_slice_mut(&mut values));
        }
        values
    }

    /// The first rank's message, which must be one that JSON can hold.
    pub fn broadcast_message<T: Serialize + DeserializeOwned>(self, message: Option<&T>) -> T {
        let text = serde_json::to_vec(&message).expect("a message is plain data");
        serde_json::from_slice(&self.broadcast(text)).expect("all ranks run the same program")
    }

    /// The values of each rank in turn, of which there are `counts`.
    pub fn concatenate<T: Pod>(self, own: &[T], counts: &[usize]) -> Vec<T> {
        let Some(world) = self.0 else {
            return own.to_vec();
        };
        let sizes: Vec<usize> = counts.iter().map(|count| count * size_of::<T>()).collect();
        let mut all = vec![T::zeroed(); counts.iter().sum()];
        world
            .network
            .all_gather(cast_slice(own), &sizes, cast_slice_mut(&mut all));
        self.add_traffic([0, size_of_val(own), 1]);
        all
    }

    /// The value of each rank.
    pub fn all_gather<T: Pod>(self, own: T) -> Vec<T> {
        self.concatenate(from_ref(&own), &vec![1; self.count()])
    }

    /// The values of each rank in turn, however many each has.
    pub fn all_gather_lists<T: Pod>(self, own: &[T]) -> Vec<T> {
        self.concatenate(own, &self.all_gather(own.len()))
    }

    /// On the first rank, the values of each rank in turn; nothing on the others.
    pub fn gather<T: Pod>(self, own: &[T]) -> Vec<T> {
        if !self.is_first() {
            self.send(0, own);
            return Vec::new();
        }
        let mut all = own.to_vec();
        (1..self.count()).for_each(|rank| all.extend(self.receive::<T>(rank)));
        all
    }

    /// What the first rank finds for this one.
    pub fn scatter<T: Pod, V: AsRef<[T]>>(self, mut values_for: impl FnMut(usize) -> V) -> Vec<T> {
        if !self.is_first() {
            return self.receive(0);
        }
        (1..self.count()).for_each(|rank| self.send(rank, values_for(rank).as_ref()));
        values_for(0).as_ref().to_vec()
    }

    /// Sends each other rank its list, and gives the list from each.
    pub fn all_to_all<T: Pod>(self, lists: &[Vec<T>]) -> Vec<Vec<T>> {
        let lens: Vec<usize> = lists.iter().map(Vec::len).collect();
        let lens = self.concatenate(&lens, &vec![self.count(); self.count()]);
        let to_here = lens.chunks(self.count()).map(|lens| lens[self.rank()]);
        let mut received: Vec<_> = to_here.map(|len| vec![T::zeroed(); len]).collect();
        let sends: Vec<_> = lists.iter().map(Vec::as_slice).enumerate().collect();
        let receives = received.iter_mut().map(Vec::as_mut_slice).enumerate();
        self.swap(&sends, &mut receives.collect::<Vec<_>>());
        received
    }

    fn reduce(self, own: f64, merge: fn(f64, f64) -> f64) -> f64 {
        match self.is_single() {
            true => own,
            false => self
                .all_gather(own)
                .into_iter()
                .reduce(merge)
                .unwrap_or(own),
        }
    }

    pub fn sum(self, own: f64) -> f64 {
        self.reduce(own, |a, b| a + b)
    }

    pub fn max(self, own: f64) -> f64 {
        self.reduce(own, f64::max)
    }

    pub fn min(self, own: f64) -> f64 {
        self.reduce(own, f64::min)
    }

    pub fn any(self, own: bool) -> bool {
        self.max(own.into()) > 0.0
    }

    pub fn all(self, own: bool) -> bool {
        !self.any(!own)
    }

    /// Replaces each number by its sum over the ranks.
    pub fn add_up(self, numbers: &mut [f64]) {
        let all = self.concatenate(numbers, &vec![numbers.len(); self.count()]);
        let len = numbers.len();
        for (index, number) in numbers.iter_mut().enumerate() {
            *number = all[index..].iter().step_by(len).sum();
        }
    }

    /// Of the candidates of all ranks, the one with the largest first number.
    pub fn largest<const N: usize>(self, own: Option<[f64; N]>) -> Option<[f64; N]> {
        let all = self.all_gather_lists(own.as_slice());
        all.into_iter().max_by(|a, b| a[0].total_cmp(&b[0]))
    }

    /// Makes the error of the first rank that has one the error of all.
    pub fn agree<T>(self, outcome: Result<T>) -> Result<T> {
        if self.is_single() {
            return outcome;
        }
        let statuses = self.all_gather(outcome.as_ref().err().map_or(0, Error::exit_status));
        let Some(rank) = statuses.iter().position(|&status| status != 0) else {
            return outcome;
        };
        let own = outcome
            .err()
            .filter(|_| rank == self.rank())
            .map(|error| error.to_string());
        let message = self.all_gather_lists(own.unwrap_or_default().as_bytes());
        let message = String::from_utf8_lossy(&message).into_owned();
        Err(
            match statuses[rank] == Error::Input(String::new()).exit_status() {
                true => Error::Input(message),
                false => Error::Run(format!("rank {rank}: {message}")),
            },
        )
    }

    /// For a rank that has failed. If the others have not, they would wait for it for ever, so it ends them all.
    pub fn confirm_failure(self, error: &Error) {
        if let Some(world) = self
            .0
            .filter(|world| !world.network.all_arrive_within(PATIENCE))
        {
            let _ = writeln!(std::io::stderr(), "error: rank {}: {error}", world.rank);
            world.network.abort(error.exit_status());
        }
    }
}
