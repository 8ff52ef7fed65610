//! The order in which several threads take the runs of a sweep, and what each run waits for.
//!
//! A run starts from the same one before it however many threads there are, so its results do not depend on them.

use std::sync::{Condvar, Mutex, PoisonError, RwLock};

pub struct Queue {
    /// The runs that are left, the next one last.
    pending: Mutex<Vec<usize>>,
    /// For each run, whether another can start from it; `None` until that is known.
    is_usable: Mutex<Vec<Option<bool>>>,
    changed: Condvar,
    machine: RwLock<()>,
}

/// A run that has been taken. If it is dropped without an outcome, no other starts from it.
pub struct Turn<'a> {
    pub index: usize,
    queue: &'a Queue,
}

/// A thread that has panicked ends the process when it is joined, so the others need only get there.
pub fn locked<T>(shared: &Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Queue {
    /// For each run, whether it is done already.
    pub fn new(are_done: &[bool]) -> Self {
        let pending = (0..are_done.len()).rev().filter(|&index| !are_done[index]);
        Self {
            pending: Mutex::new(pending.collect()),
            is_usable: Mutex::new(are_done.iter().map(|done| done.then_some(true)).collect()),
            changed: Condvar::new(),
            machine: RwLock::default(),
        }
    }

    pub fn take(&self) -> Option<Turn<'_>> {
        let index = locked(&self.pending).pop()?;
        Some(Turn { index, queue: self })
    }

    /// No further run is taken.
    pub fn close(&self) {
        locked(&self.pending).clear();
    }
}

impl Turn<'_> {
    /// Waits to learn which is the last run before this one that has reached its end.
    pub fn last_usable(&self) -> Option<usize> {
        let Queue {
            is_usable, changed, ..
        } = self.queue;
        (0..self.index).rfind(|&earlier| {
            let known = changed.wait_while(locked(is_usable), |all| all[earlier].is_none());
            known.unwrap_or_else(PoisonError::into_inner)[earlier] == Some(true)
        })
    }

    /// Does the `work` beside other small runs, or else when it has the machine to itself.
    pub fn on_machine<T>(&self, is_small: bool, work: impl FnOnce() -> T) -> T {
        let _shared = is_small.then(|| self.queue.machine.read());
        let _alone = (!is_small).then(|| self.queue.machine.write());
        work()
    }

    /// Only the first outcome counts.
    pub fn tell_outcome(&self, is_usable: bool) {
        locked(&self.queue.is_usable)[self.index].get_or_insert(is_usable);
        self.queue.changed.notify_all();
    }
}

impl Drop for Turn<'_> {
    fn drop(&mut self) {
        self.tell_outcome(false);
    }
}
