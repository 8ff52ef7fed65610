//! Saves and restores the state of a solver, in a form that fits any device and precision.

use super::state::Solver;
use crate::backend::Real;
use crate::physics::Convection;
use crate::time::{Accuracy, Clock, ImplicitStep, Method};
use crate::{Error, Result};

/// The array with the last step's length, its method (0 explicit, 1 with implicit viscosity, 2
/// implicit), its pressure iterations, and the density that the fields are divided by.
const LAST_STEP: &str = "last_step";
/// The members of [`Accuracy`], once anything is known.
const ACCURACY: &str = "step_accuracy";
/// Empty, and there only if [`Accuracy::is_settling`].
const SETTLING: &str = "settling";
/// Only after an implicit step: the weight for which the mobilities were found, the mobilities, and
/// the momentum's rate of change.
const IMPLICIT_STEP: &str = "response_weight";
pub(super) const RESPONSE: &str = "response";
pub(super) const MOMENTUM_RATE: &str = "momentum_rate";
/// Only in a steady solve: the last residual.
const RESIDUAL: &str = "residual";

/// What follows a state's name for the level that its values depart from, and for a scalar's [`Accuracy`].
const LEVEL: &str = ".level";
const SCALAR_ACCURACY: &str = ".accuracy";

/// Mean densities that differ by less than this share differ by round-off.
const SAME_DENSITY: f64 = 1e-12;

/// All that a run needs to go on, as named arrays that do not depend on the device.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Snapshot {
    pub time: f64,
    pub steps: u64,
    pub arrays: Vec<(String, Vec<f64>)>,
}

impl Snapshot {
    pub fn has(&self, name: &str) -> bool {
        self.arrays.iter().any(|(known, _)| known == name)
    }

    /// What the values of a state are departures from.
    pub fn level(&self, name: &str) -> f64 {
        self.numbers(&format!("{name}{LEVEL}"))
            .map_or(0.0, |[level]| level)
    }

    /// The density that the fields are divided by.
    pub fn density(&self) -> Result<f64> {
        self.numbers(LAST_STEP)
            .map(|[.., density]: [f64; 4]| density)
    }

    fn numbers<const N: usize>(&self, name: &str) -> Result<[f64; N]> {
        let values = self.array(name, N)?;
        Ok(std::array::from_fn(|index| values[index]))
    }

    pub fn array(&self, name: &str, len: usize) -> Result<&[f64]> {
        let found = self
            .arrays
            .iter()
            .find(|(known, values)| known == name && values.len() == len);
        found.map(|(_, values)| &values[..]).ok_or_else(|| {
            Error::Input(format!(
                "the checkpoint holds no {name} for this model and mesh"
            ))
        })
    }
}

impl<R: Real> Solver<R> {
    /// That of the cells and nodes that this rank holds.
    pub(super) fn own_snapshot(&self) -> Result<Snapshot> {
        let Clock {
            time,
            steps,
            dt,
            method,
        } = self.clock;
        let last_step = vec![
            dt,
            match method {
                Method::Explicit { .. } => 0.0,
                Method::ImplicitViscosity => 1.0,
                Method::Implicit => 2.0,
            },
            f64::from(self.diagnostics.pressure_iterations),
            self.problem().units.density,
        ];
        let mut arrays = vec![(LAST_STEP.to_owned(), last_step)];
        for state in self.equations.states() {
            let values = self.backend().read(&state.value)?;
            arrays.push((
                state.name.to_owned(),
                values
                    .into_iter()
                    .map(|value| value.wide() * state.unit)
                    .collect(),
            ));
            if state.level != 0.0 {
                arrays.push((format!("{}{LEVEL}", state.name), vec![state.level]));
            }
        }
        if let Some(steady) = &self.steady {
            arrays.push((RESIDUAL.to_owned(), vec![steady.residual]));
        }
        let (
            (time_unit, acceleration),
            Accuracy {
                dt,
                rate,
                last_rate,
                count,
                is_settling,
            },
        ) = (self.time_and_acceleration_units(), self.accuracy);
        if dt.is_finite() || rate > 0.0 {
            arrays.push((
                ACCURACY.to_owned(),
                vec![
                    (dt * time_unit).min(f64::MAX),
                    rate * acceleration,
                    last_rate * acceleration,
                    count.into(),
                ],
            ));
        }
        if is_settling {
            arrays.push((SETTLING.to_owned(), Vec::new()));
        }
        arrays.extend(self.implicit_arrays()?);
        for (scalar, accuracy) in self
            .equations
            .scalars
            .iter()
            .flat_map(|scalars| &scalars.all)
            .zip(self.scalar_steps.iter().flat_map(|steps| &steps.accuracies))
        {
            let field = &scalar.field;
            let numbers = vec![
                (accuracy.dt * time_unit).min(f64::MAX),
                accuracy.rate * field.rate.unit,
            ];
            arrays.push((format!("{}{SCALAR_ACCURACY}", field.state.name), numbers));
        }
        if let Some(averages) = &self.averages {
            arrays.extend(averages.arrays()?);
        }
        Ok(Snapshot {
            time,
            steps,
            arrays,
        })
    }

    pub(super) fn restore_own(&mut self, snapshot: &Snapshot) -> Result<()> {
        let density = self.problem().units.density;
        let [dt, method, pressure_iterations, saved_density] = snapshot.numbers(LAST_STEP)?;
        if (saved_density / density - 1.0).abs() > SAME_DENSITY {
            return Err(Error::Input(format!(
                "the checkpoint was made with a mean density of {}, and the case has {density}",
                saved_density
            )));
        }
        let mut optional = vec![self.equations.flow.driving_force.name];
        optional.extend(
            self.equations
                .scalars
                .iter()
                .flat_map(|scalars| scalars.states())
                .map(|state| state.name),
        );
        for mut state in self.equations.states() {
            // A case may gain a mean velocity or a scalar when it resumes. They start as in a new run.
            if optional.contains(&state.name) && !snapshot.has(state.name) {
                continue;
            }
            let shift = snapshot.level(state.name) - state.level;
            let values: Vec<R> = snapshot
                .array(state.name, state.value.len())?
                .iter()
                .map(|value| R::of((value + shift) / state.unit))
                .collect();
            self.backend().write(&mut state.value, &values);
        }
        self.clock = Clock {
            time: snapshot.time,
            steps: snapshot.steps,
            dt,
            method: match method {
                1.0 => Method::ImplicitViscosity,
                2.0 => Method::Implicit,
                _ => Method::HEUN,
            },
        };
        if let Some(steady) = self.steady.as_mut().filter(|_| snapshot.has(RESIDUAL)) {
            [steady.residual] = snapshot.numbers(RESIDUAL)?;
        }
        if snapshot.has(ACCURACY) {
            let ((time, acceleration), [dt, rate, last_rate, count]) = (
                self.time_and_acceleration_units(),
                snapshot.numbers(ACCURACY)?,
            );
            self.accuracy = Accuracy {
                dt: dt / time,
                rate: rate / acceleration,
                last_rate: last_rate / acceleration,
                count: count as u32,
                is_settling: false,
            };
        }
        self.accuracy.is_settling = snapshot.has(SETTLING);
        self.restore_scalar_accuracies(snapshot);
        if snapshot.has(IMPLICIT_STEP) || self.clock.method == Method::Implicit {
            self.restore_implicit(snapshot)?;
        }
        let convection = match self.steady {
            Some(_) => Convection::StreamFunction,
            None => self.clock.method.convection(self.problem()),
        };
        self.initial_notices.clear();
        self.refresh(pressure_iterations as u32, convection)?;
        let now = self.observation()?;
        if let Some(averages) = &mut self.averages {
            self.notices
                .extend(averages.restore(&snapshot.arrays, snapshot.time, now));
        }
        Ok(())
    }

    fn restore_scalar_accuracies(&mut self, snapshot: &Snapshot) {
        let time_unit = self.problem().units.time();
        let scalars = self
            .equations
            .scalars
            .iter()
            .flat_map(|scalars| &scalars.all);
        for (scalar, accuracy) in scalars.zip(
            self.scalar_steps
                .iter_mut()
                .flat_map(|steps| &mut steps.accuracies),
        ) {
            if let Ok([dt, rate]) =
                snapshot.numbers(&format!("{}{SCALAR_ACCURACY}", scalar.field.state.name))
            {
                (accuracy.dt, accuracy.rate) = (dt / time_unit, rate / scalar.field.rate.unit);
            }
        }
    }

    fn implicit_arrays(&self) -> Result<Vec<(String, Vec<f64>)>> {
        let Some(implicit) = self
            .implicit
            .as_ref()
            .filter(|implicit| !implicit.iteration.mobility().is_empty())
        else {
            return Ok(Vec::new());
        };
        let (time, acceleration) = self.time_and_acceleration_units();
        let rate = self.backend().read(&implicit.rate.cast::<R>())?;
        let arrays = [
            (IMPLICIT_STEP, vec![implicit.mobility_weight / time]),
            (
                RESPONSE,
                implicit
                    .iteration
                    .mobility()
                    .iter()
                    .map(|mobility| mobility * time)
                    .collect(),
            ),
            (
                MOMENTUM_RATE,
                rate.iter().map(|rate| rate.wide() * acceleration).collect(),
            ),
        ];
        Ok(arrays
            .map(|(name, values)| (name.to_owned(), values))
            .into())
    }

    fn restore_implicit(&mut self, snapshot: &Snapshot) -> Result<()> {
        let ((time, acceleration), cells) = (
            self.time_and_acceleration_units(),
            self.problem().mesh.cell_count(),
        );
        let [mobility_weight] = snapshot.numbers(IMPLICIT_STEP)?;
        let mobility = snapshot
            .array(RESPONSE, cells)?
            .iter()
            .map(|mobility| mobility / time)
            .collect();
        let rates: Vec<R> = snapshot
            .array(MOMENTUM_RATE, 2 * cells)?
            .iter()
            .map(|rate| R::of(rate / acceleration))
            .collect();

        self.implicit
            .get_or_insert_with(|| ImplicitStep::new(&self.equations));
        if let Some(implicit) = &mut self.implicit {
            implicit.mobility_weight = mobility_weight * time;
            implicit.iteration.set_mobility(&self.equations, mobility)?;
            self.equations
                .flow
                .grid
                .backend
                .write(&mut implicit.rate.cast(), &rates);
        }
        Ok(())
    }

    fn time_and_acceleration_units(&self) -> (f64, f64) {
        let units = self.problem().units;
        (units.time(), units.speed / units.time())
    }
}
