//! The command under mpirun or srun. The first rank runs it, and the others do what that one asks.

use super::flags::start_threads;
use super::signals::Interrupt;
use super::{command_line, parse_and_execute, refuse_launch, report};
use crate::checkpoint::Snapshot;
use crate::parallel::{Launcher, Membership, Ranks};
use crate::simulation::Request;
use crate::{Result, Simulation};
use std::process::ExitCode;

/// Runs the `vsfv-gpu` command, on all ranks if a launcher has started several.
pub fn command_line_with_mpi() -> ExitCode {
    let Some(launch) = Launcher::find() else {
        return command_line();
    };
    let membership = match Membership::join(launch) {
        Ok(membership) => membership,
        Err(error) => return refuse_launch(launch, &error).into(),
    };
    let mut status = 0;
    if Ranks::world().is_first() {
        status = parse_and_execute(std::env::args_os().collect());
        Request::End.send();
    } else if let Err(error) = follow() {
        return report(&error).into();
    }
    membership.leave();
    status.into()
}

/// What a request finds, and how it fails, is the first rank's to tell.
fn follow() -> Result<()> {
    let interrupt = Interrupt::install()?;
    let mut simulation = None;
    loop {
        match Request::receive() {
            Request::End => return Ok(()),
            Request::StartThreads(asked) => drop(start_threads(asked)),
            Request::DeferSignals => interrupt.defer(),
            Request::LookForSignals => _ = interrupt.is_received(),
            Request::Start(origin, options) => {
                drop(simulation.take());
                simulation = Simulation::join(origin, options).ok();
            }
            request => drop(serve(
                simulation
                    .as_mut()
                    .expect("all ranks have a simulation, or none has"),
                request,
            )),
        }
    }
}

fn serve(simulation: &mut Simulation, request: Request) -> Result<()> {
    match request {
        Request::Step(until) => simulation.step_towards(f64::from_bits(until))?,
        Request::Iterate { is_last } => simulation.iterate_or_end(is_last)?,
        Request::WhyNotSteady => drop(simulation.why_not_steady()?),
        Request::Fields => drop(simulation.fields()?),
        Request::Observation => drop(simulation.observation()?),
        Request::Budgets => drop(simulation.budgets()?),
        Request::Errors => drop(simulation.errors()?),
        Request::Snapshot => drop(simulation.snapshot()?),
        Request::Restore => simulation.restore(&Snapshot::default())?,
        Request::BenchmarkPressureSolver => _ = simulation.benchmark_pressure_solver()?,
        Request::Counters => drop(simulation.counters()),
        _ => unreachable!("it is not for a simulation"),
    }
    Ok(())
}
