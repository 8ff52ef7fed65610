//! Frees a curved slip wall of shear stress. Twins: `shaders/physics/flow/curved_slip.wgsl`.
//!
//! The fluxes carry μ ∇u, and leave out μ ∇uᵀ, which has no divergence. Along a wall of curvature κ
//! that part is −μ κ u_t. The whole stress vanishes there only if the fluxes carry μ κ u_t.

use crate::backend::{Buffer, M2, Real, V2, each, kernel};
use crate::fv::{BoundaryRecord, CellField, Grid, GridView};
use crate::problem::Problem;

pub struct CurvedSlip<R: Real> {
    /// κ l of each boundary edge.
    curvatures: Buffer<R>,
}

impl<R: Real> CurvedSlip<R> {
    pub fn new(grid: &Grid<R>, problem: &Problem) -> Option<Self> {
        let curvatures: Vec<R> = problem
            .slip_curvatures
            .as_ref()?
            .iter()
            .copied()
            .map(R::of)
            .collect();
        Some(Self {
            curvatures: grid.backend.upload(&curvatures),
        })
    }

    /// Adds the term to the flux of momentum through each boundary edge. `states` are those of the stress.
    pub fn add_flux(
        &self,
        grid: &Grid<R>,
        velocity: &CellField<R>,
        states: &Buffer<M2<R>>,
        viscosity: f64,
        flux: &mut Buffer<V2<R>>,
    ) {
        grid.run(SlipFlux {
            grid,
            boundary_edges: &velocity.boundary.edges,
            curvatures: &self.curvatures,
            states,
            gradient: &velocity.gradient,
            flux,
            viscosity,
            second_order: velocity.reconstruction.second_order,
        });
    }

    /// Adds it to the jumps on the boundary instead, which keeps the implicit operator symmetric.
    pub fn add_jump(
        &self,
        grid: &Grid<R>,
        boundary_edges: &Buffer<BoundaryRecord>,
        states: &mut Buffer<M2<R>>,
    ) {
        grid.run(SlipJump {
            grid,
            boundary_edges,
            curvatures: &self.curvatures,
            states,
        });
    }
}

fn tangential_part<R: Real>(along: V2<R>, value: V2<R>) -> V2<R> {
    along * (value.dot(along) / along.dot(along))
}

kernel! {
    /// flux −= μ κ l u_t. Order 1 takes κ u_t as −n · ∇u t, since its viscosity does not damp an
    /// oscillation from cell to cell, which u_t would feed.
    Map SlipFlux<R> / SlipFluxArgs = slip_flux in ["fv/grid/geometry", "physics/flow/curved_slip"];
    for |k| k.curvatures.len();
    on grid: geometry;
    read: boundary_edges: BoundaryRecord, curvatures: R, states: M2<R>, gradient: M2<R>;
    write: flux: V2<R>;
    values: viscosity;
    constants: second_order: bool;
}

fn slip_flux<R: Real>(k: SlipFluxArgs<R>) {
    each(&mut k.flux[k.grid.interior_edges()..], move |edge, out| {
        let record = k.boundary_edges[edge];
        let curvature = k.curvatures[edge];
        let along = k.grid.side(record.side).along;
        if k.second_order {
            *out = *out - tangential_part(along, k.states[edge].x) * (k.viscosity * curvature);
        } else if curvature != R::zero() {
            let turning = along
                .normal()
                .dot(record.sum_at_ends(k.gradient).times(along));
            *out = *out + along * (R::of(0.5) * k.viscosity * turning / along.dot(along));
        }
    });
}

kernel! {
    /// The value on the boundary gains κ d (1 − κ d / 2) u_t. The second term covers the energy that
    /// the operator misses at the wall's nodes, so that its error of first order brakes a flow and never drives it.
    Map SlipJump<R> / SlipJumpArgs = slip_jump in ["fv/grid/geometry", "physics/flow/curved_slip"];
    for |k| k.curvatures.len();
    on grid: geometry;
    read: boundary_edges: BoundaryRecord, curvatures: R;
    write: states: M2<R>;
}

fn slip_jump<R: Real>(k: SlipJumpArgs<R>) {
    each(k.states, move |edge, out| {
        let side = k.grid.side(k.boundary_edges[edge].side);
        let bend = k.curvatures[edge] / side.conductance();
        out.y =
            out.y + tangential_part(side.along, out.x) * (bend * (R::one() - R::of(0.5) * bend));
    });
}
