//! The scheme: what one step does to the fields.

use super::Solver;
use crate::Result;
use crate::backend::Real;
use crate::case::Order;
use crate::linear::{Goal, Pace};
use crate::scheme::flow::{SoundDamping, ViscousFlux};
use crate::scheme::pacing::Step;
use crate::scheme::projection::Timing;
use crate::scheme::stages::{Method, stages};

/// The weight of the rotational term −ν div u* in the pressure's update. It makes the pressure
/// keep up in very viscous flow; without walls, a lag then falls threefold a step.
const ROTATIONAL: f64 = 0.7;

impl<R: Real> Solver<R> {
    /// Moves the fields over one step. This is the scheme.
    pub(super) fn advance(&mut self, step: &Step, pace: Pace) -> Result<()> {
        let (problem, start) = (self.flow.problem.clone(), self.clock.time);
        let (order, dt) = (problem.case.scheme.order, step.dt / problem.units.time());
        let time_at = |share: f64| {
            if share == 1.0 {
                step.end
            } else {
                start + share * step.dt
            }
        };
        let (pressure_goal, viscous_goal) = self.goals(step);
        self.prepare_now()?;

        // Everything but the change of pressure, by Runge-Kutta stages.
        let mut source_time = None;
        for (index, stage) in stages(order, step.method, self.reading.rates.decay * dt)
            .into_iter()
            .enumerate()
        {
            if index > 0 {
                self.prepare(time_at(stage.at), stage.at * dt)?;
            }
            if source_time.replace(stage.force_at) != Some(stage.force_at)
                || problem.is_compressible()
            {
                self.drive
                    .set_force(time_at(stage.force_at), &self.flow, &*self.model)?;
                self.flow.find_source();
            }
            let implicit = stage.implicit.zip(self.viscosity.as_ref());
            self.find_fluxes(
                if implicit.is_some() {
                    ViscousFlux::None
                } else {
                    ViscousFlux::Explicit
                },
                self.sound_damping(step),
            );
            let (flow, model) = (&self.flow, &*self.model);
            implicit
                .iter()
                .for_each(|(_, viscosity)| viscosity.keep_guess(flow));
            flow.advance(
                &flow.momentum.value,
                &flow.momentum.old,
                stage.pull,
                stage.weight * dt,
            );
            model.advance(flow, stage.pull, stage.weight * dt);
            if let Some((solve, viscosity)) = implicit {
                if index > 0 {
                    viscosity.carry(flow, solve.carry);
                }
                self.drive
                    .set_boundaries(time_at(solve.at), flow, &self.projection, model)?;
                model.predict_density(flow, solve.at * dt);
                viscosity.solve(flow, index, solve.weight * dt, viscous_goal, pace)?;
            }
        }
        self.prepared = false;

        // The pressure, implicitly. Without a step before it, a compressible one is backward Euler,
        // which damps the sound in initial data that the step does not resolve.
        let (flow, model, projection) = (&self.flow, &*self.model, &self.projection);
        let first_order =
            order == Order::First || (self.clock.steps == 0 && problem.is_compressible());
        let timing = Timing {
            // In creeping flow the change is mostly the rotational term, which the solve has no part in.
            is_smooth: self.clock.steps > 0 && self.reading.rates.decay * dt < 1.0,
            dt,
            lead: if first_order {
                0.0
            } else {
                (1.0 - self.reading.damping) * step.dt / (step.dt + self.clock.dt)
            },
        };
        self.drive
            .set_boundaries(step.end, flow, projection, model)?;
        projection.find_outflow(flow, &flow.momentum.value);
        let shift = model.add_mass_source(flow, projection, timing);
        projection.project(
            flow,
            &flow.momentum.value,
            timing,
            shift,
            pressure_goal,
            pace,
        )?;
        let lags = !matches!(step.method, Method::Explicit { stages: 1 | 2 })
            && !problem.is_compressible();
        projection.update_pressure(
            flow,
            timing,
            if lags {
                ROTATIONAL * problem.viscosity()
            } else {
                0.0
            },
        );
        model.end_step(flow, projection, timing);
        Ok(())
    }

    /// Sound leaves an error of first order in the velocity, from cell to cell, which only
    /// dissipation at its own speed removes. Order 2 adds that in proportion to the share of
    /// compression in the flow, which falls with the square of the Mach number, and within the part
    /// of the stable step that this one leaves unused.
    fn sound_damping(&self, step: &Step) -> SoundDamping {
        let problem = &self.flow.problem;
        let Some(sound_speed) = problem
            .traits
            .sound_speed
            .filter(|_| self.flow.reconstruction.second_order)
        else {
            return SoundDamping::default();
        };
        // Σ l d is about 4 |ω_c|, and an edge's density may be half as much again as its cell's.
        let unused = (0.9 - step.courant).max(0.0) * problem.units.time() / step.dt;
        SoundDamping {
            speed: self.reading.compression * sound_speed / problem.units.speed,
            rate: unused / 3.0,
        }
    }

    /// Finds all that the fluxes need at `time`, which is `ahead` of the state in the solver's units.
    pub(super) fn prepare(&mut self, time: f64, ahead: f64) -> Result<()> {
        self.drive
            .set_boundaries(time, &self.flow, &self.projection, &*self.model)?;
        self.model.predict_density(&self.flow, ahead);
        self.model.prepare(&self.flow);
        self.flow.find_gradient();
        Ok(())
    }

    pub(super) fn prepare_now(&mut self) -> Result<()> {
        if !std::mem::replace(&mut self.prepared, true) {
            self.prepare(self.clock.time, 0.0)?;
        }
        Ok(())
    }

    pub(super) fn find_fluxes(&self, viscous: ViscousFlux, sound: SoundDamping) {
        self.flow.find_interior_flux(viscous, sound);
        self.model.add_interior_flux(&self.flow);
        self.find_boundary_flux(viscous);
    }

    pub(super) fn find_boundary_flux(&self, viscous: ViscousFlux) {
        if self.flow.grid.boundary_edges > 0 {
            self.flow.find_boundary_flux(viscous);
            self.model.add_boundary_flux(&self.flow);
        }
    }

    /// The goals of the pressure solve and of the viscous ones.
    ///
    /// The pressure's residual is the flux left out of each dual cell, which is measured against
    /// the speed times the cell's size. A viscous solve's error is a share of one step's change and
    /// breaks no constraint, so it may be the tolerance's square root.
    pub(super) fn goals(&self, step: &Step) -> (Goal, Goal) {
        let problem = &self.flow.problem;
        let tolerance = problem
            .case
            .solver
            .tolerance
            .unwrap_or(0.0)
            .max(R::TOLERANCE);
        let max_iterations = problem
            .case
            .solver
            .max_iterations
            .unwrap_or(problem.default_max_iterations());
        // Below the round-off of all that can move the fluid, a singular system has no solution.
        let round_off =
            R::TOLERANCE.powi(2) * (self.reading.speed.powi(2) + step.kick.powi(2)) * problem.area;
        (
            Goal {
                absolute: round_off.max(tolerance.powi(2) * self.reading.size),
                of_first: tolerance.powi(2),
                of_solution: 0.0,
                max_iterations,
            },
            Goal {
                absolute: round_off,
                of_first: 0.0,
                of_solution: tolerance.min(1e-6),
                max_iterations,
            },
        )
    }
}
