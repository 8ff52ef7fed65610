//! Constant density: div u = 0. Twin: `shaders/physics/continuity/incompressible.wgsl`.

use super::equation::Continuity;
use super::initial_fields::VELOCITY;
use crate::backend::{Buffer, BufferRange, Items, Number, Real, Simd, V2, each_block, kernel};
use crate::case::VectorFormula;
use crate::formula::Formula;
use crate::fv::{Grid, GridView};
use crate::physics::flow::{Convection, Flow};
use crate::physics::interval::Interval;
use crate::physics::momentum::{self, Viscous};
use crate::physics::part::{Observable, Setup};
use crate::physics::pressure::{Pressure, PressureEquation};
use crate::problem::{Problem, Sampler, prescribed};
use crate::{Case, Result};
use glam::DVec2;

/// The weight of the rotational term −ν div u* in the pressure's update. It makes the pressure
/// keep up in very viscous flow; without walls, a lag then falls threefold a step.
const ROTATIONAL: f64 = 0.7;

/// The steady solver takes the initial field for a guess only, so this tolerance is enough for it.
const FIRST_GUESS: f64 = 1e-4;

pub struct Incompressible;

impl<R: Real> Observable<R> for Incompressible {
    /// The stream function may send far more through a tiny cell at a sharp edge than its own velocity would.
    fn measure(&mut self, flow: &Flow<R>, wave_rate: &mut Buffer<R>) -> Vec<BufferRange<R>> {
        if flow.grid.metrics.needs_stream_function() && flow.convection != Convection::EarlierFluxes
        {
            flow.grid.run(AddFluxRate {
                grid: &flow.grid,
                velocity: &flow.velocity.values,
                volume_flux: &flow.volume_flux,
                wave_rate,
                rusanov_factor: flow.problem.properties.rusanov_speed.factor(),
            });
        }
        Vec::new()
    }
}

impl<R: Real> Continuity<R> for Incompressible {
    fn initial_momentum(&self, setup: &mut Setup<R>, field: &mut [DVec2]) -> Result<()> {
        let (problem, grid) = (&setup.flow.problem, &setup.flow.grid);
        let outflows =
            prescribed::node_outflows(problem, &prescribed::velocities(problem, problem.start())?);
        let tolerance = if problem.case.time.is_direct_steady() {
            FIRST_GUESS
        } else {
            R::TOLERANCE
        };
        let removed = setup.pressure.projection.make_divergence_free(
            grid,
            setup.workspace,
            field,
            Some(&outflows),
            tolerance,
        )?;
        let Case {
            initial, accuracy, ..
        } = &problem.case;
        // What a run carries from mesh to mesh is not the user's.
        if initial
            .given
            .get(VELOCITY.name)
            .map_or(initial.velocity.is_some(), |_| accuracy.is_none())
        {
            setup.note_projection("velocity", "divergence", removed);
        }
        Ok(())
    }

    fn balance_force(&self, flow: &Flow<R>, force: &mut Buffer<V2<R>>) {
        let Problem {
            case,
            mesh,
            units,
            properties,
            ..
        } = &*flow.problem;
        let is_fixed_field = |formula: &&VectorFormula| {
            formula.iter().any(Formula::depends_on_place)
                && !formula.iter().any(Formula::depends_on_time)
        };
        // Buoyancy makes its own correction.
        if let Some(formula) = case.physics.force.as_ref().filter(is_fixed_field)
            && properties.buoyancy.is_none()
            && let Some(gradients) =
                Sampler::initial(case, mesh, "physics.force").potential_gradients(formula)
        {
            let values = gradients
                .iter()
                .map(|gradient| V2::of(gradient / units.acceleration()));
            flow.grid.backend.write(force, &Vec::from_iter(values));
        }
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
            rotational_share: if interval.is_stiff { ROTATIONAL } else { 0.0 },
            ..PressureEquation::new(flow, interval, 1.0)
        }
    }
}

kernel! {
    /// Adds what the volume fluxes have beyond the cell's own l |u · n| to its Σ l s / 2|ω_c|.
    Map AddFluxRate<R> / AddFluxRateArgs = add_flux_rate<Wide> in ["fv/grid/geometry", "physics/continuity/incompressible"];
    for |k| k.wave_rate.len();
    on grid: geometry, cell_edges;
    read: velocity: V2<R>, volume_flux: R;
    write: wave_rate: R;
    values: rusanov_factor;
}

fn add_flux_rate<R: Real, S: Simd>(simd: S, k: AddFluxRateArgs<R>) {
    each_block(
        simd,
        k.wave_rate,
        #[inline(always)]
        move |cells, rate| {
            let shape = k.grid.shape(cells);
            let mut beyond = -k
                .grid
                .weighted(cells, shape.normal_speed_sum(cells.get(k.velocity)));
            for side in 0..3 {
                beyond = beyond + k.grid.edge_at(cells, side).get(k.volume_flux).abs();
            }
            let added =
                beyond.at_least(R::zero()) * k.rusanov_factor / (k.grid.volume(cells) * R::of(2.0));
            cells.put(rate, cells.own(rate) + added);
        },
    );
}
