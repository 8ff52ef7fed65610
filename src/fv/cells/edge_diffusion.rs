//! Implicit diffusion of a constrained field. Twins: `shaders/fv/cells/edge_diffusion.wgsl`.
//!
//! The edge scalar E of each explicit stage is replaced by the x of (M + Δt η K) x = M E, with K and
//! M the stiffness and mass of functions that have one mean on each edge (Crouzeix and Raviart). The
//! field still changes by an edge scalar, so its constraint holds however early the solve ends, and
//! a steady state is the explicit one. The second stage gets back what the first lost, which makes
//! this a Rosenbrock W-method: second order, although K is not the explicit operator.

use super::edge_unknowns::EdgeUnknowns;
use crate::backend::{Buffer, Real, each, kernel};
use crate::fv::grid::Grid;
use crate::fv::projection::iteration_limit;
use crate::linear::{
    AddScaled, Checking, Control, Outcome, Poisson, Preconditioning, Tolerance, assemble,
};
use crate::{Error, Result};

/// The solve's error, as a share of what the stage changes in the stiffest mode.
const ACCURACY: f64 = 0.01;

/// One of the at most two stages of a step.
#[derive(Clone, Copy)]
pub struct DiffusionStage {
    pub dt: f64,
    /// In the second, one over its weight.
    pub carry: Option<f64>,
}

pub struct EdgeDiffusion<R: Real> {
    unknowns: EdgeUnknowns,
    poisson: Poisson<R>,
    /// M; zero on edges whose E is prescribed.
    masses: Buffer<R>,
    /// What the first stage's solve took from E.
    removed: Buffer<R>,
}

impl<R: Real> EdgeDiffusion<R> {
    /// `fixed` lists the boundary edges whose E is prescribed.
    pub fn new(grid: &Grid<R>, fixed: impl Iterator<Item = usize>) -> Self {
        let (backend, metrics) = (&grid.backend, &grid.metrics);
        let unknowns = EdgeUnknowns::new(grid, fixed);
        let (rows, masses) = (&unknowns.distribution, &unknowns.masses);
        let stiffness = assemble(rows.own(), rows.held(), |unknown, row| {
            for (cell, own) in unknowns.free_sides(metrics, unknown) {
                let entry = |k| EdgeUnknowns::stiffness(metrics, cell, [own, k]);
                row.extend((0..3).map(|k| (unknowns.at(cell, k), entry(k))));
            }
        });
        Self {
            poisson: Poisson::new(
                backend,
                stiffness,
                rows,
                masses,
                Preconditioning::Multigrid,
                true,
            ),
            masses: backend.generate(masses.len(), |unknown| R::of(masses[unknown])),
            removed: backend.zeros(masses.len()),
            unknowns,
        }
    }

    pub fn smooth(
        &mut self,
        grid: &Grid<R>,
        edge_scalar: &mut Buffer<R>,
        diffusivity: f64,
        stage: DiffusionStage,
    ) -> Result<()> {
        let Self {
            poisson,
            masses,
            removed,
            ..
        } = self;
        let shift = (stage.dt * diffusivity).recip();
        let x = &mut poisson.x.first(masses.len());
        self.unknowns.take(grid, edge_scalar, x);
        grid.run(StartSmoothing {
            masses,
            x,
            source: &mut poisson.source,
            removed,
            shift,
            carry: stage.carry.unwrap_or_default(),
            second_stage: stage.carry.is_some(),
        });
        let reduction = ACCURACY / (1.0 + grid.largest_laplacian_diagonal / shift);
        let tolerance = Tolerance {
            of_first: reduction.max(R::TOLERANCE).powi(2),
            ..Tolerance::default()
        };
        poisson.solve(
            shift,
            Control {
                tolerance,
                max_iterations: iteration_limit(grid.total_cells()),
                checking: Checking::Immediate,
            },
        )?;
        grid.run(AddScaled {
            input: x,
            out: removed,
            factor: -1.0,
        });
        self.unknowns.give(grid, &poisson.x, edge_scalar);
        match poisson.convergence.read_outcome(&grid.backend)? {
            // A field that is not finite is reported with the step's other faults.
            Outcome::Converged { .. } | Outcome::NotFinite => Ok(()),
            Outcome::Unfinished { iterations, .. } => Err(Error::Run(format!(
                "the solve for implicit diffusion did not converge in {iterations} iterations; set time.method to explicit"
            ))),
        }
    }
}

kernel! {
    /// With e = x + carry · removed: x = e, source = −shift · M e, removed = e.
    Map StartSmoothing<R> / StartSmoothingArgs = start_smoothing in ["fv/cells/edge_diffusion"];
    for |k| k.x.len();
    read: masses: R;
    write: x: R, source: R, removed: R;
    values: shift, carry;
    constants: second_stage: bool;
}

fn start_smoothing<R: Real>(k: StartSmoothingArgs<R>) {
    each(
        (k.x, k.source, k.removed),
        move |edge, (x, source, removed)| {
            let value = *x
                + if k.second_stage {
                    k.carry * *removed
                } else {
                    R::zero()
                };
            *x = value;
            *source = -k.shift * k.masses[edge] * value;
            *removed = value;
        },
    );
}
