//! What a solver holds: its equations on the device, its clock, and what it last measured.

use super::settling::Settling;
use crate::backend::{Backend, BufferRange, ReadBack, Real};
use crate::case::TimeMethod;
use crate::diagnostics::{self, Averages, Budgets, Diagnostics, Monitors, Observation};
use crate::physics::{Convection, Equations, Field, Moment, Record};
use crate::problem::Problem;
use crate::steady::SteadySolver;
use crate::time::{self, Accuracy, Clock, ImplicitStep, ScalarSteps, Step};
use crate::{Case, Error, Result};

pub struct Solver<R: Real> {
    pub equations: Equations<R>,
    pub monitors: Monitors<R>,
    pub averages: Option<Averages<R>>,
    /// `None` unless the case asks for it.
    pub(super) steady: Option<SteadySolver<R>>,
    /// Made when it is first needed.
    pub(super) implicit: Option<ImplicitStep<R>>,
    pub(super) accuracy: Accuracy,
    /// The root mean square of the fields' rate of change in the last step; `None` before the first.
    pub(super) acceleration: Option<f64>,
    pub(super) settling: Settling,
    /// `None` without scalars, and until a steady solve is made to march.
    pub(super) scalar_steps: Option<ScalarSteps<R>>,
    pub clock: Clock,
    pub diagnostics: Diagnostics,
    /// Whether the last step met `time.steady_tolerance`.
    pub is_steady: bool,
    pub(super) warned_of_step: bool,
    pub(super) warned_of_inlets: bool,
    pub(super) warned_of_cells: bool,
    pub(super) warned_of_walls: bool,
    pub(super) warned_of_sound: bool,
    pub(super) notices: Vec<String>,
    /// The notices about the initial fields, which do not concern a run that resumes.
    pub(super) initial_notices: Vec<String>,
}

impl<R: Real> Solver<R> {
    /// Nothing is measured yet; `setup::solver` makes it ready for a step.
    pub fn new(equations: Equations<R>, initial_notices: Vec<String>) -> Result<Self> {
        let Case { time, initial, .. } = &equations.flow.problem.case;
        let mut notices = Vec::new();
        Ok(Self {
            steady: time
                .is_direct_steady()
                .then(|| SteadySolver::new(&equations))
                .transpose()?,
            implicit: (time.method == TimeMethod::Implicit && !time.is_direct_steady())
                .then(|| ImplicitStep::new(&equations)),
            accuracy: Accuracy::default(),
            acceleration: None,
            settling: Settling::default(),
            scalar_steps: None,
            monitors: Monitors::new(&equations, &mut notices)?,
            averages: Averages::new(&equations),
            clock: Clock {
                time: initial.given.time,
                steps: initial.given.steps,
                ..Clock::default()
            },
            equations,
            diagnostics: Diagnostics::default(),
            is_steady: false,
            warned_of_step: false,
            warned_of_inlets: false,
            warned_of_cells: false,
            warned_of_walls: false,
            warned_of_sound: false,
            notices,
            initial_notices,
        })
    }

    pub(super) fn backend(&self) -> &Backend {
        &self.equations.flow.grid.backend
    }

    pub(super) fn problem(&self) -> &Problem {
        &self.equations.flow.problem
    }

    pub fn plan(&self, until: f64) -> Step {
        let mut rates = self.diagnostics.rates;
        if let Some(mean) = self.acceleration {
            // As if all of it were in one cell of the mean size.
            let most = mean * (self.equations.flow.grid.total_cells() as f64).sqrt();
            rates.unbalanced = self.equations.forcing.acceleration_rate(most);
            if time::is_time_for_trial(self.clock.steps) {
                rates.change = Some(mean / self.diagnostics.speed);
            }
        }
        time::next_step(
            self.problem(),
            rates,
            self.accuracy,
            &self.equations.forcing,
            self.scalar_steps
                .as_ref()
                .map_or(f64::INFINITY, ScalarSteps::longest),
            self.clock,
            until,
        )
    }

    pub(super) fn allowed_rate_change(&self) -> f64 {
        time::allowed_rate_change(self.problem(), self.diagnostics.rates.wavenumber)
    }

    /// Reconstructs and measures the fields, which belong to `clock`, and tells what to read back.
    pub(super) fn measure(
        &mut self,
        clock: Clock,
        convection: Convection,
    ) -> Result<Vec<BufferRange<R>>> {
        self.equations
            .reconstruct(Moment::at(clock.time), convection)?;
        self.monitors.measure(&mut self.equations, clock)
    }

    /// Measures fields that have been set from outside a step.
    pub fn refresh(&mut self, pressure_iterations: u32, convection: Convection) -> Result<()> {
        self.equations.save_states();
        self.observe(pressure_iterations, convection)?;
        self.is_steady = false;
        match &self.diagnostics.fault {
            Some(fault) => Err(Error::Run(format!(
                "step {}: {}",
                self.clock.steps, fault.cause
            ))),
            None => Ok(()),
        }
    }

    /// Renews the diagnostics.
    pub(super) fn observe(
        &mut self,
        pressure_iterations: u32,
        convection: Convection,
    ) -> Result<()> {
        let ranges = self.measure(self.clock, convection)?;
        let read_back = self.backend().read_together(ranges)?;
        self.evaluate(pressure_iterations, &read_back)
    }

    /// Renews the diagnostics from what has been measured.
    pub(super) fn evaluate(
        &mut self,
        pressure_iterations: u32,
        read_back: &ReadBack<R>,
    ) -> Result<()> {
        self.diagnostics = self.monitors.evaluate(
            &mut self.equations,
            self.clock,
            pressure_iterations,
            read_back,
        )?;
        self.note_residual();
        Ok(())
    }

    /// Adds the steady solver's column to the history.
    pub(super) fn note_residual(&mut self) {
        if let Some(steady) = &self.steady {
            self.diagnostics.row.push(("residual", steady.residual));
        }
    }

    pub fn case(&self) -> &Case {
        &self.problem().case
    }

    /// Forgets all but the notices about the initial fields.
    pub fn forget_case_notices(&mut self) {
        self.notices.clear();
    }

    pub fn take_notices(&mut self) -> Vec<String> {
        self.notices
            .drain(..)
            .chain(self.initial_notices.drain(..))
            .collect()
    }

    pub fn fields(&self) -> Result<Vec<Field>> {
        diagnostics::fields(&self.equations, self.averages.as_ref())
    }

    /// The readings and the profiles of the present state.
    pub fn observation(&mut self) -> Result<Observation> {
        let profiles =
            self.monitors
                .profiles(&mut self.equations, self.clock, &self.diagnostics)?;
        Ok(Observation {
            readings: self.diagnostics.readings.clone(),
            profiles,
        })
    }

    /// What crosses the boundaries, and what is made within them.
    pub fn budgets(&mut self) -> Result<Budgets> {
        self.monitors
            .budgets(&mut self.equations, self.clock, &self.diagnostics)
    }

    /// Adds the present state to the averages, if they have begun.
    pub fn extend_averages(&mut self) -> Result<()> {
        let Clock { time, steps, .. } = self.clock;
        if !self
            .averages
            .as_ref()
            .is_some_and(|averages| averages.covers(time))
        {
            return Ok(());
        }
        let now = self.observation()?;
        self.averages
            .as_mut()
            .map_or(Ok(()), |averages| averages.add(time, steps, now))
    }

    pub fn errors(&self) -> Result<Record> {
        diagnostics::errors(&self.equations, self.clock.time)
    }
}
