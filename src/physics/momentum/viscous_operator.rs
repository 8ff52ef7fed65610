//! The symmetric viscous operator. Twins: `shaders/physics/momentum/viscous_operator.wgsl`.
//!
//! V = Dᵀ |ω_p| D + Jᵀ (l/d) J, with D the dual gradient and J the reconstructed jump on each edge.
//! Order 1 has the first term only. V is applied without a matrix.

use super::flux::BoundaryStress;
use crate::backend::{Buffer, Items, M2, Number, Real, Simd, V2, each, each_block, kernel};
use crate::fv::{BoundaryRecord, Grid, GridView, Reconstruction, Workspace};
use crate::physics::flow::Flow;
use crate::physics::fluid::strain;

/// V, with the arrays that it is applied through.
pub struct ViscousOperator<R: Real> {
    /// By node, the stress over μ; it is built up in place from the gradient.
    stress: Buffer<M2<R>>,
    /// As `CellField::boundary_states`, but never limited.
    boundary_states: Buffer<M2<R>>,
    /// By cell, the derivative of the jumps' energy with respect to the slope; and once that has been
    /// used, the product.
    moments: Buffer<M2<R>>,
    cells: usize,
}

impl<R: Real> ViscousOperator<R> {
    pub fn new(flow: &Flow<R>) -> Self {
        let grid = &flow.grid;
        let second_order = flow.velocity.reconstruction.second_order;
        Self {
            stress: grid.backend.zeros(grid.nodes),
            boundary_states: grid.backend.zeros(grid.boundary_edges),
            moments: grid.backend.zeros(if second_order {
                grid.cells
            } else {
                grid.cells.div_ceil(2)
            }),
            cells: grid.cells,
        }
    }

    /// Where [`Self::apply`] leaves its result.
    pub fn product(&self) -> Buffer<V2<R>> {
        self.moments.cast().first(self.cells)
    }

    /// Finds the nodal stress, and at order 2 leaves (l/d) [[u]] on each edge in `flux`.
    fn find_stress(
        &mut self,
        flow: &Flow<R>,
        velocity: &Buffer<V2<R>>,
        boundary_scale: f64,
        flux: &mut Buffer<V2<R>>,
    ) {
        let Self {
            stress,
            boundary_states: states,
            moments,
            ..
        } = self;
        let grid = &flow.grid;
        let boundary = &flow.velocity.boundary;
        let reconstruction = Reconstruction {
            limiter: false,
            ..flow.velocity.reconstruction
        };
        let second_order = flow.velocity.reconstruction.second_order;
        let full_stress = flow.problem.properties.full_stress;
        grid.cell_halo.exchange(velocity);
        boundary.find_gradient(grid, velocity, boundary_scale, stress);
        if second_order {
            boundary.find_states(
                grid,
                velocity,
                boundary_scale,
                stress,
                reconstruction,
                states,
            );
            if let Some(slip) = &flow.curved_slip {
                slip.add_jump(grid, &boundary.edges, states);
            }
            grid.run(ViscousJumps {
                grid,
                boundary_edges: &boundary.edges,
                states,
                velocity,
                gradient: stress,
                flux,
                reconstruction,
            });
            grid.run(ViscousMoments {
                grid,
                flux,
                moments,
                reconstruction,
            });
            grid.cell_halo.exchange(moments);
        }
        if second_order || full_stress {
            grid.run(ViscousStress {
                grid,
                moments,
                stress,
                reconstruction,
                full_stress,
            });
            boundary.make_natural(grid, velocity, stress);
        }
    }

    /// Finds V velocity. `boundary_scale` multiplies the prescribed values: 1, or 0 for a correction.
    pub fn apply(
        &mut self,
        flow: &Flow<R>,
        workspace: &mut Workspace<R>,
        velocity: &Buffer<V2<R>>,
        boundary_scale: f64,
    ) {
        let grid = &flow.grid;
        let flux = workspace.edge_vectors();
        self.find_stress(flow, velocity, boundary_scale, flux);
        grid.run(ViscousFlux {
            grid,
            boundary_edges: &flow.velocity.boundary.edges,
            stress: &self.stress,
            flux,
            second_order: flow.velocity.reconstruction.second_order,
        });
        grid.run(ViscousForce {
            grid,
            flux,
            out: &mut self.product(),
        });
    }

    /// The stress that V gives the present flow on the boundary.
    pub fn boundary_stress<'a>(
        &'a mut self,
        flow: &'a Flow<R>,
        workspace: &mut Workspace<R>,
    ) -> BoundaryStress<'a, R> {
        self.find_stress(flow, &flow.velocity.values, 1.0, workspace.edge_vectors());
        let (states, reconstruction) = match flow.velocity.reconstruction.second_order {
            true => (&self.boundary_states, Reconstruction::LINEAR),
            false => (&flow.velocity.boundary_states, flow.velocity.reconstruction),
        };
        BoundaryStress {
            states,
            reconstruction,
            tensors: &self.stress,
            full_stress: false,
            viscosity: flow.problem.viscosity(),
            convective: true,
        }
    }
}

kernel! {
    /// (l/d) [[u]] on each edge.
    Map ViscousJumps<R> / ViscousJumpsArgs = viscous_jumps<Narrow>
        in ["fv/grid/geometry", "fv/grid/edges", "fv/cells/reconstruction", "physics/momentum/edge_values", "physics/momentum/viscous_operator"];
    for |k| k.grid.edges();
    on grid: geometry, connectivity;
    read: boundary_edges: BoundaryRecord, states: M2<R>, velocity: V2<R>, gradient: M2<R>;
    write: flux: V2<R>;
    constants: reconstruction: Reconstruction;
}

fn viscous_jumps<R: Real, S: Simd>(simd: S, k: ViscousJumpsArgs<R>) {
    let (interior, boundary) = k.flux.split_at_mut(k.grid.interior_edges());
    each_block(
        simd,
        interior,
        #[inline(always)]
        move |edges, out| {
            let edge = k.grid.edge(edges);
            let u = k
                .reconstruction
                .on_edge(&k.grid, &edge, k.velocity, k.gradient);
            edges.put(out, (u.right - u.left) * edge.conductance());
        },
    );
    each(boundary, move |edge, out| {
        let side = k.grid.side(k.boundary_edges[edge].side);
        *out = (k.states[edge].y - k.states[edge].x) * side.conductance();
    });
}

kernel! {
    /// −Σ j ⊗ offset over a cell's sides, j being the outward jump in `flux`.
    Map ViscousMoments<R> / ViscousMomentsArgs = viscous_moments<Narrow>
        in ["fv/grid/geometry", "fv/grid/edges", "fv/cells/reconstruction", "fv/grid/net_outflow", "physics/momentum/viscous_operator"];
    for |k| k.grid.cells;
    on grid: geometry, connectivity, cell_edges;
    read: flux: V2<R>;
    write: moments: M2<R>;
    constants: reconstruction: Reconstruction;
}

fn viscous_moments<R: Real, S: Simd>(simd: S, k: ViscousMomentsArgs<R>) {
    each_block(
        simd,
        k.moments,
        #[inline(always)]
        move |cells, out| {
            let [a, b, c] = k.grid.shape(cells).sides;
            let scale = k.reconstruction.slope_scale(&k.grid, cells);
            // A side's offset is a sixth of the side before it less the side after it.
            let sum = k.grid.outward(cells, 0, k.flux).outer(b - c)
                + k.grid.outward(cells, 1, k.flux).outer(c - a)
                + k.grid.outward(cells, 2, k.flux).outer(a - b);
            cells.put(out, sum * (scale * R::of(1.0 / 6.0)));
        },
    );
}

kernel! {
    /// Turns the nodal gradient into the nodal stress over μ: strain + (1 / 3|ω_p|) Σ_c moments.
    /// A slope scaled by s leaves (1 − s)² of the gradient's energy in the jumps, so the strain keeps the rest.
    Map ViscousStress<R> / ViscousStressArgs = viscous_stress<Narrow>
        in ["fv/grid/geometry", "fv/grid/corners", "fv/grid/edges", "fv/cells/reconstruction", "physics/fluid", "physics/momentum/viscous_operator"];
    for |k| k.stress.len();
    on grid: geometry, connectivity, node_corners, dual_area;
    read: moments: M2<R>;
    write: stress: M2<R>;
    constants: reconstruction: Reconstruction, full_stress: bool;
}

fn viscous_stress<R: Real, S: Simd>(simd: S, k: ViscousStressArgs<R>) {
    let with = k.reconstruction;
    each_block(
        simd,
        k.stress,
        #[inline(always)]
        move |nodes, out| {
            let share = (nodes.get(k.grid.dual_area) * R::of(3.0)).recip();
            let mut stress = strain(nodes.own(out), k.full_stress);
            if with.scaled {
                let mut kept = nodes.splat(R::zero());
                for corner in k.grid.corners(nodes) {
                    let scale = with.slope_scale(&k.grid, corner.cell);
                    kept = kept
                        + k.grid.area(corner.cell)
                            * scale
                            * (-scale + R::of(2.0))
                            * corner.weight();
                }
                stress = stress * (kept * share);
            }
            if with.second_order {
                for corner in k.grid.corners(nodes) {
                    stress = stress + corner.cell.get(k.moments) * (corner.weight() * share);
                }
            }
            nodes.put(out, stress);
        },
    );
}

kernel! {
    /// Adds l {stress} n to the jump on each edge; on the boundary, only in the components that it gives.
    Map ViscousFlux<R> / ViscousFluxArgs = viscous_flux<Narrow> in ["fv/grid/geometry", "fv/grid/edges", "fv/cells/conditions", "physics/momentum/viscous_operator"];
    for |k| k.grid.edges();
    on grid: geometry, connectivity;
    read: boundary_edges: BoundaryRecord, stress: M2<R>;
    write: flux: V2<R>;
    constants: second_order: bool;
}

fn viscous_flux<R: Real, S: Simd>(simd: S, k: ViscousFluxArgs<R>) {
    let (interior, boundary) = k.flux.split_at_mut(k.grid.interior_edges());
    each_block(
        simd,
        interior,
        #[inline(always)]
        move |edges, out| {
            let edge = k.grid.edge(edges);
            let [a, b] = edge.at_ends(k.stress);
            let traction = (a + b).times(edge.normal) * R::of(0.5);
            edges.put(
                out,
                if k.second_order {
                    edges.own(out) + traction
                } else {
                    traction
                },
            );
        },
    );
    each(boundary, move |index, out| {
        let edge = k.boundary_edges[index];
        let normal = k.grid.side(edge.side).along.normal();
        let traction = edge.sum_at_ends(k.stress).times(normal) * R::of(0.5);
        let jump = if k.second_order { *out } else { V2::zero() };
        *out = jump + edge.condition().prescribed_part(normal, traction);
    });
}

kernel! {
    /// out = −Σ_e flux.
    Map ViscousForce<R> / ViscousForceArgs = viscous_force<Wide> in ["fv/grid/geometry", "fv/grid/net_outflow", "physics/momentum/viscous_operator"];
    for |k| k.out.len();
    on grid: geometry, cell_edges;
    read: flux: V2<R>;
    write: out: V2<R>;
}

fn viscous_force<R: Real, S: Simd>(simd: S, k: ViscousForceArgs<R>) {
    each_block(
        simd,
        k.out,
        #[inline(always)]
        move |cells, out| cells.put(out, -k.grid.net_outflow(cells, k.flux)),
    );
}
