//! `vsfv-gpu sweep`.

use super::console::{self, Console};
use super::flags::{CaseFlags, DeviceFlags, StartFlags};
use super::signals::{Interrupt, interrupted};
use crate::output::{REPORT, SweepFolder, SweepRun};
use crate::run::{PreparedRun, Watcher, default_folder};
use crate::setup::{may_continue, would_mislead};
use crate::{Case, Error, Options, Result, Start};
use serde_json::{Value, json};
use std::path::{Path, PathBuf};

const EXAMPLES: &str = "\
Each steady run starts from the last one that converged, unless a turbulent flow's wall has moved. A run that fails does not stop the others.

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
        let mut errors = Vec::new();
        let mut is_interrupted = false;
        for (index, case) in cases.iter().enumerate() {
            if sweep.runs[index].is_done() || is_interrupted {
                continue;
            }
            sweep.write(&cases[0])?;
            let mut console = Console::new(case, self.quiet).stopped_by(interrupt);
            console.say(&format!(
                "run {} of {}: {key} = {}",
                index + 1,
                cases.len(),
                values[index]
            ));
            let done = sweep.runs[..index]
                .iter()
                .zip(&cases)
                .rfind(|(run, _)| run.is_done());
            let outcome = self.solve(case, &sweep.runs[index], done, options, &mut console);
            sweep.runs[index].summary = outcome.unwrap_or_else(|error| {
                console.notice(&format!("{key} = {} has failed: {error}", values[index]));
                let summary = json!({"status": "failed", "message": error.to_string()});
                errors.push(error);
                summary
            });
            is_interrupted = interrupt.is_received();
        }
        sweep.write(&cases[0])?;
        console::print_table(&sweep.headlines())?;
        console::print(&format!("report  {}", path.join(REPORT).display()))?;
        if is_interrupted {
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

    /// Gives the summary of the run `own`. `done` is the last run before it that is done, with its case.
    fn solve(
        &self,
        case: &Case,
        own: &SweepRun,
        done: Option<(&SweepRun, &Case)>,
        options: Options,
        console: &mut Console,
    ) -> Result<Value> {
        let start = match self.start.start() == Start::Resume && own.can_resume() {
            true => Start::Resume,
            false => Start::Overwrite,
        };
        let prepare = |case, console: &mut Console| {
            PreparedRun::new(case, options, Some(&own.folder), start, console)
        };
        let Some((last, earlier)) =
            done.filter(|(_, earlier)| case.time.steady.is_some() && !would_mislead(case, earlier))
        else {
            return prepare(case, console)?.execute(console);
        };
        let continued;
        let cause = if may_continue(case, earlier) {
            let from = std::path::absolute(&last.folder).unwrap_or_default();
            continued = self.load(&own.value, Some(&from))?;
            match prepare(&continued, console) {
                Err(Error::Input(cause)) => cause,
                outcome => return outcome?.execute(console),
            }
        } else {
            "they or the mesh differ from the last run's, and its steady state may depend on them"
                .to_owned()
        };
        // The two cases differ only in their start. So if this one is accepted, the start was what was refused.
        let prepared = prepare(case, console)?;
        console.notice(&format!(
            "this run starts from the case's initial fields, since {cause}"
        ));
        prepared.execute(console)
    }
}
