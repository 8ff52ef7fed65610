//! Saves and restores the state of a solver, in a form that fits any device and precision.

use super::state::Solver;
use crate::backend::Real;
use crate::time::Clock;
use crate::{Error, Result};

/// The array with the last step's length, 1 if it was implicit, its pressure iterations, and the
/// density that the fields are divided by.
const LAST_STEP: &str = "last_step";

/// Mean densities that differ by less than this share differ by round-off.
const SAME_DENSITY: f64 = 1e-12;

/// All that a run needs to go on, as named arrays that do not depend on the device.
#[derive(Debug, Clone, PartialEq)]
pub struct Snapshot {
    pub time: f64,
    pub steps: u64,
    pub arrays: Vec<(String, Vec<f64>)>,
}

impl Snapshot {
    fn array(&self, name: &str, len: usize) -> Result<&[f64]> {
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
    pub fn snapshot(&self) -> Result<Snapshot> {
        let Clock {
            time,
            steps,
            dt,
            implicit,
        } = self.clock;
        let last_step = vec![
            dt,
            f64::from(u8::from(implicit)),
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
        }
        Ok(Snapshot {
            time,
            steps,
            arrays,
        })
    }

    pub fn restore(&mut self, snapshot: &Snapshot) -> Result<()> {
        let density = self.problem().units.density;
        let &[dt, implicit, pressure_iterations, saved_density] = snapshot.array(LAST_STEP, 4)?
        else {
            unreachable!("the length is checked")
        };
        if (saved_density / density - 1.0).abs() > SAME_DENSITY {
            return Err(Error::Input(format!(
                "the checkpoint was made with a mean density of {}, and the case has {density}",
                saved_density
            )));
        }
        for mut state in self.equations.states() {
            let values: Vec<R> = snapshot
                .array(state.name, state.value.len())?
                .iter()
                .map(|value| R::of(value / state.unit))
                .collect();
            self.backend().write(&mut state.value, &values);
        }
        self.clock = Clock {
            time: snapshot.time,
            steps: snapshot.steps,
            dt,
            implicit: implicit != 0.0,
        };
        self.initial_notices.clear();
        self.refresh(pressure_iterations as u32)
    }
}
