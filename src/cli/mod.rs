//! The command line.

mod bench;
mod check;
mod compare;
mod console;
mod converge;
mod devices;
mod flags;
mod new;
mod run;
mod signals;

use crate::{Error, Result};
use clap::{Parser, Subcommand};
use std::process::ExitCode;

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

/// Runs the `vsfv-gpu` command.
pub fn command_line() -> ExitCode {
    execute(Cli::parse().command).unwrap_or_else(|error| {
        console::tell(&format!("error: {error}"));
        ExitCode::from(match error {
            Error::Input(_) => 2,
            Error::Run(_) => 1,
        })
    })
}

fn execute(command: Command) -> Result<ExitCode> {
    let interrupt = signals::Interrupt::install()?;
    match command {
        Command::Run(run) => return run.execute(interrupt),
        Command::Check(check) => check.execute(),
        Command::Converge(converge) => converge.execute(),
        Command::Compare(compare) => compare.execute(),
        Command::Bench(bench) => bench.execute(),
        Command::Devices => devices::list(),
        Command::New(new) => new.execute(),
        Command::Schema => console::print_json(&crate::case::schema()),
    }?;
    Ok(ExitCode::SUCCESS)
}
