//! The time loop: steps, frames, checkpoints, and the ways in which a run ends.

mod course;
mod schedule;

use crate::output::{Destination, Outcome, Results, Status};
use crate::{Case, Result, Simulation};
use course::Course;
use schedule::CheckpointSchedule;
use std::time::Instant;

/// Whoever waits for a run.
pub trait Watcher {
    fn notice(&self, text: &str);
    /// Called at the start and after every step.
    fn progress(&mut self, simulation: &Simulation);
    /// Whether the run should checkpoint and stop.
    fn wants_stop(&self) -> bool;
}

/// Runs a case to its end and writes its results. `started` is when its set-up began.
///
/// An error means that the run did not begin; a later failure is in the outcome's status.
pub fn run(
    case: &Case,
    simulation: &mut Simulation,
    destination: &Destination,
    started: Instant,
    watcher: &mut impl Watcher,
) -> Result<Outcome> {
    let (mut results, notice) = Results::open(case, simulation, destination)?;
    notice.inspect(|text| watcher.notice(text));
    results.seconds().setup += started.elapsed().as_secs_f64();
    let status = march(case, simulation, &mut results, watcher);
    pass_on_notices(simulation, watcher);
    Ok(results.close(simulation, status.unwrap_or_else(Status::Failed)))
}

/// Takes the same steps as [`run`], and writes nothing.
pub fn run_unrecorded(
    case: &Case,
    simulation: &mut Simulation,
    watcher: &mut impl Watcher,
) -> Result<()> {
    let course = Course::new(case, simulation);
    show(simulation, watcher);
    while !simulation.is_steady()
        && let Some(until) = course.next_stop(simulation)
    {
        course.advance(simulation, until, false)?;
        show(simulation, watcher);
    }
    match course.ending(simulation, simulation.is_steady())? {
        Status::Unconverged(error) => Err(error),
        _ => Ok(()),
    }
}

fn march(
    case: &Case,
    simulation: &mut Simulation,
    results: &mut Results,
    watcher: &mut impl Watcher,
) -> Result<Status> {
    let course = Course::new(case, simulation);
    let mut lap = Instant::now();
    let mut checkpoints =
        CheckpointSchedule::new(case.output.checkpoint_every, simulation.time(), lap);
    if simulation.steps() == 0 && !case.time.is_direct_steady() {
        results.frame(simulation)?;
    }
    let mut may_stop = !case.time.is_direct_steady();
    let status = loop {
        show(simulation, watcher);
        results.seconds().output += split(&mut lap);
        let Some(until) = course
            .next_stop(simulation)
            .filter(|_| !results.is_steady())
        else {
            break course.ending(simulation, results.is_steady())?;
        };
        // No frame here: the resumed run is to leave the files of one that never stopped.
        let is_stopping = watcher.wants_stop();
        if is_stopping && may_stop {
            return Ok(Status::Interrupted);
        }
        // A steady solve first takes an iteration that ends free of divergence.
        may_stop |= is_stopping;
        let stepped = course.advance(simulation, until, is_stopping);
        results.seconds().stepping += split(&mut lap);
        stepped?;
        results.record(simulation)?;
        if simulation.time() >= until {
            results.frame(simulation)?;
        }
        if checkpoints.due_after(simulation.time(), lap) {
            results.checkpoint(simulation)?;
        }
    };
    results.frame(simulation)?;
    results.seconds().output += split(&mut lap);
    Ok(status)
}

fn show(simulation: &mut Simulation, watcher: &mut impl Watcher) {
    pass_on_notices(simulation, watcher);
    watcher.progress(simulation);
}

fn pass_on_notices(simulation: &mut Simulation, watcher: &impl Watcher) {
    for text in simulation.take_notices() {
        watcher.notice(&text);
    }
}

/// The seconds since `lap`, which starts again.
fn split(lap: &mut Instant) -> f64 {
    let start = std::mem::replace(lap, Instant::now());
    (*lap - start).as_secs_f64()
}
