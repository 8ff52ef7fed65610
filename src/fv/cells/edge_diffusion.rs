//! Implicit diffusion of a constrained field. Twins: `shaders/fv/cells/edge_diffusion.wgsl`.
//!
//! The edge scalar E of each explicit stage is replaced by the x of (M + Δt η K) x = M E, with K and
//! M the stiffness and mass of functions that have one mean on each edge (Crouzeix and Raviart). The
//! field still changes by an edge scalar, so its constraint holds however early the solve ends, and
//! a steady state is the explicit one. The second stage gets back what the first lost, which makes
//! this a Rosenbrock W-method: second order, although K is not the explicit operator.

use crate::backend::{Buffer, Gather, Halo, Real, each, kernel};
use crate::fv::grid::Grid;
use crate::fv::projection::iteration_limit;
use crate::linear::{AddScaled, Checking, Control, Outcome, Poisson, Tolerance, assemble};
use crate::mesh::Mesh;
use crate::parallel::{Distribution, Partition};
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

/// Each edge is an unknown of the rank that owns its later cell.
struct Unknowns {
    distribution: Distribution,
    /// The later side of each that this rank owns.
    sides: Vec<u32>,
    /// The id for each side of the rank's own cells and of their neighbours.
    ids: Vec<[u32; 3]>,
}

fn twin(mesh: &Mesh, side: u32) -> Option<u32> {
    mesh.across.as_flattened()[side as usize].twin()
}

impl Unknowns {
    fn new(mesh: &Mesh) -> Self {
        let later = |side| {
            twin(mesh, side)
                .filter(|&twin| mesh.precedes(side, twin))
                .unwrap_or(side)
        };
        let own_sides = 0..3 * mesh.own_cells().len() as u32;
        let sides: Vec<u32> = own_sides
            .clone()
            .filter(|&side| later(side) == side)
            .collect();
        let partition = Partition::of_counts(mesh.ranks(), sides.len());
        let mut ids = vec![[0; 3]; mesh.cell_count()];
        for (&side, id) in sides.iter().zip(partition.own()) {
            ids.as_flattened_mut()[side as usize] = id as u32;
        }
        mesh.cell_distribution.exchange(&mut ids);
        let by_side = ids.as_flattened_mut();
        (0..by_side.len()).for_each(|side| by_side[side] = by_side[later(side as u32) as usize]);
        let near = own_sides.flat_map(|side| ids[twin(mesh, side).unwrap_or(side) as usize / 3]);
        Self {
            distribution: Distribution::with_halo(partition, near),
            sides,
            ids,
        }
    }
}

pub struct EdgeDiffusion<R: Real> {
    poisson: Poisson<R>,
    halo: Halo,
    /// The edge of each of the rank's own unknowns, and the unknown of each edge of its own cells.
    edges: Buffer<u32>,
    unknowns: Buffer<u32>,
    /// M; zero on edges whose E is prescribed.
    masses: Buffer<R>,
    /// What the first stage's solve took from E.
    removed: Buffer<R>,
}

impl<R: Real> EdgeDiffusion<R> {
    /// `fixed` lists the boundary edges whose E is prescribed.
    pub fn new(grid: &Grid<R>, fixed: impl Iterator<Item = usize>) -> Self {
        let backend = &grid.backend;
        let metrics = &grid.metrics;
        let mesh = &*grid.metrics.mesh;
        let Unknowns {
            distribution,
            sides,
            ids,
        } = Unknowns::new(mesh);
        let signed_edges = metrics.number_edges().0;
        let edge = |side: u32| signed_edges[side as usize] / 2;
        let mut is_fixed = vec![false; grid.edges()];
        fixed.for_each(|edge| is_fixed[grid.interior_edges + edge] = true);
        let free_sides = |unknown: usize| {
            let both = std::iter::once(sides[unknown]).chain(twin(mesh, sides[unknown]));
            both.filter(|&side| !is_fixed[edge(side) as usize])
                .map(|side| (side as usize / 3, side as usize % 3))
        };
        let stiffness = assemble(sides.len(), distribution.held(), |unknown, row| {
            for (cell, own) in free_sides(unknown) {
                let (vectors, area) = (metrics.sides(cell), metrics.cell_area(cell));
                row.extend((0..3).map(|k| {
                    (
                        distribution.index_of(ids[cell][k]),
                        vectors[own].dot(vectors[k]) / area,
                    )
                }));
            }
        });
        let mass = |unknown| {
            free_sides(unknown).fold(0.0, |sum, (cell, _)| sum + metrics.cell_area(cell) / 3.0)
        };
        let masses: Vec<f64> = (0..sides.len()).map(mass).collect();
        let mut unknowns = vec![0; if grid.own_cells > 0 { grid.edges() } else { 0 }];
        for (side, &id) in (0..).zip(ids[mesh.own_cells()].as_flattened()) {
            unknowns[edge(side) as usize] = distribution.index_of(id);
        }
        Self {
            poisson: Poisson::new(backend, stiffness, &distribution, &masses, true, true),
            halo: Halo::new(backend, distribution),
            edges: backend.generate(sides.len(), |unknown| edge(sides[unknown])),
            unknowns: backend.upload(&unknowns),
            masses: backend.generate(masses.len(), |unknown| R::of(masses[unknown])),
            removed: backend.zeros(masses.len()),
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
        grid.run(Gather {
            items: &self.edges,
            input: edge_scalar,
            out: x,
            width: 1,
        });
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
        self.halo.exchange(&poisson.x);
        grid.run(Gather {
            items: &self.unknowns,
            input: &poisson.x,
            out: &mut edge_scalar.first(self.unknowns.len()),
            width: 1,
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
