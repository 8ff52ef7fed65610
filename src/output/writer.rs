//! The thread that compresses, draws and writes while the device goes on stepping.

use super::files::{COLLECTION, Folder, VtkMesh, frame_file, vtk};
use super::frames::{Frames, Slide};
use super::picture::Painter;
use crate::mesh::Mesh;
use crate::{Error, Field, Result};
use std::cell::LazyCell;
use std::sync::Arc;
use std::sync::mpsc::{SyncSender, sync_channel};
use std::thread::JoinHandle;

/// Jobs that may wait. Each holds a copy of the fields, so a slow disk holds up the run rather
/// than fill the memory.
const QUEUE: usize = 2;

/// The list of frames is written after each of this many, then ever less often, or the cost would
/// grow as the square of their number.
const SHORT_COLLECTION: u64 = 1000;

type Job = Box<dyn FnOnce(&mut Writer) -> Result<()> + Send>;
/// The frames that were written, and the first failure.
type Finish = (Frames, Result<()>);

/// Writes and draws the frames. The thread owns it, and lends it to each job.
pub struct Writer {
    pub folder: Arc<Folder>,
    pub frames: Frames,
    pub mesh: Arc<Mesh>,
    painter: Arc<Painter>,
    grid: Option<VtkMesh>,
}

impl Writer {
    pub fn new(
        folder: Arc<Folder>,
        frames: Frames,
        mesh: Arc<Mesh>,
        painter: Arc<Painter>,
    ) -> Self {
        Self {
            folder,
            frames,
            mesh,
            painter,
            grid: None,
        }
    }

    /// Counts a frame, writes it if it is to have a file, and draws it if the report will show it.
    pub fn add_frame(
        &mut self,
        step: u64,
        time: f64,
        fields: &[Field],
        with_file: bool,
    ) -> Result<()> {
        let painter = self.painter.clone();
        let psi = LazyCell::new(|| painter.integrator.integrate(fields));
        if with_file {
            let psi = psi.as_ref().map(|psi| psi.to_field(&self.mesh));
            self.write_frame(time, &Vec::from_iter(fields.iter().chain(&psi)))?;
        }
        self.frames.add(step, || {
            painter.is_wanted.then(|| Slide {
                time,
                pictures: painter.fields(time, fields, psi.as_ref()),
            })
        });
        Ok(())
    }

    /// Writes the next frame's `.vtu` file.
    fn write_frame(&mut self, time: f64, fields: &[&Field]) -> Result<()> {
        let index = self.frames.count;
        self.folder.write_durably(&frame_file(index), |file| {
            let grid = match &mut self.grid {
                Some(grid) => grid,
                empty => empty.insert(VtkMesh::new(&self.mesh)?),
            };
            grid.write_frame(file, time, fields)
        })?;
        self.frames.files.push((index, time));
        if index.is_multiple_of(1 + index / SHORT_COLLECTION) {
            self.write_collection()?;
        }
        Ok(())
    }

    pub fn write_collection(&self) -> Result<()> {
        match self.frames.files.as_slice() {
            [] => self.folder.remove(COLLECTION),
            files => self.folder.write(COLLECTION, vtk::collection(files)),
        }
    }
}

/// Runs jobs in order, up to the first that fails.
pub struct WriterThread {
    running: Option<(SyncSender<Job>, JoinHandle<Finish>)>,
    frames: Frames,
}

impl WriterThread {
    pub fn start(mut writer: Writer) -> Result<Self> {
        let (sender, jobs) = sync_channel::<Job>(QUEUE);
        let work = move || {
            let outcome = jobs.into_iter().try_for_each(|job| job(&mut writer));
            let listed = writer.write_collection();
            (writer.frames, outcome.and(listed))
        };
        let thread = std::thread::Builder::new()
            .name("results".into())
            .spawn(work);
        let thread =
            thread.map_err(|cause| Error::Run(format!("cannot start a thread: {cause}")))?;
        Ok(Self {
            running: Some((sender, thread)),
            frames: Frames::default(),
        })
    }

    /// Queues a job, or gives the error of an earlier one.
    pub fn submit(
        &mut self,
        job: impl FnOnce(&mut Writer) -> Result<()> + Send + 'static,
    ) -> Result<()> {
        match &self.running {
            Some((sender, _)) if sender.send(Box::new(job)).is_ok() => Ok(()),
            _ => self.join(),
        }
    }

    /// Gives the error of a job that has failed, without waiting.
    pub fn check(&mut self) -> Result<()> {
        match &self.running {
            Some((_, thread)) if thread.is_finished() => self.join(),
            _ => Ok(()),
        }
    }

    /// Waits for the queued jobs.
    pub fn finish(mut self) -> Finish {
        let outcome = self.join();
        (self.frames, outcome)
    }

    /// Waits for the queued jobs, and takes no more.
    pub fn join(&mut self) -> Result<()> {
        let Some((sender, thread)) = self.running.take() else {
            return Ok(());
        };
        drop(sender);
        let stopped = |_| Error::Run("the thread that writes the results stopped".into());
        let (frames, outcome) = thread.join().map_err(stopped)?;
        self.frames = frames;
        outcome
    }
}
