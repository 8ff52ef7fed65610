//! The command line.

mod bench;
mod check;
mod compare;
mod console;
mod converge;
mod devices;
mod flags;
mod new;
#[cfg(feature = "mpi")]
mod ranks;
mod run;
mod signals;
mod sweep;
mod sweep_queue;

use crate::parallel::Launcher;
use crate::{Error, Result};
use clap::{Parser, Subcommand};
use std::ffi::OsString;
use std::process::ExitCode;
use std::time::Duration;

#[cfg(feature = "mpi")]
pub use ranks::command_line_with_mpi;

/// A rank that fails without a word waits this long, so that the launcher does not end the first before it has spoken.
const LAST_WORD: Duration = Duration::from_secs(1);

const EXAMPLES: &str = "\
Examples:
  vsfv-gpu new                          list the shipped cases
  vsfv-gpu new taylor-green             write taylor-green.json
  vsfv-gpu run taylor-green.json        solve it; then open results/taylor-green/report.html
  vsfv-gpu run taylor-green.json --set mesh.segments=200 --set time.end=1

Exit status: 0 done, 1 the run failed, 2 bad input or usage, 130 interrupted.";

/// Solves 2D flow, MHD and elastic solids on triangle meshes, on a GPU or the CPU.
#[derive(Parser)]
#[command(name = "vsfv-gpu", version, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Run(run::Run),
    Sweep(sweep::Sweep),
    Check(check::Check),
    Converge(converge::Converge),
    Compare(compare::Compare),
    Bench(bench::Bench),
    /// List the adapters that --device can choose
    Devices,
    New(new::New),
    /// Print the JSON Schema of case files, with which editors complete their keys
    #[command(after_help = "Example:\n  vsfv-gpu schema > case.schema.json")]
    Schema,
}

/// Runs the `vsfv-gpu` command, as a single process.
pub fn command_line() -> ExitCode {
    command_line_from(std::env::args_os().collect()).into()
}

/// As [`command_line`], with these arguments, of which the first is the program's name. Gives the exit status.
pub fn command_line_from(arguments: Vec<OsString>) -> u8 {
    let Some(launch) = Launcher::find() else {
        return parse_and_execute(arguments);
    };
    let cause = format!(
        "{} ranks were started, but this vsfv-gpu was built without MPI, so each would run the whole case; \
         install it with `cargo install --features mpi`, or start one process",
        launch.count
    );
    refuse_launch(launch, &Error::Input(cause))
}

/// Ends each rank of a job that cannot work together, with one message.
fn refuse_launch(launch: Launcher, error: &Error) -> u8 {
    if launch.rank == 0 {
        return report(error);
    }
    std::thread::sleep(LAST_WORD);
    error.exit_status()
}

fn report(error: &Error) -> u8 {
    console::tell(&format!("error: {error}"));
    error.exit_status()
}

fn parse_and_execute(arguments: Vec<OsString>) -> u8 {
    match Cli::try_parse_from(arguments) {
        Ok(cli) => execute(cli.command).unwrap_or_else(|error| report(&error)),
        Err(usage) => {
            let _ = usage.print();
            usage.exit_code() as u8
        }
    }
}

fn execute(command: Command) -> Result<u8> {
    let interrupt = signals::Interrupt::install()?;
    match command {
        Command::Run(run) => return run.execute(&interrupt),
        Command::Sweep(sweep) => return sweep.execute(&interrupt),
        Command::Check(check) => check.execute(),
        Command::Converge(converge) => converge.execute(),
        Command::Compare(compare) => compare.execute(),
        Command::Bench(bench) => bench.execute(),
        Command::Devices => devices::list(),
        Command::New(new) => new.execute(),
        Command::Schema => console::print_json(&crate::case::schema()),
    }?;
    Ok(0)
}
