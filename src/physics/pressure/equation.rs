//! The implicit pressure step. Twins: `shaders/physics/pressure/equation.wgsl`.
//!
//! The stages have used the last step's mean pressure. This solves for x, Δt times the change of
//! that mean, such that m − ∇x obeys the mass balance.

use super::mean_flow::MeanFlow;
use crate::Result;
use crate::backend::{Backend, Buffer, Real, V2, each, kernel, v2};
use crate::case::Preconditioner;
use crate::fv::{DualDivergence, Grid, GridView, Projection};
use crate::linear::{Clear, Control, Matrix, Poisson, Preconditioning};
use crate::parallel::Distribution;
use crate::physics::flow::Flow;
use crate::physics::interval::Interval;
use glam::DVec2;

/// The coefficients of (K + shift · M) x = −outflow, and of the pressure's update from x.
#[derive(Clone, Copy, Default)]
pub struct PressureEquation {
    pub dt: f64,
    pub shift: f64,
    /// A value at the end of the step is its mean over the step, plus this times the change of
    /// that mean since the last step. Zero makes the step first order.
    pub extrapolation: f64,
    /// The mean pressure also gains minus this times μ div u*.
    pub rotational_share: f64,
    /// The length of the last step, if the pressure's changes, carried on in time, are a good first guess.
    pub smooth_after: Option<f64>,
}

impl PressureEquation {
    /// With no shift and no rotational term. `second_order_share` blends from order 1 to the scheme's.
    pub fn new<R: Real>(flow: &Flow<R>, interval: &Interval, second_order_share: f64) -> Self {
        let Interval {
            dt, previous_dt, ..
        } = *interval;
        Self {
            dt,
            extrapolation: match flow.velocity.reconstruction.second_order {
                true => second_order_share * dt / (dt + previous_dt),
                false => 0.0,
            },
            // In creeping flow the change is mostly the rotational term, which the solve has no part in.
            smooth_after: (!interval.is_first() && interval.resolves_viscosity())
                .then_some(previous_dt),
            ..Self::default()
        }
    }
}

pub struct Pressure<R: Real> {
    /// Its `poisson.source` is the mass that leaves each dual cell in unit time.
    pub projection: Projection<R>,
    /// Whether that has no matrix at present.
    is_released: bool,
    mean_flow: Option<MeanFlow<R>>,
    /// For each boundary node: the node, and 1 if its pressure is fixed.
    boundary_nodes: Buffer<[u32; 4]>,
    /// For each boundary node, the volume that leaves through it in unit time (x), or its pressure (y).
    boundary_values: Buffer<V2<R>>,
}

fn projection<R: Real>(flow: &Flow<R>, weights: &[f64]) -> Projection<R> {
    let problem = &flow.problem;
    let (case, mesh) = (&problem.case, &problem.mesh);
    // A factor repays its set-up only if every step solves with the same matrix.
    let suits_factor = !flow.grid.backend.has_launch_latency()
        && mesh.ranks().is_single()
        && mesh.part_count == 1
        && !problem.properties.variable_density
        && case.time.takes_explicit_steps();
    let mut points = Vec::new();
    let preconditioning = match case.solver.preconditioner {
        // A weighted correction consists of V-cycles.
        _ if !weights.is_empty() => Preconditioning::Multigrid,
        Preconditioner::Jacobi => Preconditioning::Jacobi,
        Preconditioner::Auto if suits_factor => {
            points.resize(mesh.node_count(), DVec2::ZERO);
            for (&node, &point) in mesh.node_of_point.iter().zip(&mesh.points) {
                points[node as usize] = point;
            }
            Preconditioning::Cholesky(&points)
        }
        Preconditioner::Auto | Preconditioner::Multigrid => Preconditioning::Multigrid,
    };
    Projection::new(
        &flow.grid,
        &problem.outflows,
        weights,
        preconditioning,
        problem.properties.variable_density,
    )
}

impl<R: Real> Pressure<R> {
    pub fn new(flow: &Flow<R>) -> Result<Self> {
        let grid = &flow.grid;
        let problem = &flow.problem;

        let record = |&(node, _): &(u32, _)| {
            [
                node,
                u32::from(problem.outflows.is_fixed[node as usize]),
                0,
                0,
            ]
        };
        let nodes: Vec<_> = problem.metrics.boundary_nodes.iter().map(record).collect();
        let mut projection = projection(flow, &[]);
        Ok(Self {
            mean_flow: MeanFlow::new(flow, &mut projection, &[])?,
            projection,
            is_released: false,
            boundary_values: grid.backend.zeros(nodes.len()),
            boundary_nodes: grid.backend.upload(&nodes),
        })
    }

    /// One that corrects each cell by its weight times ∇x, and shares this one's boundary values.
    pub fn weighted(&self, flow: &Flow<R>, weights: &[f64]) -> Result<Self> {
        let mut projection = projection(flow, weights);
        Ok(Self {
            mean_flow: MeanFlow::new(flow, &mut projection, weights)?,
            projection,
            is_released: false,
            boundary_nodes: self.boundary_nodes.clone(),
            boundary_values: self.boundary_values.clone(),
        })
    }

    /// Frees the matrix and its levels, which a steady solve needs only for its set-up.
    pub fn release(&mut self, backend: &Backend) {
        let nothing = Distribution::whole(0);
        self.projection.poisson = Poisson::new(
            backend,
            Matrix::empty(),
            &nothing,
            &[],
            Preconditioning::Jacobi,
            false,
        );
        self.is_released = true;
    }

    /// Builds them again, if they were freed.
    pub fn regain(&mut self, flow: &Flow<R>) {
        if std::mem::take(&mut self.is_released) {
            self.projection = projection(flow, &[]);
        }
    }

    /// Sets the outflow of volume and the pressure at each boundary node.
    pub fn prescribe(&mut self, grid: &Grid<R>, outflows: &[f64], pressures: &[f64]) {
        let values: Vec<_> = outflows
            .iter()
            .zip(pressures)
            .map(|(&q, &p)| v2(R::of(q), R::of(p)))
            .collect();
        grid.backend.write(&mut self.boundary_values, &values);
    }

    /// Finds and lends the mass that leaves each dual cell in unit time; zero at fixed nodes.
    pub fn find_outflow(&mut self, flow: &Flow<R>) -> &mut Buffer<R> {
        let grid = &flow.grid;
        let outflow = &mut self.projection.poisson.source;
        grid.cell_halo.exchange(&flow.momentum.value);
        grid.run(DualDivergence {
            grid,
            field: &flow.momentum.value,
            outflow,
        });
        if !self.boundary_nodes.is_empty() {
            grid.run(OpenBoundary {
                boundary_nodes: &self.boundary_nodes,
                boundary_values: &self.boundary_values,
                density: &flow.density,
                outflow,
                variable_density: flow.problem.properties.variable_density,
            });
        }
        outflow
    }

    /// Solves for x, given the outflow.
    pub fn solve(
        &mut self,
        flow: &Flow<R>,
        equation: &PressureEquation,
        control: Control,
    ) -> Result<()> {
        self.guess(flow, equation);
        self.projection.poisson.solve(equation.shift, control)
    }

    /// Gives x its first guess, and its values where the pressure is fixed.
    pub fn guess(&mut self, flow: &Flow<R>, equation: &PressureEquation) {
        let PressureEquation {
            dt, extrapolation, ..
        } = *equation;
        let poisson = &mut self.projection.poisson;
        let pressure = &flow.mean_pressure.value;
        let trend = &flow.pressure_trend;
        match equation.smooth_after {
            Some(previous_dt) => flow.grid.run(GuessPressure {
                pressure,
                end_pressure: &flow.end_pressure.value,
                has_trend: !trend.value.is_empty(),
                trend: &trend.value,
                x: &mut poisson.x,
                frequency: previous_dt.recip(),
                factor: dt * (dt + previous_dt),
            }),
            None => flow.grid.run(Clear {
                out: &mut poisson.x,
            }),
        }
        if !self.boundary_nodes.is_empty() {
            flow.grid.run(FixPressure {
                boundary_nodes: &self.boundary_nodes,
                boundary_values: &self.boundary_values,
                pressure,
                x: &mut poisson.x,
                factor: dt / (1.0 + extrapolation),
            });
        }
    }

    /// Takes ∇x from the momentum, and adds x / Δt to the pressure.
    pub fn correct(&self, flow: &mut Flow<R>, equation: &PressureEquation) {
        let grid = &flow.grid;
        let poisson = &self.projection.poisson;
        self.projection
            .subtract_gradient(grid, &mut flow.momentum.value);
        grid.run(UpdatePressure {
            grid,
            x: &poisson.x,
            outflow: &poisson.source,
            pressure: &mut flow.mean_pressure.value,
            end_pressure: &mut flow.end_pressure.value,
            has_trend: equation.smooth_after.is_some() && !flow.pressure_trend.value.is_empty(),
            trend: &mut flow.pressure_trend.value,
            to_trend: (equation.smooth_after).map_or(0.0, |previous_dt| {
                (equation.dt * (equation.dt + previous_dt)).recip()
            }),
            rate: equation.dt.recip(),
            viscosity: flow.problem.viscosity(),
            varying_viscosity: &flow.varying_viscosity.at_nodes,
            varies: flow.varying_viscosity.exists(),
            rotational_share: equation.rotational_share,
            extrapolation: equation.extrapolation,
        });
    }

    /// Gives the corrected flow the mean velocity of `time`, if the case has one.
    pub fn hold_mean_velocity(
        &mut self,
        flow: &mut Flow<R>,
        equation: &PressureEquation,
        time: f64,
    ) -> Result<()> {
        match &mut self.mean_flow {
            Some(mean_flow) => {
                mean_flow.hold(flow, time, equation.dt.recip(), equation.extrapolation)
            }
            None => Ok(()),
        }
    }
}

kernel! {
    /// Adds the boundary's part to the outflow of each boundary node, or clears it where the pressure is fixed.
    Map OpenBoundary<R> / OpenBoundaryArgs = open_boundary in ["physics/pressure/equation"];
    for |k| k.boundary_values.len();
    read: boundary_nodes: [u32; 4], boundary_values: V2<R>, density: R;
    write: outflow: R;
    constants: variable_density: bool;
}

fn open_boundary<R: Real>(k: OpenBoundaryArgs<R>) {
    for (&[node, fixed, ..], opening) in k.boundary_nodes.iter().zip(k.boundary_values) {
        let density = if k.variable_density {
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
    /// x = factor · s, s being half of ∂p/∂t. That is extrapolated from the `trend`, once both of its values are known.
    /// Otherwise it is the last step's, frequency · (end pressure − mean pressure).
    Map GuessPressure<R> / GuessPressureArgs = guess_pressure in ["physics/pressure/equation"];
    for |k| k.x.len();
    read: pressure: R, end_pressure: R, trend: V2<R>;
    write: x: R;
    values: frequency, factor;
    constants: has_trend: bool;
}

fn guess_pressure<R: Real>(k: GuessPressureArgs<R>) {
    each(k.x, move |node, x| {
        let V2 { x: last, y: before } = if k.has_trend {
            k.trend[node]
        } else {
            V2::zero()
        };
        *x = k.factor
            * match before == R::zero() {
                true => k.frequency * (k.end_pressure[node] - k.pressure[node]),
                false => last + last - before,
            };
    });
}

kernel! {
    /// x = factor · (given pressure − mean pressure) where the pressure is fixed.
    Map FixPressure<R> / FixPressureArgs = fix_pressure in ["physics/pressure/equation"];
    for |k| k.boundary_values.len();
    read: boundary_nodes: [u32; 4], boundary_values: V2<R>, pressure: R;
    write: x: R;
    values: factor;
}

fn fix_pressure<R: Real>(k: FixPressureArgs<R>) {
    for (&[node, fixed, ..], opening) in k.boundary_nodes.iter().zip(k.boundary_values) {
        if fixed == 1 {
            k.x[node as usize] = k.factor * (opening.y - k.pressure[node as usize]);
        }
    }
}

kernel! {
    /// With q = rate · x − rotational share · μ div u*: pressure += q, end pressure = pressure + extrapolation · q.
    /// The trend takes to_trend · x as its newer value.
    Map UpdatePressure<R> / UpdatePressureArgs = update_pressure in ["physics/pressure/equation"];
    for |k| k.x.len();
    on grid: dual_volume;
    read: x: R, outflow: R, varying_viscosity: R;
    write: pressure: R, end_pressure: R, trend: V2<R>;
    values: rate, viscosity, rotational_share, extrapolation, to_trend;
    constants: varies: bool, has_trend: bool;
}

fn update_pressure<R: Real>(k: UpdatePressureArgs<R>) {
    if k.has_trend {
        each((k.trend, k.x), move |_, (trend, &x)| {
            *trend = v2(k.to_trend * x, trend.x)
        });
    }
    each(
        (k.pressure, k.end_pressure),
        move |node, (pressure, end_pressure)| {
            let mut viscosity = k.viscosity;
            if k.varies {
                viscosity += k.varying_viscosity[node];
            }
            let change = k.rate * k.x[node]
                - k.rotational_share * viscosity * k.outflow[node] / k.grid.dual_volume[node];
            *pressure += change;
            *end_pressure = *pressure + k.extrapolation * change;
        },
    );
}
