//! The source of momentum: the body force and the pressure gradient. Twin: `shaders/physics/source.wgsl`.

use super::flow::Flow;
use crate::Result;
use crate::backend::{Buffer, Items, Real, Simd, V2, each_block, kernel};
use crate::fv::{Grid, GridView};
use crate::problem::Sampler;
use glam::DVec2;

pub struct Source<R: Real> {
    /// By cell, ρ f − ∇p̄.
    pub values: Buffer<V2<R>>,
    /// By cell, per unit mass; empty if there is none.
    force: Buffer<V2<R>>,
    force_varies: bool,
    /// The time that `force` belongs to.
    force_time: Option<f64>,
}

impl<R: Real> Source<R> {
    pub fn new(flow: &Flow<R>, force_varies: bool) -> Self {
        let (grid, forced) = (&flow.grid, flow.problem.case.physics.force.is_some());
        Self {
            values: grid.backend.zeros(grid.cells),
            force: grid.backend.zeros(if forced { grid.cells } else { 0 }),
            force_varies,
            force_time: None,
        }
    }

    /// Gives the device the force of this time, after `adjust`, unless it has it. Returns whether it had not.
    pub fn set_force(
        &mut self,
        flow: &Flow<R>,
        time: f64,
        adjust: impl FnOnce(&mut [DVec2]),
    ) -> Result<bool> {
        let (case, mesh, units) = (&flow.problem.case, &*flow.problem.mesh, flow.problem.units);
        let is_held = self
            .force_time
            .is_some_and(|held| held == time || !self.force_varies);
        let Some(formula) = case.physics.force.as_ref().filter(|_| !is_held) else {
            return Ok(false);
        };
        let mut force = Sampler {
            case,
            mesh,
            key: "physics.force",
            time,
        }
        .cell_averages(formula)?;
        force
            .iter_mut()
            .for_each(|value| *value *= units.time() / units.speed);
        adjust(&mut force);
        let force: Vec<_> = force.into_iter().map(V2::of).collect();
        flow.grid.backend.write(&mut self.force, &force);
        self.force_time = Some(time);
        Ok(true)
    }

    /// Finds `values` from the force, and from the flow's density and mean pressure.
    pub fn update(&mut self, flow: &Flow<R>) {
        flow.grid.run(MomentumSource {
            grid: &flow.grid,
            pressure: &flow.mean_pressure.value,
            force: &self.force,
            driving_force: &flow.driving_force.value,
            driven: flow.is_driven(),
            density: &flow.density,
            source: &mut self.values,
            forced: !self.force.is_empty(),
            variable_density: flow.problem.properties.variable_density,
        });
    }
}

kernel! {
    /// ρ f − ∇p in each cell.
    Map MomentumSource<R> / MomentumSourceArgs = momentum_source<Wide> in ["fv/geometry", "fv/edges", "physics/source"];
    for |k| k.source.len();
    on grid: geometry, connectivity;
    read: pressure: R, force: V2<R>, driving_force: V2<R>, density: R;
    write: source: V2<R>;
    constants: forced: bool, driven: bool, variable_density: bool;
}

fn momentum_source<R: Real, S: Simd>(simd: S, k: MomentumSourceArgs<R>) {
    each_block(
        simd,
        k.source,
        #[inline(always)]
        move |cells, out| {
            let mut total = -k.grid.primal_gradient(cells, k.pressure);
            if k.driven {
                total = total + cells.splat(k.driving_force[0]);
            }
            if k.forced && k.variable_density {
                total = total + cells.get(k.force) * k.grid.cell_mean(cells, k.density);
            } else if k.forced {
                total = total + cells.get(k.force);
            }
            cells.put(out, total);
        },
    );
}
