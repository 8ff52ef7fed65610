//! Implicit viscosity: solves (ρ |ω_c| + τ μ V) u = |ω_c| m by CG. Twins: `shaders/viscosity.wgsl`.
//!
//! V = Dᵀ |ω_p| D + Jᵀ (l/d) J is symmetric, with D the dual gradient and J the reconstructed jump
//! on each edge. Order 1 has the first term only. V is applied without a matrix.

use super::flow::Flow;
use super::grid::{Grid, GridView};
use super::momentum::strain;
use super::operators::{AddScaled, copy};
use super::reconstruction::Reconstruction;
use super::rim::given_part;
use crate::Result;
use crate::backend::{Buffer, M2, Real, Tally, V2, each, kernel, reduce, v2};
use crate::linear::{Cg, Goal, Pace, Solve};

const UNLIMITED: Reconstruction = Reconstruction {
    second_order: true,
    limiter: false,
};

pub struct ImplicitViscosity<R: Real> {
    /// Between solves, its `x` holds what the last one added to the momentum.
    cg: Cg<R, R>,
    guess: Buffer<V2<R>>,
    diagonal: Buffer<V2<R>>,
    /// By cell, the derivative of the jumps' energy with respect to the slope.
    moments: Buffer<M2<R>>,
    /// One for each stage.
    pub solves: [Solve<R>; 2],
}

impl<R: Real> ImplicitViscosity<R> {
    pub fn new(flow: &Flow<R>) -> Self {
        let (backend, cells) = (&flow.backend, flow.grid.cells);
        let diagonal = backend.zeros(cells);
        // The fluxes have been used by the time of a solve, so their memory takes the products.
        let products = flow.flux.first(cells).cast();
        Self {
            cg: Cg::new(backend, products, &diagonal, true, false),
            guess: backend.zeros(cells),
            diagonal,
            moments: backend.zeros(if flow.reconstruction.second_order {
                cells
            } else {
                0
            }),
            solves: [Solve::new(backend), Solve::new(backend)],
        }
    }

    /// Keeps the current velocity as the next solve's first guess.
    pub fn keep_guess(&self, flow: &Flow<R>) {
        copy::<R, _>(&flow.backend, &flow.velocity, &self.guess);
    }

    /// Adds `factor` times the last solve's increment to the momentum.
    pub fn carry(&self, flow: &Flow<R>, factor: f64) {
        flow.backend.run(AddScaled {
            input: &self.cg.x,
            out: &flow.momentum.value.cast(),
            factor,
        });
    }

    /// Replaces the momentum by that after a backward Euler step of length `span`.
    pub fn solve(
        &self,
        flow: &Flow<R>,
        stage: usize,
        span: f64,
        goal: Goal,
        pace: Pace,
    ) -> Result<()> {
        let (
            Flow {
                backend,
                grid,
                density,
                ..
            },
            Self {
                cg,
                guess,
                diagonal,
                ..
            },
        ) = (flow, self);
        let (momentum, weight) = (&flow.momentum.value, span * flow.problem.viscosity());
        let [x, r, z, w] = [&cg.x, &cg.r, &cg.z, &cg.w].map(Buffer::cast);
        let compressible = flow.problem.is_compressible();
        backend.run(ViscousDiagonal {
            grid,
            conductivity: &flow.conductivity,
            density,
            diagonal,
            weight,
            compressible,
        });
        self.apply(flow, guess, 1.0, &w);
        backend.run(ViscousResidual {
            grid,
            diagonal,
            momentum,
            guess,
            w: &w,
            x: &x,
            r: &r,
            weight,
        });
        cg.solve(&self.solves[stage], goal, pace, || {
            self.apply(flow, &z, 0.0, &w);
            backend.run(ViscousProduct {
                diagonal,
                r: &r,
                z: &z,
                w: &w,
                weight,
            });
        })?;
        backend.run(ViscousFinish {
            grid,
            diagonal,
            guess,
            r: &r,
            x: &x,
            momentum,
        });
        Ok(())
    }

    /// Leaves the nodal stress over μ in `flow.gradient`, and the jumps' own part of V u in the
    /// first cells of `flow.flux`. `share` scales the boundary values.
    pub fn find_stress(&self, flow: &Flow<R>, velocity: &Buffer<V2<R>>, share: f64) {
        let (
            Flow {
                backend,
                grid,
                rim,
                gradient,
                ..
            },
            moments,
        ) = (flow, &self.moments);
        let (second_order, compressible) = (
            flow.reconstruction.second_order,
            flow.problem.is_compressible(),
        );
        rim.gradient(grid, velocity, share, gradient);
        if second_order {
            rim.find_states(grid, velocity, share, gradient, UNLIMITED);
            let out = &flow.flux.first(grid.cells);
            backend.run(ViscousJumps {
                grid,
                states: &rim.states,
                velocity,
                gradient,
                moments,
                out,
                second_order,
                limiter: false,
            });
        }
        if second_order || compressible {
            backend.run(ViscousStress {
                grid,
                moments,
                gradient,
                second_order,
                compressible,
            });
            rim.make_natural(grid, velocity, gradient);
        }
    }

    /// out = V velocity; `out` is the start of `flow.flux`.
    pub fn apply(&self, flow: &Flow<R>, velocity: &Buffer<V2<R>>, share: f64, out: &Buffer<V2<R>>) {
        self.find_stress(flow, velocity, share);
        let (grid, rim_edges, second_order) = (
            &flow.grid,
            &flow.rim.edges,
            flow.reconstruction.second_order,
        );
        flow.backend.run(ViscousForce {
            grid,
            rim_edges,
            stress: &flow.gradient,
            out,
            second_order,
        });
    }
}

kernel! {
    /// Each cell's mass, and the inverse of an estimate of its diagonal entry.
    Map ViscousDiagonal<R> / ViscousDiagonalArgs = viscous_diagonal in ["geometry", "edges", "viscosity"];
    for |k| k.diagonal.len();
    on grid: geometry, links;
    read: conductivity: R, density: R;
    write: diagonal: V2<R>;
    values: weight;
    constants: compressible: bool;
}

fn viscous_diagonal<R: Real>(k: ViscousDiagonalArgs<R>) {
    each(k.diagonal, move |cell, out| {
        let density = if k.compressible {
            k.grid.cell_mean(cell, k.density)
        } else {
            R::one()
        };
        let area = k.grid.area(cell);
        *out = v2(
            density * area,
            (area * (density + k.weight * k.conductivity[cell])).recip(),
        );
    });
}

kernel! {
    /// With j = (l/d) [[u]] on each side: out = −Σ j and moments = −Σ j ⊗ offset.
    Map ViscousJumps<R> / ViscousJumpsArgs = viscous_jumps in ["geometry", "edges", "reconstruction", "edge_values", "viscosity"];
    for |k| k.out.len();
    on grid: geometry, links, cell_edges;
    read: states: M2<R>, velocity: V2<R>, gradient: M2<R>;
    write: moments: M2<R>, out: V2<R>;
    constants: second_order: bool, limiter: bool;
}

fn viscous_jumps<R: Real>(k: ViscousJumpsArgs<R>) {
    let with = Reconstruction {
        second_order: k.second_order,
        limiter: k.limiter,
    };
    each((k.moments, k.out), move |cell, (moment, out)| {
        (*moment, *out) = (M2::zero(), V2::zero());
        for (code, link) in (4 * cell as u32..).zip(k.grid.cell_edges[cell]) {
            let (side, index) = (k.grid.side(code), link as usize / 2);
            let jump = if let Some(boundary) = index.checked_sub(k.grid.interior_edges()) {
                (k.states[boundary].y - k.states[boundary].x) * side.conductance()
            } else {
                let edge = k.grid.edge(index);
                let (left, right) =
                    with.on_edge(&edge, |cell| k.velocity[cell], |node| k.gradient[node]);
                (right - left) * (edge.conductance() * R::of(f64::from(1 - 2 * (link as i32 % 2))))
            };
            (*moment, *out) = (*moment - jump.outer(side.offset), *out - jump);
        }
    });
}

kernel! {
    /// Turns the nodal gradient into the nodal stress over μ: strain + (1 / 3|ω_p|) Σ_c moments.
    Map ViscousStress<R> / ViscousStressArgs = viscous_stress in ["fluid", "viscosity"];
    for |k| k.gradient.len();
    on grid: star, dual_area;
    read: moments: M2<R>;
    write: gradient: M2<R>;
    constants: second_order: bool, compressible: bool;
}

fn viscous_stress<R: Real>(k: ViscousStressArgs<R>) {
    each(k.gradient, move |node, out| {
        *out = strain(*out, k.compressible);
        if k.second_order {
            *out = *out
                + k.grid.sum_round(node, |cell, _| k.moments[cell])
                    * (R::of(3.0) * k.grid.dual_area[node]).recip();
        }
    });
}

kernel! {
    /// out −= Σ_e l {stress} n, to which a boundary edge adds only in the components it gives.
    Map ViscousForce<R> / ViscousForceArgs = viscous_force in ["geometry", "edges", "rim_kinds", "viscosity"];
    for |k| k.out.len();
    on grid: geometry, links, cell_edges;
    read: rim_edges: [u32; 4], stress: M2<R>;
    write: out: V2<R>;
    constants: second_order: bool;
}

fn viscous_force<R: Real>(k: ViscousForceArgs<R>) {
    each(k.out, move |cell, out| {
        let [a, b, c] = k.grid.nodes(cell).map(|node| k.stress[node]);
        let mut total = if k.second_order { *out } else { V2::zero() };
        for ((ends, along), link) in [b + c, c + a, a + b]
            .into_iter()
            .zip(k.grid.sides(cell))
            .zip(k.grid.cell_edges[cell])
        {
            let traction = ends.times(along.normal()) * R::of(0.5);
            total = total
                - match (link as usize / 2).checked_sub(k.grid.interior_edges()) {
                    Some(boundary) => {
                        given_part(k.rim_edges[boundary][1], along.normal(), traction)
                    }
                    None => traction,
                };
        }
        *out = total;
    });
}

kernel! {
    /// Starts a solve for the correction to the guess: x = 0, r = |ω_c| m − mass · guess − weight · w.
    Map ViscousResidual<R> / ViscousResidualArgs = viscous_residual in ["geometry", "viscosity"];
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
    Reduce ViscousProduct<R> / ViscousProductArgs = viscous_product in ["viscosity"];
    for |k| k.w.len();
    read: diagonal: V2<R>, r: V2<R>, z: V2<R>;
    write: w: V2<R>;
    values: weight;
}

fn viscous_product<R: Real>(k: ViscousProductArgs<R>) -> Tally<R> {
    reduce(k.w, move |cell, w| {
        *w = k.z[cell] * k.diagonal[cell].x + *w * k.weight;
        ([k.r[cell].dot(k.z[cell]), w.dot(k.z[cell])], [])
    })
}

kernel! {
    /// m = (mass · (guess + x) + r) / |ω_c|, and x = the change of m. With the residual added, the
    /// change is a sum of edge fluxes, so momentum is conserved however early the solve ended.
    Map ViscousFinish<R> / ViscousFinishArgs = viscous_finish in ["geometry", "viscosity"];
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
