//! What a time step asks of the continuity equation.

use crate::Result;
use crate::backend::{Buffer, Real, V2};
use crate::fv::State;
use crate::physics::flow::Flow;
use crate::physics::interval::Interval;
use crate::physics::momentum::Viscous;
use crate::physics::part::{Observable, Setup};
use crate::physics::pressure::{Pressure, PressureEquation};
use glam::DVec2;

/// In the order of a run. The methods with a body have nothing to do at constant density.
pub trait Continuity<R: Real>: Observable<R> {
    /// Turns the initial velocity of each cell into a momentum that obeys this equation.
    fn initial_momentum(&self, setup: &mut Setup<R>, field: &mut [DVec2]) -> Result<()>;

    /// Whether the pressure follows from the other fields, so that the first one must be solved for.
    fn needs_initial_pressure(&self) -> bool;

    fn states(&self) -> Vec<State<R>> {
        Vec::new()
    }

    /// Adjusts the body force of each cell, so that the fluid can rest under it.
    fn balance_force(&self, _flow: &Flow<R>, _force: &mut Buffer<V2<R>>) {}

    /// Sets `flow.density` for the time `elapsed` into a step.
    fn predict_density(&self, _flow: &mut Flow<R>, _elapsed: f64) {}

    /// Sets the values of `flow.velocity`.
    fn find_velocity(&self, _flow: &mut Flow<R>) {}

    /// The convective and viscous flux of momentum through each interior edge.
    fn find_momentum_flux(
        &self,
        flow: &Flow<R>,
        viscous: Viscous,
        interval: &Interval,
        flux: &mut Buffer<V2<R>>,
    );

    /// Gives `pressure` its right side, and returns the other coefficients.
    fn pressure_equation(
        &self,
        flow: &Flow<R>,
        pressure: &mut Pressure<R>,
        interval: &Interval,
    ) -> PressureEquation;

    /// Updates the density from the corrected momentum.
    fn update(
        &mut self,
        _flow: &Flow<R>,
        _pressure: &mut Pressure<R>,
        _equation: &PressureEquation,
    ) {
    }
}
