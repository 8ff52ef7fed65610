//! Implicit viscosity: solves (ρ |ω_c| + τ μ V) u = |ω_c| m by CG. Twins: `shaders/physics/viscosity.wgsl`.
//!
//! V = Dᵀ |ω_p| D + Jᵀ (l/d) J is symmetric, with D the dual gradient and J the reconstructed jump
//! on each edge. Order 1 has the first term only. V is applied without a matrix.

use super::flow::Flow;
use super::fluid::strain;
use super::momentum::BoundaryStress;
use super::momentum_matrix::{Inertia, MomentumMatrix};
use crate::Result;
use crate::backend::{Buffer, M2, Real, Reduction, V2, each, kernel, reduce, v2};
use crate::fv::{Grid, GridView, Reconstruction, Workspace, prescribed_part};
use crate::linear::{AddScaled, Cg, Control, Convergence, copy};

/// V, with the arrays that it is applied through.
pub struct ViscousOperator<R: Real> {
    /// By node, the stress over μ; it is built up in place from the gradient.
    stress: Buffer<M2<R>>,
    /// As `CellField::boundary_states`, but never limited.
    boundary_states: Buffer<M2<R>>,
    /// By cell, the derivative of the jumps' energy with respect to the slope.
    moments: Buffer<M2<R>>,
}

impl<R: Real> ViscousOperator<R> {
    pub fn new(flow: &Flow<R>) -> Self {
        let (grid, second_order) = (&flow.grid, flow.velocity.reconstruction.second_order);
        Self {
            stress: grid.backend.zeros(grid.nodes),
            boundary_states: grid.backend.zeros(grid.boundary_edges),
            moments: grid
                .backend
                .zeros(if second_order { grid.cells } else { 0 }),
        }
    }

    /// Finds the nodal stress, and at order 2 leaves the jumps' own part of V u in `out`.
    fn find_stress(
        &mut self,
        flow: &Flow<R>,
        velocity: &Buffer<V2<R>>,
        boundary_scale: f64,
        out: &mut Buffer<V2<R>>,
    ) {
        let Self {
            stress,
            boundary_states: states,
            moments,
        } = self;
        let (grid, boundary) = (&flow.grid, &flow.velocity.boundary);
        let reconstruction = Reconstruction {
            limiter: false,
            ..flow.velocity.reconstruction
        };
        let (second_order, full_stress) = (
            flow.velocity.reconstruction.second_order,
            flow.problem.properties.full_stress,
        );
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
                states,
                velocity,
                gradient: stress,
                moments,
                out,
                reconstruction,
            });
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

    /// out = V velocity. `boundary_scale` multiplies the prescribed values: 1, or 0 for a correction.
    pub fn apply(
        &mut self,
        flow: &Flow<R>,
        velocity: &Buffer<V2<R>>,
        boundary_scale: f64,
        out: &mut Buffer<V2<R>>,
    ) {
        self.find_stress(flow, velocity, boundary_scale, out);
        flow.grid.run(ViscousForce {
            grid: &flow.grid,
            boundary_edges: &flow.velocity.boundary.edges,
            stress: &self.stress,
            out,
            second_order: flow.velocity.reconstruction.second_order,
        });
    }

    /// The stress that V gives the present flow on the boundary.
    pub fn boundary_stress<'a>(
        &'a mut self,
        flow: &'a Flow<R>,
        workspace: &mut Workspace<R>,
    ) -> BoundaryStress<'a, R> {
        self.find_stress(flow, &flow.velocity.values, 1.0, workspace.cell_vectors());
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
        let (backend, cells) = (&flow.grid.backend, flow.grid.cells);
        let cg = Cg::new(backend, 2 * cells, true, false);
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
        let (grid, w, weight) = (
            &flow.grid,
            workspace.cell_vectors(),
            stage.dt * flow.problem.viscosity(),
        );
        if stage.index > 0 {
            grid.run(AddScaled::<R> {
                input: &self.increment.cast(),
                out: &mut flow.momentum.value.cast(),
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
                Inertia {
                    rate: stage.dt.recip(),
                    of_inflow: 0.0,
                },
                false,
            );
        }
        operator.apply(flow, guess, 1.0, w);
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
                let (z, w) = (&cg.z.cast(), &mut w.cast());
                operator.apply(flow, z, 0.0, w);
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
    Map ViscousDiagonal<R> / ViscousDiagonalArgs = viscous_diagonal in ["fv/geometry", "fv/edges", "physics/viscosity"];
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
    /// With j = (l/d) [[u]] on each side: out = −Σ j and moments = −Σ j ⊗ offset.
    Map ViscousJumps<R> / ViscousJumpsArgs = viscous_jumps in ["fv/geometry", "fv/edges", "fv/reconstruction", "physics/edge_values", "physics/viscosity"];
    for |k| k.out.len();
    on grid: geometry, connectivity, cell_edges;
    read: states: M2<R>, velocity: V2<R>, gradient: M2<R>;
    write: moments: M2<R>, out: V2<R>;
    constants: reconstruction: Reconstruction;
}

fn viscous_jumps<R: Real>(k: ViscousJumpsArgs<R>) {
    let with = k.reconstruction;
    each((k.moments, k.out), move |cell, (moment, out)| {
        (*moment, *out) = (M2::zero(), V2::zero());
        for (code, signed_edge) in (4 * cell as u32..).zip(k.grid.edges_of(cell)) {
            let (side, index) = (k.grid.side(code), signed_edge as usize / 2);
            let jump = if let Some(boundary) = index.checked_sub(k.grid.interior_edges()) {
                (k.states[boundary].y - k.states[boundary].x) * side.conductance()
            } else {
                let edge = k.grid.edge(index);
                let u = with.on_edge(&k.grid, &edge, k.velocity, k.gradient);
                (u.right - u.left)
                    * (edge.conductance() * R::of(f64::from(1 - 2 * (signed_edge as i32 % 2))))
            };
            (*moment, *out) = (
                *moment - jump.outer(side.offset * with.slope_scale(&k.grid, cell)),
                *out - jump,
            );
        }
    });
}

kernel! {
    /// Turns the nodal gradient into the nodal stress over μ: strain + (1 / 3|ω_p|) Σ_c moments.
    /// A slope scaled by s leaves (1 − s)² of the gradient's energy in the jumps, so the strain keeps the rest.
    Map ViscousStress<R> / ViscousStressArgs = viscous_stress
        in ["fv/geometry", "fv/corners", "fv/edges", "fv/reconstruction", "physics/fluid", "physics/viscosity"];
    for |k| k.stress.len();
    on grid: geometry, connectivity, node_corners, dual_area;
    read: moments: M2<R>;
    write: stress: M2<R>;
    constants: reconstruction: Reconstruction, full_stress: bool;
}

fn viscous_stress<R: Real>(k: ViscousStressArgs<R>) {
    each(k.stress, move |node, out| {
        *out = strain(*out, k.full_stress);
        if k.reconstruction.scaled {
            let kept = k.grid.sum_over_cells(node, |cell, _| {
                let scale = k.reconstruction.slope_scale(&k.grid, cell);
                k.grid.area(cell) * scale * (R::of(2.0) - scale)
            });
            *out = *out * (kept / (R::of(3.0) * k.grid.dual_area[node]));
        }
        if k.reconstruction.second_order {
            *out = *out
                + k.grid.sum_over_cells(node, |cell, _| k.moments[cell])
                    * (R::of(3.0) * k.grid.dual_area[node]).recip();
        }
    });
}

kernel! {
    /// out −= Σ_e l {stress} n, to which a boundary edge adds only in the components it gives.
    Map ViscousForce<R> / ViscousForceArgs = viscous_force in ["fv/geometry", "fv/edges", "fv/conditions", "physics/viscosity"];
    for |k| k.out.len();
    on grid: geometry, connectivity, cell_edges;
    read: boundary_edges: [u32; 4], stress: M2<R>;
    write: out: V2<R>;
    constants: second_order: bool;
}

fn viscous_force<R: Real>(k: ViscousForceArgs<R>) {
    each(k.out, move |cell, out| {
        let [a, b, c] = k.grid.nodes(cell).map(|node| k.stress[node]);
        let mut total = if k.second_order { *out } else { V2::zero() };
        for ((ends, along), signed_edge) in [b + c, c + a, a + b]
            .into_iter()
            .zip(k.grid.shape(cell).sides)
            .zip(k.grid.edges_of(cell))
        {
            let traction = ends.times(along.normal()) * R::of(0.5);
            total = total
                - match (signed_edge as usize / 2).checked_sub(k.grid.interior_edges()) {
                    Some(boundary) => {
                        prescribed_part(k.boundary_edges[boundary][1], along.normal(), traction)
                    }
                    None => traction,
                };
        }
        *out = total;
    });
}

kernel! {
    /// Starts a solve for the correction to the guess: x = 0, r = |ω_c| m − mass · guess − weight · w.
    Map ViscousResidual<R> / ViscousResidualArgs = viscous_residual in ["fv/geometry", "physics/viscosity"];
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
    Reduce ViscousProduct<R> / ViscousProductArgs = viscous_product in ["physics/viscosity"];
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
    Map ViscousFinish<R> / ViscousFinishArgs = viscous_finish in ["fv/geometry", "physics/viscosity"];
    for |k| k.x.len();
    on grid: geometry;
    read: diagonal: V2<R>, guess: V2<R>, r: V2<R>;
    write: x: V2<R>, momentum: V2<R>;
}

fn viscous_finish<R: Real>(k: ViscousFinishArgs<R>) {
    each((k.x, k.momentum), move |cell, (x, momentum)| {
        let value =
            ((k.guess[cell] + *x) * k.diagonal[cell].x + k.r[cell]) * k.grid.area(cell).recip();
        (*x, *momentum) = (value - *momentum, value);
    });
}
