//! How a run moves on, by steps or by iterations, and when it is over.

use super::schedule::OutputTimes;
use crate::case::Steady;
use crate::output::Status;
use crate::{Case, Error, Result, Simulation};

pub struct RunControl {
    output_times: OutputTimes,
    steady: Option<Steady>,
    /// The number of the last step or iteration that the run may take.
    last: u64,
}

impl RunControl {
    /// `limit` bounds the iterations of a steady run, beside the case's own.
    pub fn new(case: &Case, simulation: &Simulation, limit: u64) -> Self {
        let steady = case.time.steady;
        // A run that resumes at its limit takes one more, to learn how it stands.
        let last = steady.map_or(u64::MAX, |steady| {
            steady.max_iterations.min(limit).max(simulation.steps() + 1)
        });
        Self {
            output_times: OutputTimes::new(case),
            steady,
            last,
        }
    }

    fn iterates(&self) -> bool {
        self.steady.is_some_and(|steady| steady.is_direct)
    }

    /// The time of the next frame, which may be infinite; or `None` if the run may not go on.
    pub fn next_stop(&self, simulation: &Simulation) -> Option<f64> {
        match self.iterates() {
            _ if simulation.steps() >= self.last => None,
            true => Some(f64::INFINITY),
            false => self.output_times.after(simulation.time()),
        }
    }

    /// Takes one step or iteration. `is_stopping` says that no other will follow.
    pub fn advance(
        &self,
        simulation: &mut Simulation,
        until: f64,
        is_stopping: bool,
    ) -> Result<()> {
        match self.iterates() {
            true => simulation.iterate_or_end(is_stopping || simulation.steps() + 1 >= self.last),
            false => simulation.step_towards(until),
        }
    }

    /// How a run that is over has ended.
    pub fn ending(&self, simulation: &Simulation, is_steady: bool) -> Result<Status> {
        Ok(match self.steady {
            _ if is_steady => Status::Steady,
            Some(_) => Status::Unconverged(Error::Run(simulation.why_not_steady()?)),
            None => Status::Finished,
        })
    }
}
