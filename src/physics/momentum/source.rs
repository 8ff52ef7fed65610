//! The source of momentum: the body force and the pressure gradient. Twin: `shaders/physics/momentum/source.wgsl`.

use crate::Result;
use crate::backend::{Buffer, Items, Real, Simd, V2, each_block, kernel};
use crate::fv::{Grid, GridView};
use crate::physics::cell_formula::CellFormula;
use crate::physics::flow::Flow;

pub struct MomentumSource<R: Real> {
    /// By cell, ρ f − ∇p̄.
    pub values: Buffer<V2<R>>,
    /// By cell, per unit mass; empty if there is none.
    pub force: Buffer<V2<R>>,
    /// What fills `force`.
    formula: Option<CellFormula<R>>,
}

impl<R: Real> MomentumSource<R> {
    /// `notices` gains a warning if the force will be slow to evaluate.
    pub fn new(flow: &Flow<R>, notices: &mut Vec<String>) -> Self {
        let backend = &flow.grid.backend;
        let problem = &flow.problem;
        let factor = problem.units.time() / problem.units.speed;
        let formula = (problem.case.physics.force.as_ref())
            .map(|force| CellFormula::new(backend, problem, "physics.force", force, factor));
        notices.extend(formula.as_ref().and_then(CellFormula::notice));
        Self {
            values: backend.zeros(flow.grid.cells),
            force: (formula.as_ref())
                .map_or_else(|| backend.zeros(0), |formula| formula.averages().cast()),
            formula,
        }
    }

    /// Finds the force of this time and lets `adjust` change it, unless the device has it. Returns whether it had not.
    pub fn set_force(
        &mut self,
        time: f64,
        adjust: impl FnOnce(&mut Buffer<V2<R>>),
    ) -> Result<bool> {
        let is_new = (self.formula.as_mut()).map_or(Ok(false), |formula| formula.update(time))?;
        if is_new {
            adjust(&mut self.force);
        }
        Ok(is_new)
    }

    /// Refuses a force that is not finite at this time; see [`CellFormula::check`].
    pub fn check_force(&self, time: f64) -> Result<()> {
        (self.formula.iter()).try_for_each(|formula| formula.check(time))
    }

    /// Finds `values` from the force, and from the flow's density and mean pressure. A force
    /// that depends on the temperature is left out.
    pub fn update(&mut self, flow: &Flow<R>) {
        flow.grid.run(FindSource {
            grid: &flow.grid,
            pressure: &flow.mean_pressure.value,
            force: &self.force,
            driving_force: &flow.driving_force.value,
            driven: flow.is_driven(),
            density: &flow.density,
            source: &mut self.values,
            forced: !self.force.is_empty() && flow.problem.properties.buoyancy.is_none(),
            variable_density: flow.problem.properties.variable_density,
        });
    }
}

kernel! {
    /// ρ f − ∇p in each cell.
    Map FindSource<R> / FindSourceArgs = momentum_source<Wide> in ["fv/grid/geometry", "fv/grid/edges", "physics/momentum/source"];
    for |k| k.source.len();
    on grid: geometry, connectivity;
    read: pressure: R, force: V2<R>, driving_force: V2<R>, density: R;
    write: source: V2<R>;
    constants: forced: bool, driven: bool, variable_density: bool;
}

fn momentum_source<R: Real, S: Simd>(simd: S, k: FindSourceArgs<R>) {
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
