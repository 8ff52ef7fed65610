//! What a run writes as it starts, steps and ends.

use super::checkpoint::{self, Progress};
use super::files::{Folder, REPORT, names};
use super::finite::finite_fields;
use super::frames::{Slide, frame_time, time_label};
use super::opening::{self, Destination};
use super::picture::Painter;
use super::records::{
    Ending, MeshSequence, RunningTotals, Seconds, Series, Status, StepValues, Summary,
    stream_angles,
};
use super::report;
use super::writer::{Writer, WriterThread};
use crate::checkpoint::Identity;
use crate::{Case, Result, Simulation};
use std::sync::Arc;
use std::time::Instant;

/// The results of a run in progress.
pub struct Recorder<'a> {
    case: &'a Case,
    folder: Arc<Folder>,
    series: Series,
    thread: WriterThread,
    painter: Arc<Painter>,
    identity: Identity,
    totals: RunningTotals,
    /// The last step that was recorded.
    monitors: StepValues,
    steady: bool,
    frame_step: Option<u64>,
    checkpoint_step: Option<u64>,
    pub meshes: MeshSequence,
}

/// How a run ended.
pub struct RunEnd {
    pub status: Status,
    /// The contents of `summary.json`.
    pub summary: serde_json::Value,
    /// Whether the folder has a checkpoint.
    pub resumable: bool,
    /// Of results that are in doubt, if the run has reached its end.
    pub notices: Vec<String>,
}

impl<'a> Recorder<'a> {
    /// Takes over the folder and records the start, or restores the simulation from the folder's
    /// checkpoint. Also gives what the user should be told of that.
    pub fn open(
        case: &'a Case,
        simulation: &mut Simulation,
        destination: &Destination,
    ) -> Result<(Self, Option<String>)> {
        Self::open_in(case, simulation, destination, None)
    }

    /// Replaces all that has been written by the start of this simulation, which is of the next of the `meshes`.
    pub fn restart(
        &mut self,
        simulation: &mut Simulation,
        destination: &Destination,
    ) -> Result<()> {
        self.thread.join()?;
        self.series = Series::default();
        let (mut next, _) = Self::open_in(
            self.case,
            simulation,
            destination,
            Some(self.folder.clone()),
        )?;
        next.totals.seconds = self.totals.seconds;
        next.meshes = std::mem::take(&mut self.meshes);
        *self = next;
        self.checkpoint(simulation)
    }

    fn open_in(
        case: &'a Case,
        simulation: &mut Simulation,
        destination: &Destination,
        holds: Option<Arc<Folder>>,
    ) -> Result<(Self, Option<String>)> {
        let opened = opening::open(case, simulation, destination, holds)?;
        let folder = opened.folder;
        let progress = opened.progress;
        let mesh = simulation.mesh().clone();
        let painter = Arc::new(Painter::new(case, mesh.clone(), time_label(case)));
        let frame_step = progress.frames.last_step;
        let writer = Writer::new(folder.clone(), progress.frames, mesh, painter.clone());
        writer.write_collection()?;
        let tolerances = progress.steady_within.zip(case.time.steady_tolerance);
        let results = Self {
            case,
            folder,
            series: opened.series,
            thread: WriterThread::start(writer)?,
            painter,
            identity: progress.identity,
            totals: progress.totals,
            monitors: opened.monitors,
            steady: tolerances.is_some_and(|(met, asked)| met <= asked),
            frame_step,
            checkpoint_step: None,
            meshes: MeshSequence {
                earlier: progress.meshes,
                earlier_fields: Arc::new(opened.earlier_fields),
                ..MeshSequence::default()
            },
        };
        Ok((results, opened.notice))
    }

    pub fn seconds(&mut self) -> &mut Seconds {
        &mut self.totals.seconds
    }

    /// Whether the last recorded step, of this run or the one it resumes, was steady.
    pub fn is_steady(&self) -> bool {
        self.steady
    }

    /// Adds the step just taken to the CSV files.
    pub fn record(&mut self, simulation: &Simulation) -> Result<()> {
        self.thread.check()?;
        let monitors = StepValues::take(self.case, simulation)?;
        self.series.append(&monitors)?;
        self.totals
            .add(&monitors.history, self.case.time.is_direct_steady());
        self.monitors = monitors;
        self.steady = simulation.is_steady();
        Ok(())
    }

    /// Makes the current state a frame, unless it is one.
    pub fn frame(&mut self, simulation: &mut Simulation) -> Result<()> {
        let step = simulation.steps();
        let time = frame_time(self.case, simulation);
        let with_file = self.case.output.fields;
        let wanted = with_file || self.case.output.every.is_some();
        if !wanted || self.frame_step.replace(step) == Some(step) {
            return Ok(());
        }
        let fields = finite_fields(simulation)?;
        self.thread
            .submit(move |writer| writer.add_frame(step, time, &fields, with_file))
    }

    /// As [`Self::frame`], and counts the time that it takes.
    pub fn last_frame(&mut self, simulation: &mut Simulation) -> Result<()> {
        let started = Instant::now();
        let outcome = self.frame(simulation);
        self.totals.seconds.output += started.elapsed().as_secs_f64();
        outcome
    }

    /// Saves the current state, after the rows and frames that lead up to it.
    pub fn checkpoint(&mut self, simulation: &mut Simulation) -> Result<()> {
        let step = simulation.steps();
        if self.checkpoint_step.replace(step) == Some(step) {
            return Ok(());
        }
        let mut snapshot = simulation.snapshot()?;
        checkpoint::put_earlier_fields(&mut snapshot, &self.meshes.earlier_fields);
        let meshes = self.meshes.earlier.clone();
        let identity = self.identity.clone();
        let totals = self.totals.clone();
        let steady_within = self.case.time.steady_tolerance.filter(|_| self.steady);
        let sync_rows = self.series.sync_later();
        self.thread.submit(move |writer| {
            sync_rows()?;
            let progress = Progress {
                identity,
                steady_within,
                totals,
                frames: writer.frames.clone(),
                meshes,
            };
            checkpoint::write(&writer.folder, &snapshot, &writer.mesh, progress)
        })
    }

    /// Writes the last files. After a failure it writes what it can and leaves the device alone. `saved` is
    /// that of `PreparedRun::execute`.
    pub fn close(
        mut self,
        simulation: &mut Simulation,
        mut status: Status,
        saved: impl FnOnce(bool),
    ) -> RunEnd {
        let started = Instant::now();
        let mut ending = Ending::default();
        if !matches!(status, Status::Failed(_)) {
            ending = status.and(self.end(simulation)).unwrap_or_default();
        }
        let (frames, written) = self.thread.finish();
        status.and(written);
        let is_done = |status: &Status| matches!(status, Status::Finished | Status::Steady);
        saved(is_done(&status));

        let is_pictured = self.painter.is_wanted;
        let mesh_pictures = if is_pictured {
            self.painter.mesh()
        } else {
            Vec::new()
        };

        let mut slides: Vec<_> = frames.gallery.into_iter().map(|(_, slide)| slide).collect();
        let time = frame_time(self.case, simulation);
        if !is_pictured {
            // The run that this one resumes may have drawn some.
            slides.clear();
        } else if !ending.fields.is_empty() && slides.last().is_none_or(|slide| slide.time < time) {
            let psi = self.painter.integrator.integrate(&ending.fields);
            let pictures = self.painter.fields(time, &ending.fields, psi.as_ref());
            slides.push(Slide { time, pictures });
        }
        let latest = slides.last().into_iter().flat_map(|slide| &slide.pictures);
        for picture in latest.chain(&mesh_pictures) {
            let file = names::picture_file(&picture.name);
            status.and(self.folder.write(&file, &picture.png));
        }

        let summarise = |status: &Status, totals: &RunningTotals| {
            let summary = Summary {
                status,
                device: simulation.device(),
                mesh: simulation.mesh(),
                totals,
                monitors: &self.monitors,
                forces: &self.case.output.forces,
                angles: &stream_angles(self.case, simulation),
                ending: &ending,
                accuracy: self.case.accuracy,
                meshes: &self.meshes,
            };
            summary.to_json()
        };
        self.totals.seconds.output += started.elapsed().as_secs_f64();
        let report = report::Report {
            case: self.case,
            summary: &summarise(&status, &self.totals),
            folder: self.folder.path(),
            monitors: &self.series.written(&self.monitors),
            profiles: &ending.profiles,
            mean_profiles: ending.means.as_ref().map(|means| &means.profiles),
            slides: &slides,
            mesh: &mesh_pictures,
            meshes: &self.meshes,
        };
        let html = report.to_html();
        status.and(html.and_then(|html| self.folder.write(REPORT, html)));
        let summary = summarise(&status, &self.totals);
        status.and(self.folder.write(names::SUMMARY, format!("{summary:#}\n")));
        RunEnd {
            notices: if is_done(&status) {
                ending.notices.clone()
            } else {
                Vec::new()
            },
            summary: summarise(&status, &self.totals),
            status,
            resumable: self.folder.holds(names::CHECKPOINT),
        }
    }

    /// Takes the last checkpoint and, while that is written, all else that ends a run.
    fn end(&mut self, simulation: &mut Simulation) -> Result<Ending> {
        let fields = finite_fields(simulation)?;
        self.checkpoint(simulation)?;
        Ending::take(self.case, simulation, &self.folder, fields, self.steady)
    }
}
