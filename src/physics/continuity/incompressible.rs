//! Constant density: div u = 0.

use super::equation::Continuity;
use crate::Result;
use crate::backend::{Buffer, Real, V2};
use crate::physics::flow::Flow;
use crate::physics::interval::Interval;
use crate::physics::momentum::{self, Viscous};
use crate::physics::part::{Results, Setup};
use crate::physics::pressure::{Pressure, PressureEquation};
use crate::problem::prescribed;
use glam::DVec2;

/// The weight of the rotational term −ν div u* in the pressure's update. It makes the pressure
/// keep up in very viscous flow; without walls, a lag then falls threefold a step.
const ROTATIONAL: f64 = 0.7;

pub struct Incompressible;

impl<R: Real> Results<R> for Incompressible {}

impl<R: Real> Continuity<R> for Incompressible {
    fn initial_momentum(&self, setup: &mut Setup<R>, field: &mut [DVec2]) -> Result<()> {
        let (problem, grid) = (&setup.flow.problem, &setup.flow.grid);
        let outflows = prescribed::node_outflows(problem, &prescribed::velocities(problem, 0.0)?);
        let removed = setup.pressure.projection.make_divergence_free(
            grid,
            setup.workspace,
            field,
            Some(&outflows),
        )?;
        if problem.case.initial.velocity.is_some() {
            setup.note_projection("velocity", "divergence", removed);
        }
        Ok(())
    }

    fn needs_initial_pressure(&self) -> bool {
        true
    }

    fn find_momentum_flux(
        &self,
        flow: &Flow<R>,
        viscous: Viscous,
        _: &Interval,
        flux: &mut Buffer<V2<R>>,
    ) {
        momentum::find_interior_flux(flow, viscous, flux);
    }

    /// K x = −|ω_p| div m*.
    fn pressure_equation(
        &self,
        flow: &Flow<R>,
        pressure: &mut Pressure<R>,
        interval: &Interval,
    ) -> PressureEquation {
        pressure.find_outflow(flow);
        PressureEquation {
            rotational_viscosity: if interval.is_stiff {
                ROTATIONAL * flow.problem.viscosity()
            } else {
                0.0
            },
            ..PressureEquation::new(flow, interval, 1.0)
        }
    }
}
