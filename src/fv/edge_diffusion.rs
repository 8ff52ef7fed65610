//! Implicit diffusion of a constrained field. Twins: `shaders/fv/edge_diffusion.wgsl`.
//!
//! The edge scalar E of each explicit stage is replaced by the x of (M + Δt η K) x = M E, with K and
//! M the stiffness and mass of functions that have one mean on each edge (Crouzeix and Raviart). The
//! field still changes by an edge scalar, so its constraint holds however early the solve ends, and
//! a steady state is the explicit one. The second stage gets back what the first lost, which makes
//! this a Rosenbrock W-method: second order, although K is not the explicit operator.

use super::grid::Grid;
use super::projection::iteration_limit;
use crate::backend::{Buffer, Real, each, kernel};
use crate::linear::{Checking, Control, Outcome, Poisson, Tolerance, assemble};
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
    poisson: Poisson<R>,
    /// M; zero on edges whose E is prescribed.
    masses: Buffer<R>,
    /// What the first stage's solve took from E.
    removed: Buffer<R>,
}

impl<R: Real> EdgeDiffusion<R> {
    /// `fixed` lists the boundary edges whose E is prescribed.
    pub fn new(grid: &Grid<R>, fixed: impl Iterator<Item = usize>) -> Self {
        let (metrics, (signed_edges, interior)) = (&grid.metrics, grid.metrics.number_edges());
        let mut sides: Vec<Vec<u32>> = interior.iter().map(|pair| pair.to_vec()).collect();
        sides.extend(
            metrics
                .mesh
                .boundary_edges
                .iter()
                .map(|edge| vec![edge.side]),
        );
        fixed.for_each(|edge| sides[grid.interior_edges + edge].clear());
        let stiffness = assemble(sides.len(), sides.len(), |edge, row| {
            for &side in &sides[edge] {
                let cell = side as usize / 3;
                let (vectors, area) = (metrics.sides(cell), metrics.cell_area(cell));
                row.extend((0..3).map(|k| {
                    (
                        signed_edges[3 * cell + k] / 2,
                        vectors[side as usize % 3].dot(vectors[k]) / area,
                    )
                }));
            }
        });
        let mass = |sides: &Vec<u32>| {
            sides.iter().fold(0.0, |sum, &side| {
                sum + metrics.cell_area(side as usize / 3) / 3.0
            })
        };
        let masses: Vec<f64> = sides.iter().map(mass).collect();
        Self {
            poisson: Poisson::new(&grid.backend, stiffness, &masses, true, true),
            masses: grid
                .backend
                .upload(&masses.iter().copied().map(R::of).collect::<Vec<_>>()),
            removed: grid.backend.zeros(masses.len()),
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
        grid.run(StartSmoothing {
            edge_scalar,
            masses,
            x: &mut poisson.x,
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
                max_iterations: iteration_limit(grid.cells),
                checking: Checking::Immediate,
            },
        )?;
        grid.run(EndSmoothing {
            x: &poisson.x,
            edge_scalar,
            removed,
        });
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
    /// With e = E + carry · removed: x = e, source = −shift · M e, removed = e.
    Map StartSmoothing<R> / StartSmoothingArgs = start_smoothing in ["fv/edge_diffusion"];
    for |k| k.x.len();
    read: edge_scalar: R, masses: R;
    write: x: R, source: R, removed: R;
    values: shift, carry;
    constants: second_stage: bool;
}

fn start_smoothing<R: Real>(k: StartSmoothingArgs<R>) {
    each(
        (k.x, k.source, k.removed),
        move |edge, (x, source, removed)| {
            let value = k.edge_scalar[edge]
                + if k.second_stage {
                    k.carry * *removed
                } else {
                    R::zero()
                };
            (*x, *source, *removed) = (value, -k.shift * k.masses[edge] * value, value);
        },
    );
}

kernel! {
    /// E = x, and removed −= x.
    Map EndSmoothing<R> / EndSmoothingArgs = end_smoothing in ["fv/edge_diffusion"];
    for |k| k.x.len();
    read: x: R;
    write: edge_scalar: R, removed: R;
}

fn end_smoothing<R: Real>(k: EndSmoothingArgs<R>) {
    each(
        (k.edge_scalar, k.removed, k.x),
        |_, (value, removed, &x)| (*value, *removed) = (x, *removed - x),
    );
}
