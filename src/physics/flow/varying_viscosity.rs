//! The viscosity that a turbulence model adds, and its stress on boundary edges.
//! Twins: `shaders/physics/flow/varying_viscosity.wgsl`.
//!
//! It varies, so its stress has ∇uᵀ beside ∇u.

use crate::backend::{Buffer, M2, Real, V2, each, kernel};
use crate::fv::{BoundaryRecord, CellField, Condition, Grid, GridView, Reconstruction};
use crate::physics::fluid::{traction, transposed_traction};
use crate::physics::turbulence::diffusion_factors;
use crate::problem::Problem;

/// All are empty in laminar flow.
pub struct EddyViscosity<R: Real> {
    pub at_nodes: Buffer<R>,
    pub on_edges: Buffer<R>,
    /// The two nodes of each edge.
    ends: Buffer<u32>,
    /// By edge, what multiplies the whole viscosity; see [`diffusion_factors`].
    factors: Buffer<R>,
    /// By node, in the solver's units; infinite without walls.
    pub wall_distances: Vec<f64>,
}

impl<R: Real> EddyViscosity<R> {
    pub fn new(grid: &Grid<R>, problem: &Problem) -> Self {
        let is_turbulent = problem.case.physics.is_turbulent;
        let (backend, metrics) = (&grid.backend, &grid.metrics);
        let (mut ends, mut factors, mut wall_distances) = (Vec::new(), Vec::new(), Vec::new());
        if is_turbulent {
            let is_wall = |edge| problem.condition(edge).role.is_no_slip;
            wall_distances = metrics.mesh.distances(is_wall, problem.case.mesh.periodic);
            wall_distances
                .iter_mut()
                .for_each(|distance| *distance *= metrics.scale);
            for node in (0..grid.boundary_edges)
                .filter(|&edge| is_wall(edge))
                .flat_map(|edge| metrics.edge_nodes(edge))
            {
                wall_distances[node as usize] = 0.0;
            }
            if problem.reconstruction().scaled {
                factors = diffusion_factors(metrics, &wall_distances);
            }
            factors.resize(grid.edges(), 1.0);
            ends.resize(grid.edges(), [0; 2]);
            for (side, signed_edge) in metrics.number_edges().0.into_iter().enumerate() {
                let nodes = metrics.mesh.nodes(side / 3);
                ends[signed_edge as usize / 2] = [1, 2].map(|step| nodes[(side + step) % 3]);
            }
        }
        Self {
            at_nodes: backend.zeros(if is_turbulent { grid.nodes } else { 0 }),
            on_edges: backend.zeros(ends.len()),
            ends: backend.upload(ends.as_flattened()),
            factors: backend.generate(factors.len(), |edge| R::of(factors[edge])),
            wall_distances,
        }
    }

    pub fn exists(&self) -> bool {
        !self.on_edges.is_empty()
    }

    pub fn find_on_edges(&mut self, grid: &Grid<R>, viscosity: f64) {
        grid.run(EdgeViscosity {
            ends: &self.ends,
            at_nodes: &self.at_nodes,
            factors: &self.factors,
            viscosity,
            on_edges: &mut self.on_edges,
        });
    }

    /// Adds its stress to the flux of momentum through each boundary edge.
    pub fn add_boundary_flux(
        &self,
        grid: &Grid<R>,
        velocity: &CellField<R>,
        flux: &mut Buffer<V2<R>>,
    ) {
        if self.exists() {
            grid.run(EddyBoundaryFlux {
                grid,
                boundary_edges: &velocity.boundary.edges,
                states: &velocity.boundary_states,
                gradient: &velocity.gradient,
                eddies: &self.on_edges,
                flux,
                reconstruction: velocity.reconstruction,
            });
        }
    }
}

kernel! {
    /// The mean of the values at an edge's ends, and what its factor adds to the whole viscosity.
    Map EdgeViscosity<R> / EdgeViscosityArgs = edge_viscosity in ["physics/flow/varying_viscosity"];
    for |k| k.on_edges.len();
    read: ends: u32, at_nodes: R, factors: R;
    write: on_edges: R;
    values: viscosity;
}

fn edge_viscosity<R: Real>(k: EdgeViscosityArgs<R>) {
    each(
        (k.on_edges, k.ends.as_chunks().0, k.factors),
        move |_, (out, &[a, b], &factor)| {
            let mean = (k.at_nodes[a as usize] + k.at_nodes[b as usize]) * R::of(0.5);
            *out = mean * factor + k.viscosity * (factor - R::one());
        },
    );
}

kernel! {
    /// flux −= ν_t (the prescribed part of ∇u n, + ∇uᵀ n). A slip wall takes only the normal part of either.
    Map EddyBoundaryFlux<R> / EddyBoundaryFluxArgs = eddy_boundary_flux
        in ["fv/grid/geometry", "fv/grid/edges", "fv/cells/reconstruction", "fv/cells/conditions", "physics/fluid", "physics/flow/varying_viscosity"];
    for |k| k.grid.boundary_edges;
    on grid: geometry, connectivity;
    read: boundary_edges: BoundaryRecord, states: M2<R>, gradient: M2<R>, eddies: R;
    write: flux: V2<R>;
    constants: reconstruction: Reconstruction;
}

fn eddy_boundary_flux<R: Real>(k: EddyBoundaryFluxArgs<R>) {
    let first = k.grid.interior_edges();
    each(&mut k.flux[first..], move |index, out| {
        let edge = k.boundary_edges[index];
        let condition = edge.condition();
        let side = k.grid.side(edge.side);
        let with = k.reconstruction;
        let gradients = edge.sum_at_ends(k.gradient) * with.slope_scale(&k.grid, side.cell);
        let normal = side.along.normal();
        let M2 { x: inner, y: outer } = k.states[index];
        let jump = outer - inner;
        let direct = traction(
            gradients,
            normal,
            jump,
            side.conductance(),
            false,
            with.second_order,
        );
        let mut transposed = transposed_traction(gradients, normal);
        if condition == Condition::Slip {
            transposed = condition.prescribed_part(normal, transposed);
        }
        *out = *out
            - (condition.prescribed_part(normal, direct) + transposed) * k.eddies[first + index];
    });
}
