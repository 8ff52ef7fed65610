//! The time loop: steps, frames, checkpoints, and the ways in which a run ends.

mod control;
mod schedule;

use crate::output::{self, Destination, Recorder, Start, Status};
use crate::{Case, Options, Result, Simulation};
use control::RunControl;
use schedule::CheckpointSchedule;
use serde_json::Value;
use std::path::{Path, PathBuf};
use std::time::Instant;

/// Whoever waits for a run. `()` is one that sees nothing.
pub trait Watcher {
    /// Takes something that the user should know.
    fn notice(&self, _text: &str) {}

    /// Called once the case is set up, before any file is written.
    fn ready(&mut self, _simulation: &Simulation) {}

    /// Called at the start and after every step.
    fn progress(&mut self, _simulation: &Simulation) {}

    /// Whether the run should checkpoint and stop.
    fn wants_stop(&self) -> bool {
        false
    }
}

impl Watcher for () {}

/// Where the results of a case go unless the user says otherwise.
pub fn default_folder(case: &Case) -> PathBuf {
    Path::new("results").join(output::file_stem(&case.name))
}

/// Runs a case to its end, writes its results, and gives the contents of `summary.json`.
///
/// The `folder` is `recorder/<case name>` by default. A run that the `watcher` stops has the status `interrupted`.
pub fn run(
    case: &Case,
    options: Options,
    folder: Option<&Path>,
    start: Start,
    watcher: &mut impl Watcher,
) -> Result<Value> {
    PreparedRun::new(case, options, folder, start, watcher)?.execute(watcher)
}

/// A run that is set up, and has not touched its folder yet.
pub struct PreparedRun<'a> {
    case: &'a Case,
    simulation: Simulation,
    destination: Destination,
    started: Instant,
}

impl<'a> PreparedRun<'a> {
    /// The first half of [`run`].
    pub fn new(
        case: &'a Case,
        options: Options,
        folder: Option<&Path>,
        start: Start,
        watcher: &mut impl Watcher,
    ) -> Result<Self> {
        let started = Instant::now();
        let destination = Destination {
            folder: folder.map_or_else(|| default_folder(case), Into::into),
            input: case.origin().path().map(Into::into),
            start,
        };
        let resumes = (start == Start::Resume).then_some(&*destination.folder);
        let simulation = set_up(case, options, resumes, watcher)
            .inspect_err(|error| output::record_failed_setup(&destination, error))?;
        Ok(Self {
            case,
            simulation,
            destination,
            started,
        })
    }

    /// The second half.
    pub fn execute(mut self, watcher: &mut impl Watcher) -> Result<Value> {
        let Self {
            case,
            destination,
            started,
            ..
        } = self;
        let simulation = &mut self.simulation;
        let (mut recorder, notice) = Recorder::open(case, simulation, &destination)
            .inspect_err(|error| output::record_failed_setup(&destination, error))?;
        notice.inspect(|text| watcher.notice(text));
        recorder.seconds().setup += started.elapsed().as_secs_f64();
        let status = march(case, simulation, &mut recorder, watcher);
        pass_on_notices(simulation, watcher);
        let outcome = recorder.close(simulation, status.unwrap_or_else(Status::Failed));
        outcome.notices.iter().for_each(|text| watcher.notice(text));
        let (Status::Unconverged(error) | Status::Failed(error)) = outcome.status else {
            return Ok(outcome.summary);
        };
        let mut hint = format!(
            "The results so far are in {}.",
            destination.folder.display()
        );
        if outcome.resumable {
            hint += " --resume goes on from the last checkpoint, and --overwrite starts anew.";
        }
        Err(error.reworded(|cause| format!("{cause}\n{hint}")))
    }
}

fn set_up(
    case: &Case,
    options: Options,
    resumes: Option<&Path>,
    watcher: &mut impl Watcher,
) -> Result<Simulation> {
    let simulation = Simulation::start(case, options, resumes, &|text| watcher.notice(text))?;
    watcher.ready(&simulation);
    Ok(simulation)
}

/// Takes the same steps as [`run`], and writes nothing.
pub fn run_unrecorded(
    case: &Case,
    options: Options,
    watcher: &mut impl Watcher,
) -> Result<Simulation> {
    let mut finished = set_up(case, options, None, watcher)?;
    let simulation = &mut finished;
    let control = RunControl::new(case, simulation);
    show(simulation, watcher);
    while !simulation.is_steady()
        && let Some(until) = control.next_stop(simulation)
    {
        control.advance(simulation, until, false)?;
        show(simulation, watcher);
    }
    match control.ending(simulation, simulation.is_steady())? {
        Status::Unconverged(error) => Err(error),
        _ => Ok(finished),
    }
}

fn march(
    case: &Case,
    simulation: &mut Simulation,
    recorder: &mut Recorder,
    watcher: &mut impl Watcher,
) -> Result<Status> {
    let control = RunControl::new(case, simulation);
    let mut lap = Instant::now();
    let mut checkpoints =
        CheckpointSchedule::new(case.output.checkpoint_every, simulation.time(), lap);
    if simulation.steps() == 0 && !case.time.is_direct_steady() {
        recorder.frame(simulation)?;
    }
    let mut may_stop = !case.time.is_direct_steady();
    let status = loop {
        show(simulation, watcher);
        recorder.seconds().output += split(&mut lap);
        let Some(until) = control
            .next_stop(simulation)
            .filter(|_| !recorder.is_steady())
        else {
            break control.ending(simulation, recorder.is_steady())?;
        };
        // No frame here: the resumed run is to leave the files of one that never stopped.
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
    };
    recorder.frame(simulation)?;
    recorder.seconds().output += split(&mut lap);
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
