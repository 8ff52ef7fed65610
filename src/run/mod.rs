//! A run from its set-up to its last file, and the ways in which it ends.

mod control;
mod marching;
mod refining;
mod schedule;
mod small_mesh;
mod unrecorded;
mod watcher;

use crate::output::{self, Destination, Recorder, Start, Status};
use crate::{Case, Options, Result, Simulation, accuracy, setup};
use marching::{march, pass_on_notices};
use serde_json::Value;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

pub use small_mesh::SmallMesh;
pub use unrecorded::{UnrecordedRun, run_unrecorded};
pub use watcher::Watcher;

/// Where the results of a case go unless the user says otherwise.
pub fn default_folder(case: &Case) -> PathBuf {
    Path::new("results").join(output::file_stem(&case.name))
}

/// Runs a case to its end, writes its results, and gives the contents of `summary.json`.
///
/// The `folder` is `results/<case name>` by default. A run that the `watcher` stops has the status `interrupted`.
pub fn run(
    case: &Case,
    options: Options,
    folder: Option<&Path>,
    start: Start,
    watcher: &mut impl Watcher,
) -> Result<Value> {
    PreparedRun::new(case, options, folder, start, None, watcher)?.execute(watcher, |_| ())
}

/// A run that is set up, and has not touched its folder yet.
pub struct PreparedRun<'a> {
    case: &'a Case,
    simulation: Simulation,
    options: Options,
    destination: Destination,
    started: Instant,
}

impl<'a> PreparedRun<'a> {
    /// The first half of [`run`]. A run that does not resume may bring its mesh.
    pub fn new(
        case: &'a Case,
        options: Options,
        folder: Option<&Path>,
        start: Start,
        made: Option<SmallMesh>,
        watcher: &mut impl Watcher,
    ) -> Result<Self> {
        let started = Instant::now() - made.as_ref().map_or(Duration::ZERO, |made| made.time_taken);
        let destination = Destination {
            folder: folder.map_or_else(|| default_folder(case), Into::into),
            input: case.origin().path().map(Into::into),
            start,
        };
        let resumes = (start == Start::Resume).then_some(&*destination.folder);
        let tell = |text: &str| watcher.notice(text);
        let simulation = match made {
            Some(SmallMesh {
                mesh, candidates, ..
            }) => setup::case_on(case, &mesh, &tell)
                .and_then(|case| Simulation::start_on(case, mesh, options, candidates)),
            None => Simulation::start(case, options, resumes, &tell),
        };
        let simulation =
            simulation.inspect_err(|error| output::record_failed_setup(&destination, error))?;
        watcher.ready(&simulation);
        Ok(Self {
            case,
            simulation,
            options,
            destination,
            started,
        })
    }

    /// The second half. Once the last checkpoint is written, and before the pictures are, `saved` learns whether the run has reached its end.
    pub fn execute(
        mut self,
        watcher: &mut impl Watcher,
        saved: impl FnOnce(bool),
    ) -> Result<Value> {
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
        let status = match accuracy::is_refining(case) {
            true => refining::refine(
                case,
                self.options,
                &destination,
                simulation,
                &mut recorder,
                watcher,
            ),
            false => march(case, simulation, &mut recorder, u64::MAX, watcher),
        };
        // A resumed run is to leave the files of one that never stopped.
        let status = status.and_then(|status| match status {
            Status::Interrupted => Ok(status),
            _ => recorder.last_frame(simulation).map(|()| status),
        });
        pass_on_notices(simulation, watcher);
        let outcome = recorder.close(simulation, status.unwrap_or_else(Status::Failed), saved);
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
