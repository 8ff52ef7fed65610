//! The implicit pressure step. Twins: `shaders/projection.wgsl`.
//!
//! The predictor has used the last step's mean pressure. This solves for x, Δt times the change of
//! that mean, such that m − ∇x obeys the model's mass balance.

use super::Problem;
use super::flow::Flow;
use super::grid::{Grid, GridView};
use super::operators::{DualDivergence, SubtractGradient};
use crate::Result;
use crate::backend::{Buffer, Real, V2, each, kernel, v2};
use crate::case::Preconditioner;
use crate::linear::{Goal, Matrix, Pace, Poisson, Solve, assemble};

/// The weights in time of one step.
#[derive(Clone, Copy)]
pub struct Timing {
    pub dt: f64,
    /// A value at the end of the step is its mean over the step, plus `lead` times the change of
    /// that mean since the last step. Zero makes the step first order.
    pub lead: f64,
    /// Whether the last step's change of pressure, carried on in time, is a good first guess.
    pub is_smooth: bool,
}

/// |ω_p| times minus the dual divergence of the primal gradient: the P1 stiffness matrix, with
/// empty rows where the pressure is fixed.
pub fn stiffness(problem: &Problem) -> Matrix {
    let mesh = &problem.mesh;
    assemble(mesh.node_count(), mesh.node_count(), |node, row| {
        for &corner in mesh
            .corners_at(node)
            .iter()
            .filter(|_| !problem.fixed[node])
        {
            let (cell, sides) = (corner as usize / 3, problem.sides(corner as usize / 3));
            let own = sides[corner as usize % 3] / (2.0 * sides[0].perp_dot(sides[1]));
            row.extend(
                mesh.nodes(cell)
                    .into_iter()
                    .zip(sides.map(|side| own.dot(side))),
            );
        }
    })
}

pub struct Projection<R: Real> {
    pub poisson: Poisson<R>,
    pub solve: Solve<R>,
    /// For each boundary node: the node, and 1 if its pressure is fixed.
    pub opening_nodes: Buffer<[u32; 4]>,
    /// For each boundary node, the volume that leaves through it in unit time (x), or its pressure (y).
    openings: Buffer<V2<R>>,
}

impl<R: Real> Projection<R> {
    pub fn new(flow: &Flow<R>) -> Self {
        let Flow {
            backend, problem, ..
        } = flow;
        let masses: Vec<f64> = (problem.dual_areas.iter().zip(&problem.fixed))
            .map(|(&area, &fixed)| if fixed { 0.0 } else { area })
            .collect();
        let multigrid = problem.case.solver.preconditioner == Preconditioner::Multigrid;
        let record = |&(node, _): &(u32, _)| [node, u32::from(problem.fixed[node as usize]), 0, 0];
        let opening_nodes: Vec<_> = problem.boundary_nodes.iter().map(record).collect();
        Self {
            poisson: Poisson::new(
                backend,
                stiffness(problem),
                &masses,
                multigrid,
                problem.is_compressible(),
            ),
            solve: Solve::new(backend),
            openings: backend.zeros(opening_nodes.len()),
            opening_nodes: backend.upload(&opening_nodes),
        }
    }

    /// Sets the outflow of volume and the pressure at each boundary node.
    pub fn set_openings(&self, flow: &Flow<R>, outflows: &[f64], pressures: &[f64]) {
        let values: Vec<_> = outflows
            .iter()
            .zip(pressures)
            .map(|(&q, &p)| v2(R::of(q), R::of(p)))
            .collect();
        flow.backend.write(&self.openings, &values);
    }

    /// Sets `poisson.source` to the mass that leaves each dual cell in unit time; zero at fixed nodes.
    pub fn find_outflow(&self, flow: &Flow<R>, momentum: &Buffer<V2<R>>) {
        let (
            Self {
                opening_nodes,
                openings,
                ..
            },
            outflow,
        ) = (self, &self.poisson.source);
        flow.backend.run(DualDivergence {
            grid: &flow.grid,
            field: momentum,
            outflow,
        });
        if !openings.is_empty() {
            let compressible = flow.problem.is_compressible();
            flow.backend.run(OpenBoundary {
                opening_nodes,
                openings,
                density: &flow.density,
                outflow,
                compressible,
            });
        }
    }

    /// Solves for x, given `poisson.source`, and takes its gradient from `momentum`.
    pub fn project(
        &self,
        flow: &Flow<R>,
        momentum: &Buffer<V2<R>>,
        timing: Timing,
        shift: f64,
        goal: Goal,
        pace: Pace,
    ) -> Result<()> {
        let (
            Self {
                opening_nodes,
                openings,
                poisson,
                ..
            },
            Timing {
                dt,
                lead,
                is_smooth,
            },
        ) = (self, timing);
        let (backend, x, pressure) = (&flow.backend, &poisson.x, &flow.pressure.value);
        backend.run(GuessPressure {
            pressure,
            end_pressure: &flow.end_pressure.value,
            x,
            factor: if is_smooth { dt / (1.0 - lead) } else { 0.0 },
        });
        if !openings.is_empty() {
            backend.run(FixPressure {
                opening_nodes,
                openings,
                pressure,
                x,
                factor: dt / (1.0 + lead),
            });
        }
        poisson.solve(shift, &self.solve, goal, pace)?;
        backend.run(SubtractGradient {
            grid: &flow.grid,
            potential: x,
            field: momentum,
        });
        Ok(())
    }

    /// Adds the solution to the pressure. `viscosity` weights the rotational term.
    pub fn update_pressure(&self, flow: &Flow<R>, Timing { dt, lead, .. }: Timing, viscosity: f64) {
        let (grid, pressure, end_pressure) =
            (&flow.grid, &flow.pressure.value, &flow.end_pressure.value);
        let (x, outflow) = (&self.poisson.x, &self.poisson.source);
        flow.backend.run(UpdatePressure {
            grid,
            x,
            outflow,
            pressure,
            end_pressure,
            rate: dt.recip(),
            viscosity,
            lead,
        });
    }
}

kernel! {
    /// Adds the boundary's part to the outflow of each boundary node, or clears it where the pressure is fixed.
    Map OpenBoundary<R> / OpenBoundaryArgs = open_boundary in ["projection"];
    for |k| k.openings.len();
    read: opening_nodes: [u32; 4], openings: V2<R>, density: R;
    write: outflow: R;
    constants: compressible: bool;
}

fn open_boundary<R: Real>(k: OpenBoundaryArgs<R>) {
    for (&[node, fixed, ..], opening) in k.opening_nodes.iter().zip(k.openings) {
        let density = if k.compressible {
            k.density[node as usize]
        } else {
            R::one()
        };
        let out = &mut k.outflow[node as usize];
        *out = if fixed == 1 {
            R::zero()
        } else {
            *out + density * opening.x
        };
    }
}

kernel! {
    /// x = factor · (end pressure − mean pressure).
    Map GuessPressure<R> / GuessPressureArgs = guess_pressure in ["projection"];
    for |k| k.x.len();
    read: pressure: R, end_pressure: R;
    write: x: R;
    values: factor;
}

fn guess_pressure<R: Real>(k: GuessPressureArgs<R>) {
    each(k.x, move |node, x| {
        *x = k.factor * (k.end_pressure[node] - k.pressure[node])
    });
}

kernel! {
    /// x = factor · (given pressure − mean pressure) where the pressure is fixed.
    Map FixPressure<R> / FixPressureArgs = fix_pressure in ["projection"];
    for |k| k.openings.len();
    read: opening_nodes: [u32; 4], openings: V2<R>, pressure: R;
    write: x: R;
    values: factor;
}

fn fix_pressure<R: Real>(k: FixPressureArgs<R>) {
    for (&[node, fixed, ..], opening) in k.opening_nodes.iter().zip(k.openings) {
        if fixed == 1 {
            k.x[node as usize] = k.factor * (opening.y - k.pressure[node as usize]);
        }
    }
}

kernel! {
    /// With q = rate · x − viscosity · div u*: pressure += q, end pressure = pressure + lead · q.
    Map UpdatePressure<R> / UpdatePressureArgs = update_pressure in ["projection"];
    for |k| k.x.len();
    on grid: dual_area;
    read: x: R, outflow: R;
    write: pressure: R, end_pressure: R;
    values: rate, viscosity, lead;
}

fn update_pressure<R: Real>(k: UpdatePressureArgs<R>) {
    each(
        (k.pressure, k.end_pressure),
        move |node, (pressure, end_pressure)| {
            let change =
                k.rate * k.x[node] - k.viscosity * k.outflow[node] / k.grid.dual_area[node];
            *pressure += change;
            *end_pressure = *pressure + k.lead * change;
        },
    );
}
