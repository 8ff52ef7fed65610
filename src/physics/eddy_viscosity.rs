//! The viscosity that a turbulence model adds, and its stress on boundary edges.
//! Twins: `shaders/physics/eddy_viscosity.wgsl`.
//!
//! It varies, so its stress has ∇uᵀ beside ∇u.

use super::fluid::{traction, transposed_traction};
use crate::backend::{Buffer, M2, Real, V2, each, kernel};
use crate::fv::{CellField, Grid, GridView, Reconstruction, SLIP, prescribed_part};

/// All are empty in laminar flow.
pub struct EddyViscosity<R: Real> {
    pub at_nodes: Buffer<R>,
    pub on_edges: Buffer<R>,
    /// The two nodes of each edge.
    ends: Buffer<u32>,
}

impl<R: Real> EddyViscosity<R> {
    pub fn new(grid: &Grid<R>, is_turbulent: bool) -> Self {
        let (backend, metrics) = (&grid.backend, &grid.metrics);
        let mut ends = Vec::new();
        if is_turbulent {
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
        }
    }

    pub fn exists(&self) -> bool {
        !self.on_edges.is_empty()
    }

    pub fn find_on_edges(&mut self, grid: &Grid<R>) {
        grid.run(EdgeViscosity {
            ends: &self.ends,
            at_nodes: &self.at_nodes,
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
    /// The mean of the values at an edge's ends.
    Map EdgeViscosity<R> / EdgeViscosityArgs = edge_viscosity in ["physics/eddy_viscosity"];
    for |k| k.on_edges.len();
    read: ends: u32, at_nodes: R;
    write: on_edges: R;
}

fn edge_viscosity<R: Real>(k: EdgeViscosityArgs<R>) {
    each(
        (k.on_edges, k.ends.as_chunks().0),
        move |_, (out, &[a, b])| {
            *out = (k.at_nodes[a as usize] + k.at_nodes[b as usize]) * R::of(0.5);
        },
    );
}

kernel! {
    /// flux −= ν_t (the prescribed part of ∇u n, + ∇uᵀ n). A slip wall takes only the normal part of either.
    Map EddyBoundaryFlux<R> / EddyBoundaryFluxArgs = eddy_boundary_flux
        in ["fv/geometry", "fv/edges", "fv/reconstruction", "fv/conditions", "physics/fluid", "physics/eddy_viscosity"];
    for |k| k.grid.boundary_edges;
    on grid: geometry, connectivity;
    read: boundary_edges: [u32; 4], states: M2<R>, gradient: M2<R>, eddies: R;
    write: flux: V2<R>;
    constants: reconstruction: Reconstruction;
}

fn eddy_boundary_flux<R: Real>(k: EddyBoundaryFluxArgs<R>) {
    let first = k.grid.interior_edges();
    each(&mut k.flux[first..], move |index, out| {
        let ([code, condition, a, b], states) = (k.boundary_edges[index], k.states[index]);
        let (side, with) = (k.grid.side(code), k.reconstruction);
        let gradients = (k.gradient[a as usize] + k.gradient[b as usize])
            * with.slope_scale(&k.grid, side.cell);
        let (normal, jump) = (side.along.normal(), states.y - states.x);
        let direct = traction(
            gradients,
            normal,
            jump,
            side.conductance(),
            false,
            with.second_order,
        );
        let mut transposed = transposed_traction(gradients, normal);
        if condition == SLIP {
            transposed = prescribed_part(SLIP, normal, transposed);
        }
        *out = *out
            - (prescribed_part(condition, normal, direct) + transposed) * k.eddies[first + index];
    });
}
