//! Weakly compressible, isothermal flow. Twins: `shaders/physics/continuity/isothermal.wgsl`.
//!
//! ```text
//! ρ_t + div m = 0,    m_t + div(m ⊗ u + σ) + ∇p = ρ f,    p = c² ρ
//! ```
//!
//! With ρ̇ the density's mean rate of change over a step, the mass balance is
//! ρ̇ + extrapolation · (ρ̇ − ρ̇_old) = −div m at the step's end, and the pressure there follows from its
//! means in the same way. That is BDF2 for sound, and the incompressible step as c grows.

use super::balance::BalanceForce;
use super::equation::Continuity;
use super::initial_fields::DENSITY;
use crate::backend::{
    Buffer, BufferRange, Items, M2, Number, ReadBack, Real, Reduction, Simd, V2, each, each_block,
    kernel, reduce_blocks, totals,
};
use crate::fv::{
    Grid, GridView, Monitor, OnEdge, Reconstruction, Sampled, SampledField, State, mean_of,
};
use crate::mesh::Mesh;
use crate::physics::flow::Flow;
use crate::physics::fluid::{rusanov, speed_factor, traction};
use crate::physics::interval::Interval;
use crate::physics::momentum::{Viscous, flux_viscosity};
use crate::physics::part::{
    Builder, ExactField, Fault, Field, Location, Measurements, Observable, Setup,
};
use crate::physics::pressure::{Pressure, PressureEquation};
use crate::problem::{Properties, Sampler};
use crate::{Case, Result};
use glam::DVec2;

/// A flow begins to count as shocked where its velocity changes by this share of c over a cell, and
/// does so fully at twice that. In smooth flow that share vanishes with the cells' size and with
/// the Mach number.
const SHOCK: f64 = 0.005;

/// The damping of sound may fill a step up to this CFL number, which is the default one.
const DAMPED_COURANT: f64 = 0.9;
/// A Rusanov speed of r d adds at most this many times r to a cell's Σ l s / 2|ω_c|: Σ l d is about
/// 4 |ω_c|, and an edge's density may be half as much again as its cell's.
const DAMPING_LOAD: f64 = 3.0;

/// The initial density at each node, in the case's units.
fn initial_density(case: &Case, mesh: &Mesh) -> Result<Vec<f64>> {
    let (key, formula, factor) = match (&case.initial.density, &case.initial.pressure) {
        (Some(density), _) => ("initial.density", density, 1.0),
        (_, Some(pressure)) => (
            "initial.pressure",
            pressure,
            case.physics.sound_speed.powi(2),
        ),
        _ => return Ok(vec![case.physics.density; mesh.node_count()]),
    };
    let values = Sampler::initial(case, mesh, key).node_values_or_averages(formula)?;
    let negative = mesh.points.iter().find(|&&at| formula.eval(at, 0.0) <= 0.0);
    mesh.ranks().agree(negative.map_or(Ok(()), |at| {
        let value = formula.eval(*at, 0.0);
        Err(case.error(
            key,
            format!(
                "is {value} at x = {:.6}, y = {:.6}, but must be positive (p = c² ρ)",
                at.x, at.y
            ),
        ))
    }))?;
    Ok(values.into_iter().map(|value| value / factor).collect())
}

pub fn declare<R: Real>(
    case: &Case,
    mesh: &Mesh,
    properties: &mut Properties,
) -> Result<Builder<R, dyn Continuity<R>>> {
    let values = initial_density(case, mesh)?;
    let sound_speed = case.physics.sound_speed;
    let first = mesh.ranks().first(values[0]);
    let departure = |cell| {
        mesh.nodes(cell)
            .iter()
            .map(|&node| values[node as usize] - first)
            .sum::<f64>()
            / 3.0
    };
    let density =
        first + mesh.sum_over_cells(|cell| departure(cell) * mesh.cell_area(cell)) / mesh.area();
    // The mean stays that of the formulas, which a run that resumes can find again.
    let values = case
        .initial
        .given
        .get(DENSITY.name)
        .map_or(values, <[f64]>::to_vec);
    let contrasts = values[mesh.own_nodes()]
        .iter()
        .map(|value| (value / density - 1.0).abs());
    let contrast = mesh.ranks().max(contrasts.fold(0.0, f64::max));

    properties.density = density;
    properties.variable_density = true;
    properties.full_stress = true;
    properties.sound_speed = sound_speed;
    properties.reference_pressure = Some(density * sound_speed.powi(2));
    properties.ambient_pressure = case.physics.density * sound_speed.powi(2);
    properties.speed = properties.speed.max(sound_speed * contrast.sqrt());
    Ok(Box::new(move |setup| {
        Ok(Box::new(Isothermal::new(setup.flow, &values)))
    }))
}

struct Isothermal<R: Real> {
    /// By node, the density's departure from its mean.
    excess: State<R>,
    /// By node, its mean rate of change over the last step.
    rate: State<R>,
    monitor: Monitor<R, DensityTotals>,
    /// ‖div u‖ / ‖∇u‖, at most 1; and 1 at rest, where only sound can start.
    compression: f64,
    /// From 0 in smooth flow to 1 where there is a shock; see [`SHOCK`].
    shocked: f64,
}

impl<R: Real> Isothermal<R> {
    fn new(flow: &mut Flow<R>, density: &[f64]) -> Self {
        let backend = &flow.grid.backend;
        let units = flow.problem.units;
        let scaled = |factor: f64| -> Vec<R> {
            let excess = density
                .iter()
                .map(|value| (value - units.density) / units.density);
            excess.map(|value| R::of(value * factor)).collect()
        };
        let nodes = &flow.problem.mesh.node_distribution;
        let mut excess = State::new(backend, DENSITY.state, nodes, 1, 1.0);
        backend.write(&mut excess.value, &scaled(1.0));
        for pressure in [&mut flow.mean_pressure, &mut flow.end_pressure] {
            backend.write(
                &mut pressure.value,
                &scaled(flow.problem.compressibility().recip()),
            );
        }
        Self {
            excess,
            rate: State::new(backend, "density_rate", nodes, 1, units.time().recip()),
            monitor: Monitor::new(backend),
            compression: 1.0,
            shocked: 0.0,
        }
    }

    fn negative_density(&self, flow: &Flow<R>, deficit: f64) -> Result<String> {
        let values = flow.grid.backend.read(&self.excess.value)?;
        let metrics = &flow.grid.metrics;
        let at = metrics.place_of_largest(
            metrics.mesh.own_nodes(),
            |node| -values[node].wide(),
            |node| metrics.node_position(node),
        );
        let density = (1.0 - deficit) * flow.problem.units.density;
        Ok(format!(
            "the density is negative ({density:.3e}) at x = {:.6}, y = {:.6}",
            at.x, at.y
        ))
    }
}

impl<R: Real> Continuity<R> for Isothermal<R> {
    fn initial_momentum(&self, setup: &mut Setup<R>, field: &mut [DVec2]) -> Result<()> {
        self.predict_density(setup.flow, 0.0);
        let density = setup.flow.grid.backend.read(&setup.flow.density)?;
        for (cell, value) in field.iter_mut().enumerate() {
            let nodes = setup.flow.problem.mesh.nodes(cell);
            *value *= nodes
                .iter()
                .map(|&node| density[node as usize].wide())
                .sum::<f64>()
                / 3.0;
        }
        Ok(())
    }

    fn needs_initial_pressure(&self) -> bool {
        false
    }

    fn states(&self) -> Vec<State<R>> {
        vec![self.excess.clone(), self.rate.clone()]
    }

    fn balance_force(&self, flow: &Flow<R>, force: &mut Buffer<V2<R>>) {
        let [periodic_x, periodic_y] = flow.problem.case.mesh.periodic;
        flow.grid.run(BalanceForce {
            grid: &flow.grid,
            force,
            compressibility: flow.problem.compressibility(),
            periodic_x,
            periodic_y,
        });
    }

    fn predict_density(&self, flow: &mut Flow<R>, elapsed: f64) {
        flow.grid.run(PredictDensity {
            excess: &self.excess.value,
            rate: &self.rate.value,
            density: &mut flow.density,
            elapsed,
        });
    }

    fn find_velocity(&self, flow: &mut Flow<R>) {
        flow.grid.run(FindVelocity {
            grid: &flow.grid,
            momentum: &flow.momentum.value,
            density: &flow.density,
            velocity: &mut flow.velocity.values,
        });
    }

    /// Sound leaves an error of first order in the velocity, from cell to cell, which only
    /// dissipation at its own speed removes. Order 2 adds that in proportion to the share of
    /// compression in the flow, which falls with the square of the Mach number, and within the part
    /// of the stable step that this one leaves unused.
    fn find_momentum_flux(
        &self,
        flow: &Flow<R>,
        viscous: Viscous,
        interval: &Interval,
        flux: &mut Buffer<V2<R>>,
    ) {
        let grid = &flow.grid;
        let problem = &flow.problem;
        let velocity = &flow.velocity;
        let damped = if velocity.reconstruction.second_order {
            self.compression
        } else {
            0.0
        };
        let viscosity = flux_viscosity(flow, viscous);
        grid.run(CompressibleFlux {
            grid,
            velocity: &velocity.values,
            gradient: &velocity.gradient,
            density: &flow.density,
            flux,
            viscosity,
            rusanov_factor: problem.properties.rusanov_speed.factor(),
            compressibility: problem.compressibility(),
            sound_speed: damped * problem.properties.sound_speed / problem.units.speed,
            sound_rate: (DAMPED_COURANT - interval.courant).max(0.0) / interval.dt / DAMPING_LOAD,
            reconstruction: velocity.reconstruction,
            viscous: viscosity > 0.0,
        });
    }

    /// The first step is backward Euler, which damps the sound in initial data that it does not
    /// resolve. With the limiter so is a step with a shock, behind which BDF2 would ring.
    fn pressure_equation(
        &self,
        flow: &Flow<R>,
        pressure: &mut Pressure<R>,
        interval: &Interval,
    ) -> PressureEquation {
        let first_order_share = match (interval.is_first(), flow.velocity.reconstruction.limiter) {
            (true, _) => 1.0,
            (false, true) => self.shocked,
            (false, false) => 0.0,
        };
        let equation = PressureEquation::new(flow, interval, 1.0 - first_order_share);
        let compressibility = flow.problem.compressibility();
        let extrapolation = equation.extrapolation;
        let frequency = (1.0 + extrapolation) / equation.dt;
        flow.grid.run(MassSource {
            grid: &flow.grid,
            free_nodes: &flow.free_nodes,
            excess: &self.excess.value,
            rate: &self.rate.value,
            pressure: &flow.mean_pressure.value,
            outflow: pressure.find_outflow(flow),
            compressibility,
            extrapolation,
            frequency,
        });
        PressureEquation {
            shift: compressibility * frequency.powi(2),
            ..equation
        }
    }

    /// The density follows from the final momentum and not from the pressure, so mass is conserved
    /// however early the solve ended.
    fn update(&mut self, flow: &Flow<R>, pressure: &mut Pressure<R>, equation: &PressureEquation) {
        flow.grid.run(UpdateDensity {
            grid: &flow.grid,
            free_nodes: &flow.free_nodes,
            outflow: pressure.find_outflow(flow),
            pressure: &flow.end_pressure.value,
            excess: &mut self.excess.value,
            rate: &mut self.rate.value,
            compressibility: flow.problem.compressibility(),
            extrapolation: equation.extrapolation,
            dt: equation.dt,
        });
    }
}

impl<R: Real> Observable<R> for Isothermal<R> {
    fn measure(&mut self, flow: &Flow<R>, _: &mut Buffer<R>) -> Vec<BufferRange<R>> {
        self.monitor.measure(
            &flow.grid.backend,
            MeasureDensity {
                grid: &flow.grid,
                gradient: &flow.velocity.gradient,
                excess: &self.excess.value,
                old: &self.excess.old,
                pressure: &flow.end_pressure.value,
            },
        );
        vec![self.monitor.range()]
    }

    fn report(&mut self, flow: &Flow<R>, read_back: &ReadBack<R>) -> Result<Measurements> {
        let density = self.monitor.totals(read_back);
        let nodes = flow.node_monitor.totals(read_back);
        let compressibility = flow.problem.compressibility();
        let inverse_sound_speed = compressibility.sqrt();
        self.shocked = (density.velocity_jump * inverse_sound_speed / SHOCK - 1.0).clamp(0.0, 1.0);
        self.compression = match nodes.squared_gradient > 0.0 {
            true => (nodes.squared_divergence / nodes.squared_gradient)
                .sqrt()
                .min(1.0),
            false => 1.0,
        };
        let fault = if !density.extra_mass.is_finite() {
            Some(Fault::new("the density is no longer finite"))
        } else if density.deficit >= 1.0 {
            Some(Fault {
                cause: self.negative_density(flow, density.deficit)?,
                has_place: true,
            })
        } else {
            None
        };
        let about_mean = |squares: f64, sum: f64| {
            (squares - sum * sum / flow.problem.metrics.area) / compressibility
        };
        Ok(Measurements {
            extra_mass: density.extra_mass,
            compression: about_mean(density.squared_excess, density.extra_mass),
            compression_change: about_mean(density.squared_change, density.mass_change),
            // Above Mach 1 a change of density counts as a speed of c times it; below, as less.
            squared_change: density.squared_change / compressibility.max(1.0),
            acceleration_rate: density.squared_acceleration_rate.sqrt(),
            // A shock moves at the speed of sound, so the step has to follow that: Σ l c / 2|ω_c| = 2 c / h.
            wave_rate: self.shocked * 2.0 * density.inverse_size / inverse_sound_speed,
            fault,
            ..Measurements::default()
        })
    }

    fn probed(&self, flow: &Flow<R>) -> Vec<SampledField<R>> {
        let source = Sampled::Nodes(self.excess.value.clone());
        vec![SampledField {
            source,
            mean: "mean_density",
            components: vec![("density", 1.0)],
            unit: flow.problem.units.density,
        }]
    }

    fn fields(&self, flow: &Flow<R>) -> Result<Vec<Field>> {
        let unit = flow.problem.units.density;
        let excess = flow.grid.backend.read(&self.excess.value)?;
        Ok(vec![Field::new(
            "density",
            Location::Points,
            1,
            excess.iter().map(|value| unit + unit * value.wide()),
        )])
    }

    fn exact<'a>(&self, flow: &'a Flow<R>) -> Vec<ExactField<'a>> {
        Vec::from_iter(ExactField::scalar(
            "density",
            &flow.problem.case.exact.density,
            &["density"],
        ))
    }
}

kernel! {
    /// ρ + elapsed · ρ̇, but at least ρ / 2.
    Map PredictDensity<R> / PredictDensityArgs = predict_density in ["physics/continuity/isothermal"];
    for |k| k.density.len();
    read: excess: R, rate: R;
    write: density: R;
    values: elapsed;
}

fn predict_density<R: Real>(k: PredictDensityArgs<R>) {
    each(k.density, move |node, out| {
        let now = R::one() + k.excess[node];
        *out = (now + k.elapsed * k.rate[node]).larger(R::of(0.5) * now);
    });
}

kernel! {
    /// u = m / ρ_c.
    Map FindVelocity<R> / FindVelocityArgs = find_velocity<Wide> in ["fv/grid/geometry", "fv/grid/edges", "physics/continuity/isothermal"];
    for |k| k.velocity.len();
    on grid: geometry, connectivity;
    read: momentum: V2<R>, density: R;
    write: velocity: V2<R>;
}

fn find_velocity<R: Real, S: Simd>(simd: S, k: FindVelocityArgs<R>) {
    each_block(
        simd,
        k.velocity,
        #[inline(always)]
        move |cells, out| {
            cells.put(
                out,
                cells.get(k.momentum) * k.grid.cell_mean(cells, k.density).recip(),
            );
        },
    );
}

kernel! {
    /// The flux of momentum through each interior edge: Rusanov's, and if `viscous`, that of the full
    /// stress. Sound adds `sound_speed` to Rusanov's speed, but at most `sound_rate` times d.
    Map CompressibleFlux<R> / CompressibleFluxArgs = compressible_flux<Narrow>
        in ["fv/grid/geometry", "fv/grid/edges", "fv/cells/reconstruction", "physics/momentum/edge_values", "physics/fluid", "physics/continuity/isothermal"];
    for |k| k.grid.interior_edges;
    on grid: geometry, connectivity;
    read: velocity: V2<R>, gradient: M2<R>, density: R;
    write: flux: V2<R>;
    values: viscosity, rusanov_factor, compressibility, sound_speed, sound_rate;
    constants: reconstruction: Reconstruction, viscous: bool;
}

fn compressible_flux<R: Real, S: Simd>(simd: S, k: CompressibleFluxArgs<R>) {
    let half = R::of(0.5);
    let second_order = k.reconstruction.second_order;
    each_block(
        simd,
        &mut k.flux[..k.grid.interior_edges()],
        #[inline(always)]
        move |edges, out| {
            let edge = k.grid.edge(edges);
            let OnEdge {
                left,
                right,
                gradients,
            } = k
                .reconstruction
                .on_edge(&k.grid, &edge, k.velocity, k.gradient);
            let [a, b] = edge.at_ends(k.density);
            let densities = match second_order {
                true => [(a + b) * half; 2],
                false => [
                    mean_of([a, b, edge.at_apex(0, k.density)]),
                    mean_of([a, b, edge.at_apex(1, k.density)]),
                ],
            };
            let factor = speed_factor(
                k.rusanov_factor,
                left.dot(left).larger(right.dot(right)) * k.compressibility,
            );
            let sound = (edge.normal.length() * k.sound_speed)
                .smaller(edge.length_by_distance() * k.sound_rate);
            let rates = [left.dot(edge.normal), right.dot(edge.normal)];
            let mut flux = rusanov((densities[0], left), (densities[1], right), rates, factor)
                - (right - left) * (sound * half * densities[0]);
            if k.viscous {
                flux = flux
                    - traction(
                        gradients,
                        edge.normal,
                        right - left,
                        edge.conductance(),
                        true,
                        second_order,
                    ) * k.viscosity;
            }
            edges.put(out, flux);
        },
    );
}

kernel! {
    /// outflow −= |ω_p| (extrapolation · ρ̇ + frequency · (ρ − p / c²)).
    Map MassSource<R> / MassSourceArgs = mass_source in ["physics/continuity/isothermal"];
    for |k| k.outflow.len();
    on grid: dual_area;
    read: free_nodes: u32, excess: R, rate: R, pressure: R;
    write: outflow: R;
    values: compressibility, extrapolation, frequency;
}

fn mass_source<R: Real>(k: MassSourceArgs<R>) {
    each(k.outflow, move |node, out| {
        if k.free_nodes[node] == 1 {
            let lag = k.excess[node] - k.pressure[node] * k.compressibility;
            *out -= k.grid.dual_area[node] * (k.extrapolation * k.rate[node] + k.frequency * lag);
        }
    });
}

kernel! {
    /// ρ̇ = (extrapolation · ρ̇ − div m) / (1 + extrapolation) and ρ += Δt ρ̇; at an outflow, ρ = p / c².
    Map UpdateDensity<R> / UpdateDensityArgs = update_density in ["physics/continuity/isothermal"];
    for |k| k.excess.len();
    on grid: dual_area;
    read: free_nodes: u32, outflow: R, pressure: R;
    write: excess: R, rate: R;
    values: compressibility, extrapolation, dt;
}

fn update_density<R: Real>(k: UpdateDensityArgs<R>) {
    each((k.excess, k.rate), move |node, (excess, rate)| {
        *rate = match k.free_nodes[node] {
            1 => {
                (k.extrapolation * *rate - k.outflow[node] / k.grid.dual_area[node])
                    / (R::one() + k.extrapolation)
            }
            _ => (k.pressure[node] * k.compressibility - *excess) / k.dt,
        };
        *excess += k.dt * *rate;
    });
}

totals! {
    /// h is the diameter of a cell's incircle.
    struct DensityTotals {
        sums {
            extra_mass,
            squared_excess,
            mass_change,
            squared_change,
        }
        maxima {
            /// 1 − ρ at a node.
            deficit,
            /// |∇p| / ρ h.
            squared_acceleration_rate,
            /// h |div u|.
            velocity_jump,
            /// 1 / h.
            inverse_size,
        }
    }
}

kernel! {
    Reduce MeasureDensity<R> / MeasureDensityArgs = measure_density<Wide> in ["fv/grid/geometry", "fv/grid/edges", "physics/continuity/isothermal"];
    for |k| k.grid.own_cells;
    on grid: geometry, connectivity;
    read: excess: R, old: R, pressure: R, gradient: M2<R>;
    totals: DensityTotals;
}

fn measure_density<R: Real, S: Simd>(simd: S, k: MeasureDensityArgs<R>) -> Reduction<R> {
    reduce_blocks(
        simd,
        k.grid.own_cells,
        #[inline(always)]
        move |cells, _| {
            let shape = k.grid.shape(cells);
            let excess = k.grid.at_corners(cells, k.excess);
            let area = shape.area();
            let mean = mean_of(excess);
            let change = mean - k.grid.cell_mean(cells, k.old);
            let inverse_size = shape.perimeter() / (area * R::of(4.0));
            let acceleration =
                k.grid.primal_gradient(cells, k.pressure).length() / (mean + R::one());
            let expansion = k.grid.nodes(cells)[0].get(k.gradient).trace().abs();
            DensityTotals {
                extra_mass: area * mean,
                squared_excess: area * mean * mean,
                mass_change: area * change,
                squared_change: area * change * change,
                deficit: -excess[0].smaller(excess[1]).smaller(excess[2]),
                squared_acceleration_rate: acceleration * inverse_size,
                velocity_jump: expansion / inverse_size,
                inverse_size,
            }
            .terms()
        },
    )
}
