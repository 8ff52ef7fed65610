//! Taking over a results folder. Whatever can be refused is refused before a file is touched.

use super::checkpoint::{self, Progress};
use super::files::{
    CHECKPOINT, COLLECTION, Folder, HISTORY, REPORT, RESOLVED_CASE, SUMMARY, SWEEP, file_names,
    names,
};
use super::frames::{Frames, SAME_TIME};
use super::picture;
use super::records::{Kept, RunningTotals, Series, StepValues, TABLES, profiles, summary};
use crate::case::GivenFields;
use crate::checkpoint::Identity;
use crate::{Case, Error, Result, Simulation};
use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// What to do about an earlier run in the folder.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Start {
    /// Replace it, unless it is unfinished.
    Anew,
    /// Replace it in any case.
    Overwrite,
    /// Go on from its checkpoint.
    Resume,
}

/// Where a run's results go.
pub struct Destination {
    pub folder: PathBuf,
    /// The case file, which is never replaced even if it lies in the folder.
    pub input: Option<PathBuf>,
    pub start: Start,
}

impl Destination {
    fn is_input(&self, name: &str) -> bool {
        let input = self
            .input
            .as_ref()
            .and_then(|input| input.canonicalize().ok());
        input.is_some() && input == self.folder.join(name).canonicalize().ok()
    }

    fn resolved_case_file(&self) -> &'static str {
        RESOLVED_CASE[usize::from(self.is_input(RESOLVED_CASE[0]))]
    }
}

/// A folder made ready for the next step.
pub struct Opened {
    pub folder: Arc<Folder>,
    pub earlier_fields: GivenFields,
    pub series: Series,
    pub monitors: StepValues,
    pub progress: Progress,
    pub notice: Option<String>,
}

/// Locks the folder, restores the simulation if the run resumes, and removes what is stale. A run
/// that goes on to another mesh `holds` the folder already, and starts anew in it.
pub fn open(
    case: &Case,
    simulation: &mut Simulation,
    to: &Destination,
    holds: Option<Arc<Folder>>,
) -> Result<Opened> {
    let start = if holds.is_some() {
        Start::Overwrite
    } else {
        to.start
    };
    let resolved = case.resolved();
    let model = resolved["physics"]["model"].as_str().unwrap_or_default();
    let identity = Identity::new(model, simulation.mesh());
    let checkpoint = to.folder.join(CHECKPOINT);
    let resume = start == Start::Resume;
    if resume && !checkpoint.exists() && !Folder::has_been_used(&to.folder) {
        return Err(no_checkpoint(&to.folder));
    }
    let mut monitors = StepValues::take(case, simulation)?;
    let folder = match holds {
        Some(folder) => folder,
        None => Arc::new(Folder::open(
            &to.folder,
            &planned_files(case, simulation, &monitors, to)?,
        )?),
    };

    if folder.holds(SWEEP) {
        return Err(Error::Input(format!(
            "{} holds a sweep; choose another folder with --out",
            to.folder.display()
        )));
    }
    let (progress, rows, notice);
    let mut earlier_fields = GivenFields::default();
    if resume && checkpoint.exists() {
        (progress, earlier_fields) = restore(case, simulation, &checkpoint, &identity)?;
        monitors = StepValues::take(case, simulation)?;
        rows = Kept::through(&folder, &monitors, simulation.steps())?;
        let (step, time) = (simulation.steps(), simulation.time());
        let mut text = match case.time.is_direct_steady() {
            true => format!("resuming at iteration {step}"),
            false => format!("resuming at step {step}, t = {time}"),
        };
        if rows.lacks_later_columns {
            text += "; forces.csv is of an earlier version, and goes on without moments. Its rows so far have cd and cl along x and y";
        }
        notice = Some(text);
        folder.adopt(CHECKPOINT)?;
    } else {
        notice = permit_new_run(&folder, start)?;
        progress = Progress {
            identity,
            steady_within: None,
            totals: RunningTotals::new(&monitors.history),
            frames: Frames::default(),
            meshes: Vec::new(),
        };
        rows = Kept::default();
        // First, so that no kill leaves a checkpoint without the rows that lead up to it.
        folder.remove(CHECKPOINT)?;
        folder.remove(HISTORY)?;
    }
    let mut progress = progress;
    let files = &mut progress.frames.files;
    files.retain(|&(index, _)| folder.holds(&names::frame_file(index)));
    let mut kept: HashSet<_> = files.iter().map(|f| names::frame_file(f.0)).collect();
    let tables = TABLES
        .iter()
        .zip(rows.lengths)
        .filter(|&(_, length)| length > 0);
    kept.extend(tables.map(|(name, _)| name.to_string()));
    // The folder counts as unfinished from here on.
    folder.remove(SUMMARY)?;
    folder.clear(|name| name == CHECKPOINT || kept.contains(name) || to.is_input(name))?;
    let series = Series::open(&folder, &monitors, rows)?;
    folder.write(to.resolved_case_file(), format!("{resolved:#}\n"))?;
    Ok(Opened {
        folder,
        earlier_fields,
        series,
        monitors,
        progress,
        notice,
    })
}

/// The files that the run may write. Of its frames, only names that are taken already are listed.
fn planned_files(
    case: &Case,
    simulation: &mut Simulation,
    monitors: &StepValues,
    to: &Destination,
) -> Result<Vec<String>> {
    let mut files = vec![SUMMARY, REPORT, to.resolved_case_file()];
    let tables = TABLES.iter().zip(monitors.headers());
    files.extend(tables.filter_map(|(&name, header)| header.and(Some(name))));
    // A checkpoint that was copied in shows by its contents that a run wrote it.
    files.extend((to.start != Start::Resume).then_some(CHECKPOINT));
    files.extend(case.output.fields.then_some(COLLECTION));
    let mut files: Vec<String> = files.into_iter().map(String::from).collect();
    if case.output.pictures {
        let fields = simulation.fields()?;
        let pictures = picture::names(simulation.mesh(), &fields);
        files.extend(pictures.iter().map(|name| names::picture_file(name)));
    }
    files.extend(profiles::files(case, profiles::LAST));
    if case.output.average_from.is_some() {
        files.extend(profiles::files(case, profiles::MEAN));
    }
    if case.output.fields {
        files.extend(file_names(&to.folder).filter(|name| names::is_frame_file(name)));
    }
    Ok(files)
}

fn restore(
    case: &Case,
    simulation: &mut Simulation,
    path: &Path,
    identity: &Identity,
) -> Result<(Progress, GivenFields)> {
    let (snapshot, progress) = checkpoint::read(path, identity)?;
    if snapshot.time > case.time.end * (1.0 + SAME_TIME) {
        let cause = format!("the checkpoint is already at t = {}", snapshot.time);
        return Err(case.error("time.end", cause));
    }
    simulation.restore(&snapshot)?;
    Ok((progress, checkpoint::earlier_fields(&snapshot)))
}

fn last_summary(folder: &Folder) -> serde_json::Value {
    let text = std::fs::read(folder.path().join(SUMMARY)).unwrap_or_default();
    summary::of_last_run(serde_json::from_slice(&text).unwrap_or_default())
}

/// Writes `summary.json` for a run that failed in its set-up, if the folder allows, and touches no
/// other file. Bad input is no run, and leaves none.
pub fn record_failed_setup(to: &Destination, error: &Error) {
    if let Error::Run(_) = error
        && let Ok(folder) = Folder::open(&to.folder, &[SUMMARY.to_owned()])
    {
        let summary = summary::of_failed_setup(error, last_summary(&folder));
        // The failure that is being reported matters more than one to record it.
        let _ = folder.write(SUMMARY, format!("{summary:#}\n"));
    }
}

/// Decides whether a run may start from t = 0 in the folder, perhaps with a notice.
fn permit_new_run(folder: &Folder, start: Start) -> Result<Option<String>> {
    let summary = last_summary(folder);
    let status = summary["status"].as_str();
    let unfinished = match status {
        Some("finished" | "steady") => false,
        Some("failed") => folder.holds(CHECKPOINT),
        _ => folder.holds(CHECKPOINT) || folder.holds(HISTORY),
    };
    match start {
        Start::Anew if unfinished => Err(Error::Input(format!(
            "{} holds an unfinished run; go on with it with --resume, replace it with --overwrite, or choose another folder with --out",
            folder.path().display()
        ))),
        Start::Anew | Start::Overwrite => Ok(None),
        Start::Resume if matches!(status, None | Some("failed")) => Ok(Some(
            "the earlier run stopped before its first checkpoint; starting at t = 0".into(),
        )),
        Start::Resume => Err(no_checkpoint(folder.path())),
    }
}

fn no_checkpoint(folder: &Path) -> Error {
    Error::Input(format!(
        "there is no checkpoint to resume from in {}; name the earlier run's folder with --out, or leave out --resume",
        folder.display()
    ))
}
