//! A run that writes nothing, for the commands that compare runs.

use super::control::RunControl;
use super::marching::show;
use super::watcher::Watcher;
use crate::output::{Status, force_frequency, frequencies_from};
use crate::simulation::Record;
use crate::{Case, Options, Result, Simulation};
use glam::DVec2;

pub struct UnrecordedRun {
    pub simulation: Simulation,
    /// For each force, its frequency and its Strouhal number, as far as it has them.
    pub frequencies: Vec<Record>,
}

/// Takes the same steps as a run does.
pub fn run_unrecorded(
    case: &Case,
    options: Options,
    watcher: &mut impl Watcher,
) -> Result<UnrecordedRun> {
    case.refuse_accuracy("this command")?;
    let mut simulation = Simulation::start(case, options, None, &|text| watcher.notice(text))?;
    watcher.ready(&simulation);
    let control = RunControl::new(case, &simulation, u64::MAX);
    let (mut times, mut forces) = (Vec::new(), vec![Vec::new(); case.output.forces.len()]);
    show(&mut simulation, watcher);
    while !simulation.is_steady()
        && let Some(until) = control.next_stop(&simulation)
    {
        control.advance(&mut simulation, until, false)?;
        show(&mut simulation, watcher);
        if simulation.time() >= frequencies_from(case, case.time.end) {
            times.push(simulation.time());
            for (values, record) in forces.iter_mut().zip(&simulation.present_readings().forces) {
                values.push(DVec2::new(record[0].1, record[1].1));
            }
        }
    }
    if let Status::Unconverged(error) = control.ending(&simulation, simulation.is_steady())? {
        return Err(error);
    }
    let frequency = |(force, values): (_, &Vec<DVec2>)| {
        force_frequency(force, simulation.stream_angle(force), &times, values)
    };
    Ok(UnrecordedRun {
        frequencies: case
            .output
            .forces
            .iter()
            .zip(&forces)
            .map(frequency)
            .collect(),
        simulation,
    })
}
