//! Results on standard output; notices and progress on standard error.

use super::signals::Interrupt;
use crate::case::Time;
use crate::device::DeviceInfo;
use crate::output::rounded;
use crate::parallel::Ranks;
use crate::run::Watcher;
use crate::{Case, Error, Result, Simulation};
use indicatif::{MultiProgress, ProgressBar, ProgressStyle};
use std::io::{ErrorKind, Write};

use std::sync::LazyLock;
use std::time::{Duration, Instant};

const BAR_TICKS: u64 = 10_000;
const BAR_PERIOD: Duration = Duration::from_millis(100);
/// Time between lines of progress when standard error is a log and not a terminal.
const LOG_PERIOD: Duration = Duration::from_secs(30);

/// Those of all runs that go side by side.
static BARS: LazyLock<MultiProgress> = LazyLock::new(MultiProgress::new);

/// Prints a line of results. A reader that has gone, such as `head`, is no error.
pub fn print(text: &str) -> Result<()> {
    match writeln!(std::io::stdout().lock(), "{text}") {
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => Err(Error::Run(format!(
            "cannot write to standard output: {cause}"
        ))),
        _ => Ok(()),
    }
}

pub fn print_json(value: &serde_json::Value) -> Result<()> {
    print(&format!("{value:#}"))
}

/// Prints rows with their columns lined up.
pub fn print_table(rows: &[impl AsRef<[String]>]) -> Result<()> {
    let width = |column: usize| {
        let cells = rows.iter().filter_map(|row| row.as_ref().get(column));
        cells.map(|cell| cell.chars().count()).max().unwrap_or(0)
    };
    rows.iter().try_for_each(|row| {
        let cells = row.as_ref().iter().enumerate();
        let cells = cells.map(|(column, cell)| format!("{cell:<0$}  ", width(column)));
        print(
            cells
                .collect::<String>()
                .replace(char::is_control, " ")
                .trim_end(),
        )
    })
}

/// Prints a line on standard error, if anyone is there to read it.
pub fn tell(text: &str) {
    let _ = writeln!(std::io::stderr(), "{text}");
}

/// A size in the largest unit that suits it.
pub fn bytes(count: u64) -> String {
    indicatif::HumanBytes(count).to_string()
}

/// Notices and progress of one simulation.
pub struct Console {
    /// What its lines begin with, among those of other runs.
    pub label: String,
    quiet: bool,
    time: Time,
    interrupt: Option<Interrupt>,
    /// The bar, and when it last changed.
    bar: Option<(ProgressBar, Instant)>,
}

impl Console {
    pub fn new(case: &Case, quiet: bool) -> Self {
        Self {
            label: String::new(),
            quiet,
            time: case.time.clone(),
            interrupt: None,
            bar: None,
        }
    }

    /// A signal then stops the run at a checkpoint.
    pub fn stopped_by(mut self, interrupt: &Interrupt) -> Self {
        self.interrupt = Some(interrupt.clone());
        self
    }

    pub fn say(&self, text: &str) {
        self.say_with("", text);
    }

    fn say_with(&self, kind: &str, text: &str) {
        if !self.quiet {
            BARS.suspend(|| tell(&format!("{kind}{}{text}", self.label)));
        }
    }
}

impl Watcher for Console {
    fn notice(&self, text: &str) {
        self.say_with("notice: ", text);
    }

    fn solved(&self, text: &str) {
        self.say(text);
    }

    /// Says which device and precision the case got. From here on there is work to save.
    fn ready(&mut self, simulation: &Simulation) {
        let DeviceInfo {
            kind,
            name,
            precision,
            reason,
            is_automatic,
        } = simulation.device();
        let cells = simulation.mesh().cell_count();
        let reason = if *is_automatic {
            format!("; {reason}")
        } else {
            String::new()
        };
        let ranks = match Ranks::world().count() {
            1 => String::new(),
            count => format!("{count} ranks, the first on "),
        };
        self.say(&format!(
            "{cells} cells on {ranks}the {kind} back end ({name}) in {precision}{reason}"
        ));
        self.interrupt.iter().for_each(Interrupt::defer);
    }

    fn progress(&mut self, simulation: &Simulation) {
        if self.quiet {
            return;
        }
        let position = (share_done(&self.time, simulation) * BAR_TICKS as f64) as u64;
        let (bar, changed) = self
            .bar
            .get_or_insert_with(|| (new_bar(position), Instant::now()));
        if changed.elapsed()
            < if bar.is_hidden() {
                LOG_PERIOD
            } else {
                BAR_PERIOD
            }
        {
            return;
        }
        *changed = Instant::now();
        let message = self.label.clone() + &describe(&self.time, simulation);
        if bar.is_hidden() {
            tell(&message);
        } else {
            bar.set_position(position);
            bar.set_message(message);
        }
    }

    fn wants_stop(&self) -> bool {
        self.interrupt.as_ref().is_some_and(Interrupt::is_received)
    }
}

impl Drop for Console {
    fn drop(&mut self) {
        if let Some((bar, _)) = &self.bar {
            bar.finish_and_clear();
        }
    }
}

/// The steady solver's residual and its tolerance.
fn residuals(time: &Time, simulation: &Simulation) -> Option<(f64, f64)> {
    let column = simulation
        .diagnostics()
        .iter()
        .find(|(name, _)| *name == "residual");
    column
        .map(|&(_, residual)| residual)
        .zip(time.steady_tolerance)
}

/// A residual falls from 1, by about the same factor in each iteration.
fn share_done(time: &Time, simulation: &Simulation) -> f64 {
    match residuals(time, simulation) {
        Some((residual, tolerance)) => (residual.ln() / tolerance.ln()).min(1.0),
        None => simulation.time() / time.end,
    }
}

fn describe(time: &Time, simulation: &Simulation) -> String {
    let steps = simulation.steps();
    let now = rounded(simulation.time(), 4);
    match residuals(time, simulation) {
        Some((residual, tolerance)) => {
            format!("iteration {steps}, residual {residual:.1e} of {tolerance:.1e}")
        }
        None if time.end.is_finite() => {
            format!("step {steps}, t = {now} of {}", rounded(time.end, 6))
        }
        None => format!("step {steps}, t = {now}"),
    }
}

fn new_bar(position: u64) -> ProgressBar {
    let style = ProgressStyle::with_template("{bar:28} {percent:>3}%  {eta:>3} left  {wide_msg}");
    let bar = BARS.add(ProgressBar::new(BAR_TICKS).with_position(position));
    bar.set_style(style.expect("the template is valid"));
    bar.reset_eta();
    bar
}
