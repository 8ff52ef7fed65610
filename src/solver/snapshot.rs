//! Saves and restores a solver. Each of its parts knows its own arrays.

use super::settling::Settling;
use super::state::Solver;
use crate::backend::Real;
use crate::checkpoint::{SharedSnapshot, Snapshot};
use crate::physics::Convection;
use crate::time::{Clock, ImplicitStep, Method};
use crate::{Error, Result};

/// Mean densities that differ by less than this share differ by round-off.
const SAME_DENSITY: f64 = 1e-12;

/// The array with [`Solver::acceleration`].
const ACCELERATION_ARRAY: &str = "acceleration";

impl<R: Real> Solver<R> {
    /// All ranks call this together, and the first gets the whole of each field.
    pub fn snapshot(&self) -> Result<Snapshot> {
        let flow = &self.equations.flow;
        let units = &flow.problem.units;
        let mut snapshot = self
            .clock
            .snapshot(self.diagnostics.pressure_iterations, units.density);
        for state in self.equations.states() {
            state.save(self.backend(), &mut snapshot)?;
        }
        if let Some(steady) = &self.steady {
            steady.save(&mut snapshot);
        }
        self.accuracy.save(units, &mut snapshot);
        if let Some(acceleration) = self.acceleration {
            snapshot.put(
                ACCELERATION_ARRAY,
                vec![acceleration * units.acceleration()],
            );
        }
        self.settling.save(&mut snapshot);
        if let Some(implicit) = &self.implicit {
            implicit.save(flow, &mut snapshot)?;
        }
        if let (Some(steps), Some(scalars)) = (&self.scalar_steps, &self.equations.scalars) {
            steps.save(flow, scalars, &mut snapshot);
        }
        if let Some(averages) = &self.averages {
            averages.save(&flow.problem.mesh, &mut snapshot)?;
        }
        Ok(snapshot)
    }

    /// Goes on from the first rank's snapshot.
    pub fn restore(&mut self, whole: &Snapshot) -> Result<()> {
        let problem = self.equations.flow.problem.clone();
        let snapshot = &SharedSnapshot::new(problem.mesh.ranks(), whole);
        let (clock, pressure_iterations, density) = Clock::load(snapshot)?;
        if (density / problem.units.density - 1.0).abs() > SAME_DENSITY {
            return Err(Error::Input(format!(
                "the checkpoint was made with a mean density of {density}, and the case has {}",
                problem.units.density
            )));
        }
        for mut state in self.equations.states() {
            state.load(self.backend(), snapshot)?;
        }
        self.clock = clock;
        if clock.method == Method::ImplicitViscosity {
            self.equations.prepare(clock.method.viscous());
        }
        if let Some(steady) = &mut self.steady {
            steady.load(snapshot)?;
        }
        self.accuracy.load(&problem.units, snapshot)?;
        let acceleration = snapshot.numbers(ACCELERATION_ARRAY).ok();
        self.acceleration = acceleration.map(|[value]| value / problem.units.acceleration());
        let equations = &self.equations;
        if ImplicitStep::<R>::is_in(snapshot) || clock.method == Method::Implicit {
            let implicit = self
                .implicit
                .get_or_insert_with(|| ImplicitStep::new(equations));
            implicit.load(equations, snapshot)?;
        }
        if let (Some(steps), Some(scalars)) = (&mut self.scalar_steps, &equations.scalars) {
            steps.load(&equations.flow, scalars, snapshot);
        }

        let convection = match self.steady {
            Some(_) => Convection::StreamFunction,
            None => clock.method.convection(&problem),
        };
        self.initial_notices.clear();
        self.refresh(pressure_iterations, convection)?;
        self.settling = Settling::load(snapshot, self.watched().len());
        let now = self.observation()?;
        if let Some(averages) = &mut self.averages {
            self.notices
                .extend(averages.load(&problem.mesh, snapshot, now));
        }
        Ok(())
    }
}
