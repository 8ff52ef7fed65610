//! Weakly compressible, isothermal flow. Twins: `shaders/models/compressible.wgsl`.
//!
//! ```text
//! ρ_t + div m = 0,    m_t + div(m ⊗ u + σ) + ∇p = ρ f,    p = c² ρ
//! ```
//!
//! With ρ̇ the density's mean rate of change over a step, the mass balance is
//! ρ̇ + lead · (ρ̇ − ρ̇_old) = −div m at the step's end, and the pressure there follows from its
//! means in the same way. That is BDF2 for sound, and the incompressible step as c grows.

use super::{Findings, Model, Traits};
use crate::backend::{M2, Real, Tally, V2, each, kernel, reduce};
use crate::mesh::Mesh;
use crate::scheme::flow::{Flow, State};
use crate::scheme::grid::{Grid, GridView};
use crate::scheme::measure::{Ledger, MODEL};
use crate::scheme::projection::{Projection, Timing};
use crate::scheme::quadrature::Sampler;
use crate::scheme::sampling::{Probed, Source};
use crate::scheme::{Field, Location, Problem};
use crate::{Case, Result};
use glam::DVec2;

/// A flow begins to count as shocked where its velocity changes by this share of c over a cell, and
/// does so fully at twice that. In smooth flow that share vanishes with the cells' size and with
/// the Mach number.
const SHOCK: f64 = 0.005;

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
    if let Some(at) = mesh.points.iter().find(|&&at| formula.eval(at, 0.0) <= 0.0) {
        let value = formula.eval(*at, 0.0);
        return Err(case.error(
            key,
            format!(
                "is {value} at x = {:.6}, y = {:.6}, but must be positive (p = c² ρ)",
                at.x, at.y
            ),
        ));
    }
    Ok(values.into_iter().map(|value| value / factor).collect())
}

pub fn traits(case: &Case, mesh: &Mesh) -> Result<Traits> {
    let (values, sound_speed) = (initial_density(case, mesh)?, case.physics.sound_speed);
    let departure = |cell| {
        mesh.nodes(cell)
            .iter()
            .map(|&node| values[node as usize] - values[0])
            .sum::<f64>()
            / 3.0
    };
    let density = values[0]
        + (0..mesh.cell_count())
            .map(|cell| departure(cell) * mesh.cell_area(cell))
            .sum::<f64>()
            / mesh.area();
    let contrast = values
        .iter()
        .map(|value| (value / density - 1.0).abs())
        .fold(0.0, f64::max);
    Ok(Traits {
        density,
        sound_speed: Some(sound_speed),
        reference_pressure: Some(density * sound_speed.powi(2)),
        ambient_pressure: case.physics.density * sound_speed.powi(2),
        speed: sound_speed * contrast.sqrt(),
        ..Traits::incompressible(case)
    })
}

pub struct Compressible<R: Real> {
    /// By node, the density's departure from its mean.
    excess: State<R>,
    /// By node, its mean rate of change over the last step.
    rate: State<R>,
}

impl<R: Real> Compressible<R> {
    pub fn new(flow: &Flow<R>) -> Result<Self> {
        let (
            Flow {
                backend,
                problem,
                grid,
                ..
            },
            units,
        ) = (flow, flow.problem.units);
        let excess = State::new(backend, "density", grid.nodes, 1.0);
        let values: Vec<f64> = initial_density(&problem.case, &problem.mesh)?
            .iter()
            .map(|value| (value - units.density) / units.density)
            .collect();
        let scaled = |factor: f64| {
            values
                .iter()
                .map(|value| R::of(value * factor))
                .collect::<Vec<_>>()
        };
        backend.write(&excess.value, &scaled(1.0));
        for pressure in [&flow.pressure, &flow.end_pressure] {
            backend.write(&pressure.value, &scaled(problem.slowness_squared().recip()));
        }
        Ok(Self {
            excess,
            rate: State::new(backend, "density_rate", grid.nodes, units.time().recip()),
        })
    }
}

impl<R: Real> Model<R> for Compressible<R> {
    fn states(&self) -> Vec<State<R>> {
        vec![self.excess.clone(), self.rate.clone()]
    }

    /// Replaces f by c² ∇E / mean(E), with E = exp(f · x / c²) in each cell. A density in
    /// proportion to E then balances it exactly. No fluid rests under a force along a periodic
    /// direction, so that part is left as it is.
    fn balance_force(&self, problem: &Problem, force: &mut [DVec2]) {
        let slowness = problem.slowness_squared();
        let bounded = DVec2::from_array(
            problem
                .case
                .mesh
                .periodic
                .map(|periodic| if periodic { 0.0 } else { 1.0 }),
        );
        for (cell, force) in force.iter_mut().enumerate() {
            let ([first, second, _], held) = (problem.sides(cell), *force * bounded);
            // E − 1 at corners 0 and 1, relative to corner 2.
            let [a, b] = [second, -first].map(|offset| (held.dot(offset) * slowness).exp_m1());
            let gradient = (first * a + second * b).perp() / first.perp_dot(second);
            *force += gradient / (slowness * (1.0 + (a + b) / 3.0)) - held;
        }
    }

    fn predict_density(&self, flow: &Flow<R>, ahead: f64) {
        flow.backend.run(PredictDensity {
            excess: &self.excess.value,
            rate: &self.rate.value,
            density: &flow.density,
            ahead,
        });
    }

    fn prepare(&self, flow: &Flow<R>) {
        let Flow {
            grid,
            density,
            velocity,
            ..
        } = flow;
        flow.backend.run(FindVelocity {
            grid,
            momentum: &flow.momentum.value,
            density,
            velocity,
        });
    }

    fn add_mass_source(
        &self,
        flow: &Flow<R>,
        projection: &Projection<R>,
        Timing { dt, lead, .. }: Timing,
    ) -> f64 {
        let slowness_squared = flow.problem.slowness_squared();
        flow.backend.run(MassSource {
            grid: &flow.grid,
            constrained: &flow.constrained,
            excess: &self.excess.value,
            rate: &self.rate.value,
            pressure: &flow.pressure.value,
            outflow: &projection.poisson.source,
            slowness_squared,
            lead,
            frequency: (1.0 + lead) / dt,
        });
        slowness_squared * ((1.0 + lead) / dt).powi(2)
    }

    /// The density follows from the final momentum and not from the pressure, so mass is conserved
    /// however early the solve ended.
    fn end_step(
        &self,
        flow: &Flow<R>,
        projection: &Projection<R>,
        Timing { dt, lead, .. }: Timing,
    ) {
        projection.find_outflow(flow, &flow.momentum.value);
        flow.backend.run(UpdateDensity {
            grid: &flow.grid,
            constrained: &flow.constrained,
            outflow: &projection.poisson.source,
            pressure: &flow.end_pressure.value,
            excess: &self.excess.value,
            rate: &self.rate.value,
            slowness_squared: flow.problem.slowness_squared(),
            lead,
            dt,
        });
    }

    fn measure(&self, flow: &Flow<R>, ledger: &Ledger<R>) {
        let State {
            value: excess, old, ..
        } = &self.excess;
        flow.backend.run(MeasureDensity {
            grid: &flow.grid,
            gradient: &flow.gradient,
            excess,
            old,
            pressure: &flow.end_pressure.value,
        });
        ledger.enter(MODEL);
    }

    fn findings(&self, flow: &Flow<R>, lines: &[Tally<f64>]) -> Result<Findings> {
        let (
            Tally {
                sums: [extra_mass, change, ..],
                peaks: [deficit, squared_acceleration, jump, fineness],
            },
            problem,
        ) = (lines[MODEL], &flow.problem);
        let mut fault =
            (!extra_mass.is_finite()).then(|| "the density is no longer finite".to_owned());
        if fault.is_none() && deficit >= 1.0 {
            let values = flow.backend.read(&self.excess.value)?;
            let lowest = (0..values.len())
                .min_by(|&a, &b| values[a].wide().total_cmp(&values[b].wide()))
                .unwrap_or(0);
            let (at, density) = (
                problem.node_position(lowest),
                (1.0 - deficit) * problem.units.density,
            );
            fault = Some(format!(
                "the density is negative ({density:.3e}) at x = {:.6}, y = {:.6}",
                at.x, at.y
            ));
        }
        // A shock moves at the speed of sound, so the step has to follow that. BDF2 would ring behind it.
        let slowness = problem.slowness_squared().sqrt();
        let shocked = (jump * slowness / SHOCK - 1.0).clamp(0.0, 1.0);
        let damping = if flow.reconstruction.limiter {
            shocked
        } else {
            0.0
        };
        // Above Mach 1 a change of density counts as a speed of c times it; below, as less.
        let change = change / problem.slowness_squared().max(1.0);
        Ok(Findings {
            extra_mass,
            change,
            acceleration: squared_acceleration.sqrt(),
            damping,
            wave: shocked * 2.0 * fineness / slowness,
            fault,
            ..Findings::default()
        })
    }

    fn probed(&self, flow: &Flow<R>) -> Vec<Probed<R>> {
        let source = Source::Nodes(self.excess.value.clone());
        vec![Probed {
            source,
            components: vec![("density", 1.0)],
            unit: flow.problem.units.density,
        }]
    }

    fn fields(&self, flow: &Flow<R>) -> Result<Vec<Field>> {
        let (unit, excess) = (
            flow.problem.units.density,
            flow.backend.read(&self.excess.value)?,
        );
        Ok(vec![Field::new(
            "density",
            Location::Points,
            1,
            excess.iter().map(|value| unit + unit * value.wide()),
        )])
    }
}

kernel! {
    /// ρ + ahead · ρ̇, but at least ρ / 2.
    Map PredictDensity<R> / PredictDensityArgs = predict_density in ["models/compressible"];
    for |k| k.density.len();
    read: excess: R, rate: R;
    write: density: R;
    values: ahead;
}

fn predict_density<R: Real>(k: PredictDensityArgs<R>) {
    each(k.density, move |node, out| {
        let now = R::one() + k.excess[node];
        *out = (now + k.ahead * k.rate[node]).larger(R::of(0.5) * now);
    });
}

kernel! {
    /// u = m / ρ_c.
    Map FindVelocity<R> / FindVelocityArgs = find_velocity in ["geometry", "edges", "models/compressible"];
    for |k| k.velocity.len();
    on grid: geometry, links;
    read: momentum: V2<R>, density: R;
    write: velocity: V2<R>;
}

fn find_velocity<R: Real>(k: FindVelocityArgs<R>) {
    each(k.velocity, move |cell, out| {
        *out = k.momentum[cell] * k.grid.cell_mean(cell, k.density).recip()
    });
}

kernel! {
    /// outflow −= |ω_p| (lead · ρ̇ + frequency · (ρ − p / c²)).
    Map MassSource<R> / MassSourceArgs = mass_source in ["models/compressible"];
    for |k| k.outflow.len();
    on grid: dual_area;
    read: constrained: u32, excess: R, rate: R, pressure: R;
    write: outflow: R;
    values: slowness_squared, lead, frequency;
}

fn mass_source<R: Real>(k: MassSourceArgs<R>) {
    each(k.outflow, move |node, out| {
        if k.constrained[node] == 1 {
            let lag = k.excess[node] - k.pressure[node] * k.slowness_squared;
            *out -= k.grid.dual_area[node] * (k.lead * k.rate[node] + k.frequency * lag);
        }
    });
}

kernel! {
    /// ρ̇ = (lead · ρ̇ − div m) / (1 + lead) and ρ += Δt ρ̇; at an outflow, ρ = p / c².
    Map UpdateDensity<R> / UpdateDensityArgs = update_density in ["models/compressible"];
    for |k| k.excess.len();
    on grid: dual_area;
    read: constrained: u32, outflow: R, pressure: R;
    write: excess: R, rate: R;
    values: slowness_squared, lead, dt;
}

fn update_density<R: Real>(k: UpdateDensityArgs<R>) {
    each((k.excess, k.rate), move |node, (excess, rate)| {
        *rate = match k.constrained[node] {
            1 => (k.lead * *rate - k.outflow[node] / k.grid.dual_area[node]) / (R::one() + k.lead),
            _ => (k.pressure[node] * k.slowness_squared - *excess) / k.dt,
        };
        *excess += k.dt * *rate;
    });
}

kernel! {
    /// Sums: the excess of mass, and the density's squared change. Maxima: the lack of density at
    /// a node, |∇p| / ρ h, h |div u| and 1 / h, with h the diameter of the incircle.
    Reduce MeasureDensity<R> / MeasureDensityArgs = measure_density in ["geometry", "edges", "models/compressible"];
    for |k| k.grid.cells;
    on grid: geometry, links;
    read: excess: R, old: R, pressure: R, gradient: M2<R>;
}

fn measure_density<R: Real>(k: MeasureDensityArgs<R>) -> Tally<R> {
    reduce(k.grid.cell_edges, move |cell, _| {
        let (area, mean) = (k.grid.area(cell), k.grid.cell_mean(cell, k.excess));
        let change = mean - k.grid.cell_mean(cell, k.old);
        let [a, b, c] = k.grid.nodes(cell).map(|node| -k.excess[node]);
        let size = R::of(4.0) * area / k.grid.perimeter(cell);
        let acceleration = k.grid.primal_gradient(cell, k.pressure).length() / (R::one() + mean);
        let expansion = k.gradient[k.grid.nodes(cell)[0]].trace().abs();
        (
            [area * mean, area * change * change],
            [
                a.larger(b).larger(c),
                acceleration / size,
                expansion * size,
                size.recip(),
            ],
        )
    })
}
