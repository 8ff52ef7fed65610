//! The part ν_t of the viscosity that varies in space, and its stress on boundary edges. Whichever part of
//! the physics declares it, such as a turbulence model, sets its values.
//! Twins: `shaders/physics/flow/varying_viscosity.wgsl`.
//!
//! Since it varies, its stress has ∇uᵀ beside ∇u.

use crate::backend::{Buffer, M2, Real, V2, each, kernel};
use crate::fv::{BoundaryRecord, CellField, Condition, Grid, GridView, Reconstruction};
use crate::physics::fluid::{traction, transposed_traction};
use crate::problem::Problem;

/// All its buffers are empty if the viscosity is uniform.
pub struct VaryingViscosity<R: Real> {
    pub at_nodes: Buffer<R>,
    pub on_edges: Buffer<R>,
    /// The two nodes of each edge.
    ends: Buffer<u32>,
    /// By edge, what multiplies the whole viscosity; 1 unless [`Self::set_edge_factors`] says otherwise.
    factors: Buffer<R>,
}

impl<R: Real> VaryingViscosity<R> {
    pub fn new(grid: &Grid<R>, problem: &Problem) -> Self {
        let backend = &grid.backend;
        let exists = problem.properties.has_varying_viscosity;
        let ends = if exists { edge_ends(grid) } else { Vec::new() };
        Self {
            at_nodes: backend.zeros(if exists { grid.nodes } else { 0 }),
            on_edges: backend.zeros(ends.len()),
            ends: backend.upload(ends.as_flattened()),
            factors: backend.generate(ends.len(), |_| R::one()),
        }
    }

    pub fn exists(&self) -> bool {
        !self.on_edges.is_empty()
    }

    /// Multiplies the whole viscosity on each interior edge by a factor of its own.
    pub fn set_edge_factors(&mut self, grid: &Grid<R>, factors: &[f64]) {
        let factors: Vec<R> = factors.iter().map(|&factor| R::of(factor)).collect();
        grid.backend.write(&mut self.factors, &factors);
    }

    /// Takes new values at the nodes to the halo and to the edges. `viscosity` is the uniform part.
    pub fn find_on_edges(&mut self, grid: &Grid<R>, viscosity: f64) {
        grid.node_halo.exchange(&self.at_nodes);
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
            grid.run(VaryingBoundaryFlux {
                grid,
                boundary_edges: &velocity.boundary.edges,
                states: &velocity.boundary_states,
                gradient: &velocity.gradient,
                varying_viscosity: &self.on_edges,
                flux,
                reconstruction: velocity.reconstruction,
            });
        }
    }
}

/// The two nodes of each edge.
fn edge_ends<R: Real>(grid: &Grid<R>) -> Vec<[u32; 2]> {
    let mut ends = vec![[0; 2]; grid.edges()];
    for (side, signed_edge) in grid.metrics.number_edges().0.into_iter().enumerate() {
        let nodes = grid.metrics.mesh.nodes(side / 3);
        ends[signed_edge as usize / 2] = [1, 2].map(|step| nodes[(side + step) % 3]);
    }
    ends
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
    Map VaryingBoundaryFlux<R> / VaryingBoundaryFluxArgs = varying_boundary_flux
        in ["fv/grid/geometry", "fv/grid/edges", "fv/cells/reconstruction", "fv/cells/conditions", "physics/fluid", "physics/flow/varying_viscosity"];
    for |k| k.grid.boundary_edges;
    on grid: geometry, connectivity;
    read: boundary_edges: BoundaryRecord, states: M2<R>, gradient: M2<R>, varying_viscosity: R;
    write: flux: V2<R>;
    constants: reconstruction: Reconstruction;
}

fn varying_boundary_flux<R: Real>(k: VaryingBoundaryFluxArgs<R>) {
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
            - (condition.prescribed_part(normal, direct) + transposed)
                * k.varying_viscosity[first + index];
    });
}
