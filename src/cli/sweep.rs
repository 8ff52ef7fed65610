//! `vsfv-gpu sweep`.

use super::console::{self, Console};
use super::flags::{CaseFlags, DeviceFlags, StartFlags};
use super::signals::{Interrupt, interrupted};
use super::sweep_queue::{Queue, Turn, locked};
use crate::device::Candidates;
use crate::output::{REPORT, SweepFolder, SweepRun};
use crate::parallel::Ranks;
use crate::run::{PreparedRun, SmallMesh, Watcher, default_folder};
use crate::setup::{may_continue, would_mislead};
use crate::{Case, Error, Options, Result, Start};
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

/// That of the main thread on Linux.
const STACK_BYTES: usize = 8 << 20;

const EXAMPLES: &str = "\
Each steady run starts from the last one that converged, unless a turbulent flow's wall has moved. A run that fails does not stop the others.
Small runs on the CPU go side by side, with the same results.

Examples:
  vsfv-gpu sweep naca2412.json constants.angle_of_attack=0,2,4,6,8
  vsfv-gpu sweep cavity.json physics.viscosity=1/100,1/400,1/1000 --set mesh.segments=128
  vsfv-gpu sweep naca2412.json constants.angle_of_attack=0,2,4,6,8,10 --resume";

/// Run a case for each value of one key, and write a table and a report of them all
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Sweep {
    #[command(flatten)]
    case: CaseFlags,
    /// A key as for --set, and its values
    #[arg(value_name = "KEY=V1,V2,...", value_parser = series)]
    series: SweptKey,
    /// The folder for the table, the report and the runs [default: results/<case name>-sweep]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    device: DeviceFlags,
    #[command(flatten)]
    start: StartFlags,
    /// Show no progress and no notices
    #[arg(long, short)]
    quiet: bool,
}

#[derive(Clone)]
struct SweptKey {
    key: String,
    values: Vec<String>,
}

/// A comma within brackets or quotes is part of its value.
fn series(text: &str) -> Result<SweptKey, &'static str> {
    let (key, values) = text
        .split_once('=')
        .ok_or("expected a key and its values, as in constants.angle=0,2,4")?;
    let mut depth = 0;
    let mut is_quoted = false;
    let parts = values.split(|letter| {
        match letter {
            '"' => is_quoted = !is_quoted,
            '(' | '[' | '{' if !is_quoted => depth += 1,
            ')' | ']' | '}' if !is_quoted => depth -= 1,
            _ => {}
        }
        letter == ',' && depth == 0 && !is_quoted
    });
    let values: Vec<String> = parts.map(|value| value.trim().to_owned()).collect();
    match values.iter().any(String::is_empty) {
        true => Err("a value is missing before or after a comma"),
        false => Ok(SweptKey {
            key: key.trim().to_owned(),
            values,
        }),
    }
}

impl Sweep {
    /// Gives the exit status.
    pub fn execute(self, interrupt: &Interrupt) -> Result<u8> {
        let options = self.device.apply()?;
        let SweptKey { key, values } = &self.series;
        let cases = values
            .iter()
            .map(|value| self.load(value, None))
            .collect::<Result<Vec<_>>>()?;
        let by_name = || format!("{}-sweep", default_folder(&cases[0]).display()).into();
        let path = self.out.clone().unwrap_or_else(by_name);
        let mut sweep = SweepFolder::open(&path, key, values, self.start.start())?;
        if self.start.start() == Start::Resume {
            sweep
                .runs
                .iter_mut()
                .zip(&cases)
                .for_each(|(run, case)| run.keep_if_done(case));
        }
        sweep.write(&cases[0])?;
        let threads = match Ranks::world().is_single() {
            true => rayon::current_num_threads().min(cases.len()),
            false => 1,
        };
        let running = Running {
            flags: &self,
            cases: &cases,
            options,
            interrupt,
            candidates: (threads > 1)
                .then(|| Candidates::find(options).ok())
                .flatten(),
            queue: Queue::new(&Vec::from_iter(sweep.runs.iter().map(SweepRun::is_done))),
            runs: sweep.runs.clone(),
            folder: Mutex::new(&mut sweep),
            errors: Mutex::default(),
        };
        running.work_on(threads)?;
        let errors = Vec::from_iter(std::mem::take(&mut *locked(&running.errors)).into_values());
        console::print_table(&sweep.headlines())?;
        console::print(&format!("report  {}", path.join(REPORT).display()))?;
        if interrupt.is_received() {
            return Ok(interrupted());
        }
        let (failed, count) = (errors.len(), cases.len());
        let is_bad_input =
            failed == count && errors.iter().all(|error| matches!(error, Error::Input(_)));
        match errors.into_iter().next() {
            None => Ok(0),
            Some(first) if is_bad_input => Err(first),
            Some(first) => Err(Error::Run(format!(
                "{failed} of {count} runs failed; the first: {first}"
            ))),
        }
    }

    /// The case with this value, and perhaps with earlier results to start from.
    fn load(&self, value: &str, from: Option<&Path>) -> Result<Case> {
        let setting = format!("{}={value}", self.series.key);
        let from = from.map(|folder| format!("initial.from={}", json!(folder.to_string_lossy())));
        self.case.load_with(&Vec::from_iter(
            [&*setting].into_iter().chain(from.as_deref()),
        ))
    }
}

/// A sweep in progress.
struct Running<'a> {
    flags: &'a Sweep,
    cases: &'a [Case],
    options: Options,
    interrupt: &'a Interrupt,
    /// Present if runs may go side by side.
    candidates: Option<Candidates>,
    queue: Queue,
    /// As they were at the start.
    runs: Vec<SweepRun>,
    folder: Mutex<&'a mut SweepFolder>,
    /// By run.
    errors: Mutex<BTreeMap<usize, Error>>,
}

impl Running<'_> {
    /// Takes all runs, on this thread and on others. One that cannot be started leaves its share to the rest.
    fn work_on(&self, threads: usize) -> Result<()> {
        let work = || self.work().inspect_err(|_| self.queue.close());
        std::thread::scope(|scope| {
            let others = Vec::from_iter((1..threads).filter_map(|_| {
                let thread = std::thread::Builder::new().stack_size(STACK_BYTES);
                thread.spawn_scoped(scope, work).ok()
            }));
            others.into_iter().fold(work(), |outcome, other| {
                outcome.and(
                    other
                        .join()
                        .unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
                )
            })
        })
    }

    fn work(&self) -> Result<()> {
        while let Some(turn) = self.queue.take() {
            let (case, own) = (&self.cases[turn.index], &self.runs[turn.index]);
            let start = match self.flags.start.start() == Start::Resume && own.can_resume() {
                true => Start::Resume,
                false => Start::Overwrite,
            };
            let made = (self.candidates.as_ref())
                .filter(|_| start != Start::Resume)
                .and_then(|candidates| SmallMesh::new(case, candidates));
            let is_of_use =
                |earlier: &Case| case.time.steady.is_some() && !would_mislead(case, earlier);
            let last = (self.cases[..turn.index].iter().any(is_of_use))
                .then(|| turn.last_usable())
                .flatten()
                .filter(|&last| is_of_use(&self.cases[last]));
            turn.on_machine(made.is_some(), || self.run(&turn, start, made, last))?;
        }
        Ok(())
    }

    /// Enters the outcome of a run, unless the sweep is interrupted before it begins.
    fn run(
        &self,
        turn: &Turn,
        start: Start,
        made: Option<SmallMesh>,
        last: Option<usize>,
    ) -> Result<()> {
        if self.interrupt.is_received() {
            self.queue.close();
            return Ok(());
        }
        let (index, key) = (turn.index, &self.flags.series.key);
        let (number, value) = (index + 1, &self.runs[index].value);
        let mut console =
            Console::new(&self.cases[index], self.flags.quiet).stopped_by(self.interrupt);
        console.say(&format!(
            "run {number} of {}: {key} = {value}",
            self.cases.len()
        ));
        if made.is_some() {
            console.label = format!("run {number}: ");
        }
        let outcome = self.solve(turn, start, made, last, &mut console);
        let summary = outcome.unwrap_or_else(|error| {
            console.notice(&format!("{key} = {value} has failed: {error}"));
            let summary = json!({"status": "failed", "message": error.to_string()});
            locked(&self.errors).insert(index, error);
            summary
        });
        let mut folder = locked(&self.folder);
        folder.runs[index].summary = summary;
        folder.write(&self.cases[0])
    }

    /// Gives the summary of a run. It starts from the results of the run `last`, if it can.
    fn solve(
        &self,
        turn: &Turn,
        start: Start,
        made: Option<SmallMesh>,
        last: Option<usize>,
        console: &mut Console,
    ) -> Result<Value> {
        let (case, own) = (&self.cases[turn.index], &self.runs[turn.index]);
        let prepare = |case, made, console: &mut Console| {
            PreparedRun::new(case, self.options, Some(&own.folder), start, made, console)
        };
        let saved = |is_done| turn.tell_outcome(is_done);
        let Some(last) = last else {
            return prepare(case, made, console)?.execute(console, saved);
        };
        let continued;
        let cause = if may_continue(case, &self.cases[last]) {
            let from = std::path::absolute(&self.runs[last].folder).unwrap_or_default();
            continued = self.flags.load(&own.value, Some(&from))?;
            match prepare(&continued, made.clone(), console) {
                Err(Error::Input(cause)) => cause,
                outcome => return outcome?.execute(console, saved),
            }
        } else {
            "they or the mesh differ from the last run's, and its steady state may depend on them"
                .to_owned()
        };
        // The two cases differ only in their start. So if this one is accepted, the start was what was refused.
        let prepared = prepare(case, made, console)?;
        console.notice(&format!(
            "this run starts from the case's initial fields, since {cause}"
        ));
        prepared.execute(console, saved)
    }
}
