//! Implicit viscosity: solves (ρ |ω_c| + τ μ V) u = |ω_c| m by CG. Twins: `shaders/physics/momentum/implicit_viscosity.wgsl`.

use super::matrix::MomentumMatrix;
use super::viscous_operator::ViscousOperator;
use crate::Result;
use crate::backend::{Buffer, Real, Reduction, V2, each, kernel, reduce, v2};
use crate::fv::{Grid, GridView, PseudoStep, Workspace};
use crate::linear::{AddScaled, Cg, Control, Convergence, copy};
use crate::physics::flow::Flow;

/// A backward Euler step of viscosity that ends a Runge-Kutta stage.
#[derive(Clone, Copy)]
pub struct ViscousStage {
    /// Which of a step's solves it is.
    pub index: usize,
    pub dt: f64,
    /// How much of the previous solve's increment is added before it.
    pub carry: f64,
}

pub struct ImplicitViscosity<R: Real> {
    pub operator: ViscousOperator<R>,
    /// Its `x` is the correction to the guess.
    cg: Cg<R, R>,
    /// The preconditioner on thin cells, where the diagonal alone would take thousands of iterations.
    multigrid: Option<MomentumMatrix>,
    guess: Buffer<V2<R>>,
    diagonal: Buffer<V2<R>>,
    /// What the last solve added to the momentum. It is needed only between solves, and so lives in
    /// the memory of CG's `x`.
    increment: Buffer<V2<R>>,
    /// One for each stage.
    pub convergence: [Convergence<R>; 2],
}

impl<R: Real> ImplicitViscosity<R> {
    pub fn new(flow: &Flow<R>) -> Self {
        let backend = &flow.grid.backend;
        let cells = flow.grid.cells;
        let cg = Cg::new(backend, [flow.grid.own_cells, cells], 2, true, false);
        Self {
            operator: ViscousOperator::new(flow),
            increment: cg.x.cast(),
            cg,
            multigrid: flow
                .grid
                .metrics
                .thin_cells
                .any
                .then(|| MomentumMatrix::new(flow)),
            guess: backend.zeros(cells),
            diagonal: backend.zeros(cells),
            convergence: [Convergence::new(backend), Convergence::new(backend)],
        }
    }

    /// Keeps the current velocity as the next solve's first guess.
    pub fn keep_guess(&mut self, flow: &Flow<R>) {
        copy::<R, _>(&flow.grid.backend, &flow.velocity.values, &mut self.guess);
    }

    /// Replaces the momentum by that after the stage.
    pub fn solve(
        &mut self,
        flow: &mut Flow<R>,
        workspace: &mut Workspace<R>,
        stage: ViscousStage,
        control: Control,
    ) -> Result<()> {
        let Self {
            operator,
            cg,
            multigrid,
            guess,
            diagonal,
            ..
        } = self;
        let grid = &flow.grid;
        let w = &mut operator.product();
        let weight = stage.dt * flow.problem.viscosity();
        if stage.index > 0 {
            grid.run(AddScaled::<R> {
                input: &self.increment.cast(),
                out: &mut flow.momentum.value.first(grid.own_cells).cast(),
                factor: stage.carry,
            });
        }
        grid.run(ViscousDiagonal {
            grid,
            density: &flow.density,
            diagonal,
            weight,
            variable_density: flow.problem.properties.variable_density,
        });
        if let Some(multigrid) = multigrid {
            multigrid.linearise(
                flow,
                PseudoStep {
                    rate: stage.dt.recip(),
                    ..PseudoStep::default()
                },
                false,
                None,
            );
        }
        operator.apply(flow, workspace, guess, 1.0);
        grid.run(ViscousResidual {
            grid,
            diagonal,
            momentum: &flow.momentum.value,
            guess,
            w,
            x: &mut cg.x.cast(),
            r: &mut cg.r.cast(),
            weight,
        });
        cg.solve(
            diagonal,
            &mut w.cast(),
            &mut self.convergence[stage.index],
            control,
            |cg, w| {
                if let Some(multigrid) = multigrid {
                    multigrid.precondition(grid, &cg.r.cast(), &mut cg.z.cast());
                }
                let z = &cg.z.cast().resized(grid.cells);
                let w = &mut w.cast().first(grid.own_cells);
                operator.apply(flow, workspace, z, 0.0);
                grid.run(ViscousProduct {
                    diagonal,
                    r: &cg.r.cast(),
                    z,
                    w,
                    weight,
                });
            },
        )?;
        grid.run(ViscousFinish {
            grid,
            diagonal,
            guess,
            r: &cg.r.cast(),
            x: &mut self.increment,
            momentum: &mut flow.momentum.value,
        });
        Ok(())
    }
}

kernel! {
    /// Each cell's mass, and the inverse of an estimate of its diagonal entry.
    Map ViscousDiagonal<R> / ViscousDiagonalArgs = viscous_diagonal in ["fv/grid/geometry", "fv/grid/edges", "physics/momentum/implicit_viscosity"];
    for |k| k.diagonal.len();
    on grid: geometry, connectivity, laplacian_diagonal;
    read: density: R;
    write: diagonal: V2<R>;
    values: weight;
    constants: variable_density: bool;
}

fn viscous_diagonal<R: Real>(k: ViscousDiagonalArgs<R>) {
    each(k.diagonal, move |cell, out| {
        let density = if k.variable_density {
            k.grid.cell_mean(cell, k.density)
        } else {
            R::one()
        };
        let area = k.grid.area(cell);
        *out = v2(
            density * area,
            (area * (density + k.weight * k.grid.laplacian_diagonal[cell])).recip(),
        );
    });
}

kernel! {
    /// Starts a solve for the correction to the guess: x = 0, r = |ω_c| m − mass · guess − weight · w.
    Map ViscousResidual<R> / ViscousResidualArgs = viscous_residual in ["fv/grid/geometry", "physics/momentum/implicit_viscosity"];
    for |k| k.r.len();
    on grid: geometry;
    read: diagonal: V2<R>, momentum: V2<R>, guess: V2<R>, w: V2<R>;
    write: x: V2<R>, r: V2<R>;
    values: weight;
}

fn viscous_residual<R: Real>(k: ViscousResidualArgs<R>) {
    each((k.x, k.r), move |cell, (x, r)| {
        *x = V2::zero();
        *r = k.momentum[cell] * k.grid.area(cell)
            - k.guess[cell] * k.diagonal[cell].x
            - k.w[cell] * k.weight;
    });
}

kernel! {
    /// w = mass · z + weight · w, with the sums r · z and w · z that CG needs.
    Reduce ViscousProduct<R> / ViscousProductArgs = viscous_product in ["physics/momentum/implicit_viscosity"];
    for |k| k.w.len();
    read: diagonal: V2<R>, r: V2<R>, z: V2<R>;
    write: w: V2<R>;
    values: weight;
}

fn viscous_product<R: Real>(k: ViscousProductArgs<R>) -> Reduction<R> {
    reduce(k.w, move |cell, w| {
        *w = k.z[cell] * k.diagonal[cell].x + *w * k.weight;
        ([k.r[cell].dot(k.z[cell]), w.dot(k.z[cell])], [])
    })
}

kernel! {
    /// m = (mass · (guess + x) + r) / |ω_c|, and x = the change of m. With the residual added, the
    /// change is a sum of edge fluxes, so momentum is conserved however early the solve ended.
    Map ViscousFinish<R> / ViscousFinishArgs = viscous_finish in ["fv/grid/geometry", "physics/momentum/implicit_viscosity"];
    for |k| k.x.len();
    on grid: geometry;
    read: diagonal: V2<R>, guess: V2<R>, r: V2<R>;
    write: x: V2<R>, momentum: V2<R>;
}

fn viscous_finish<R: Real>(k: ViscousFinishArgs<R>) {
    each((k.x, k.momentum), move |cell, (x, momentum)| {
        let value =
            ((k.guess[cell] + *x) * k.diagonal[cell].x + k.r[cell]) * k.grid.area(cell).recip();
        *x = value - *momentum;
        *momentum = value;
    });
}
