//! How a run tells of its progress, and learns that it should stop.

use crate::Simulation;

/// Whoever waits for a run. `()` is one that sees nothing.
pub trait Watcher {
    /// Takes something that the user should know.
    fn notice(&self, _text: &str) {}

    /// Called once the case is set up, before any file is written.
    fn ready(&mut self, _simulation: &Simulation) {}

    /// Called at the start and after every step.
    fn progress(&mut self, _simulation: &Simulation) {}

    /// In a run that finds its own mesh, takes a line that tells how the solve on one has ended.
    fn solved(&self, _text: &str) {}

    /// Whether the run should checkpoint and stop.
    fn wants_stop(&self) -> bool {
        false
    }
}

impl Watcher for () {}
