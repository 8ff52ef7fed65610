//! The loop over the steps or iterations on one mesh, with its frames and checkpoints.

use super::control::RunControl;
use super::schedule::CheckpointSchedule;
use super::watcher::Watcher;
use crate::output::{Recorder, Status};
use crate::{Case, Result, Simulation};
use std::time::Instant;

/// Steps or iterates until the run is over, with at most `limit` iterations. It leaves the last frame to its caller.
pub fn march(
    case: &Case,
    simulation: &mut Simulation,
    recorder: &mut Recorder,
    limit: u64,
    watcher: &mut impl Watcher,
) -> Result<Status> {
    let control = RunControl::new(case, simulation, limit);
    let mut lap = Instant::now();
    let mut checkpoints =
        CheckpointSchedule::new(case.output.checkpoint_every, simulation.time(), lap);
    if simulation.steps() == 0 && !case.time.is_direct_steady() {
        recorder.frame(simulation)?;
    }
    let mut may_stop = !case.time.is_direct_steady();
    loop {
        show(simulation, watcher);
        recorder.seconds().output += split(&mut lap);
        let Some(until) = control
            .next_stop(simulation)
            .filter(|_| !recorder.is_steady())
        else {
            return control.ending(simulation, recorder.is_steady());
        };
        let is_stopping = watcher.wants_stop();
        if is_stopping && may_stop {
            return Ok(Status::Interrupted);
        }
        // A steady solve first takes an iteration that ends free of divergence.
        may_stop |= is_stopping;
        let stepped = control.advance(simulation, until, is_stopping);
        recorder.seconds().stepping += split(&mut lap);
        stepped?;
        recorder.record(simulation)?;
        if simulation.time() >= until {
            recorder.frame(simulation)?;
        }
        if checkpoints.due_after(simulation.time(), lap) {
            recorder.checkpoint(simulation)?;
        }
    }
}

pub fn show(simulation: &mut Simulation, watcher: &mut impl Watcher) {
    pass_on_notices(simulation, watcher);
    watcher.progress(simulation);
}

pub fn pass_on_notices(simulation: &mut Simulation, watcher: &impl Watcher) {
    for text in simulation.take_notices() {
        watcher.notice(&text);
    }
}

/// The seconds since `lap`, which starts again.
fn split(lap: &mut Instant) -> f64 {
    let start = std::mem::replace(lap, Instant::now());
    (*lap - start).as_secs_f64()
}
