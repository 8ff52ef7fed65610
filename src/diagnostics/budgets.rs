//! What crosses the boundaries of the domain, and what is made within it, of each conserved quantity.

use super::forces;
use super::history::Diagnostics;
use super::loads::Load;
use super::scalar_walls;
use crate::Result;
use crate::backend::{ReadBack, Real};
use crate::case::{ScalarKind, intern};
use crate::physics::scalars::CarriedScalar;
use crate::physics::{Equations, Flow, Record};
use crate::problem::Problem;
use glam::DVec2;

/// A quantity is known to about this many units in the last place.
const ROUND_OFF_ULPS: f64 = 10.0;
/// A balance is measured against at least this share of what the flow or diffusion typically carries across the domain.
const OF_TYPICAL: f64 = 1e-3;
/// The names under which results show other things than a scalar.
const TAKEN: [&str; 6] = [
    "heat",
    "mass",
    "mass_flow",
    "volume",
    "momentum_x",
    "momentum_y",
];

/// The terms of one balance in unit time, in the case's units.
#[derive(Clone, Default)]
pub struct Budget {
    pub name: &'static str,
    pub enters: f64,
    pub leaves: f64,
    pub made: f64,
    /// The column of the history that tells how much the domain holds, and the factor on it.
    pub held: Option<(&'static str, f64)>,
    /// What a leftover is a share of. Unlike the terms, it does not depend on the zero of the temperature.
    pub gross: f64,
    /// The round-off of what the domain holds.
    pub round_off: f64,
}

#[derive(Default)]
pub struct Budgets {
    pub all: Vec<Budget>,
    /// The bulk values at each open boundary.
    pub openings: Vec<(String, Record)>,
    /// Of what passes the walls, where that is in doubt.
    pub notices: Vec<String>,
}

/// What has been measured along the boundary.
pub struct BoundaryState<'a, R: Real> {
    /// The volume that leaves through each half edge, in the solver's units.
    pub flows: Vec<f64>,
    pub loads: Vec<Load>,
    /// The name and the edges of each open boundary.
    pub openings: &'a [(String, Vec<usize>)],
    pub read_back: &'a ReadBack<R>,
}

impl Budget {
    /// From what enters through each part of the boundary.
    fn new(name: &'static str, gains: impl Iterator<Item = f64>, made: f64) -> Self {
        let mut budget = Self {
            name,
            made,
            ..Self::default()
        };
        for gain in gains {
            budget.enters += gain.max(0.0);
            budget.leaves += (-gain).max(0.0);
        }
        budget.gross = (budget.enters + made.max(0.0)).max(budget.leaves - made.min(0.0));
        budget
    }
}

fn halves(edges: &[usize]) -> impl Iterator<Item = usize> + Clone {
    edges.iter().flat_map(|edge| [2 * edge, 2 * edge + 1])
}

/// The mean of a value on the half edges of an opening: over the fluid that crosses it the prevailing way, or if `flows` has none, over its area.
fn bulk(problem: &Problem, edges: &[usize], flows: &[f64], value: impl Fn(usize) -> f64) -> f64 {
    let metrics = &problem.metrics;
    let flow = |half: usize| flows.get(half).copied().unwrap_or_default();
    let net: f64 = halves(edges).map(flow).sum();
    let weight = |half: usize| match net == 0.0 {
        true => metrics.weighted_moments(half / 2, [metrics.edge_normal(half / 2).length(); 2])
            [half % 2],
        false => (flow(half) * net.signum()).max(0.0),
    };
    let weighted = halves(edges).map(|half| weight(half) * value(half));
    weighted.sum::<f64>() / halves(edges).map(weight).sum::<f64>()
}

/// The integral of the body force that the solver applies. The source of momentum must be that of the present state.
fn body_force<R: Real>(equations: &Equations<R>) -> Result<DVec2> {
    let Flow {
        grid,
        problem,
        mean_pressure,
        ..
    } = &equations.flow;
    if problem.case.physics.force.is_none() && !equations.flow.is_driven() {
        return Ok(DVec2::ZERO);
    }
    let (mesh, metrics) = (&problem.mesh, &problem.metrics);
    let sources = grid.backend.read(&equations.source.values)?;
    let pressures = grid.backend.read(&mean_pressure.value)?;
    let in_cell = |cell: usize| {
        let at_corners = mesh.nodes(cell).map(|node| pressures[node as usize].wide());
        let gradient = mesh.cell_gradient(cell, at_corners) / metrics.scale;
        (sources[cell].wide() + gradient) * metrics.cell_volume(cell)
    };
    let sum = DVec2::from_array([0, 1].map(|axis| mesh.sum_over_cells(|cell| in_cell(cell)[axis])));
    Ok(sum * problem.mass_unit() * problem.units.acceleration())
}

impl<R: Real> BoundaryState<'_, R> {
    /// `equations` are as for [`body_force`], and their scalars have measured their boundaries.
    pub fn budgets(&self, equations: &Equations<R>, diagnostics: &Diagnostics) -> Result<Budgets> {
        let problem = &*equations.flow.problem;
        let mut budgets = Budgets::default();
        self.add_mass(problem, diagnostics, &mut budgets);
        let speed = diagnostics.speed.max(equations.forcing.negligible_speed());
        self.add_momentum(problem, speed, body_force(equations)?, &mut budgets);
        let scalars = equations.scalars.iter().flat_map(|scalars| &scalars.all);
        for scalar in scalars.filter(|scalar| !scalar.is_turbulence()) {
            self.add_scalar(&equations.flow, scalar, diagnostics, &mut budgets)?;
        }
        Ok(budgets)
    }

    fn add_mass(&self, problem: &Problem, diagnostics: &Diagnostics, budgets: &mut Budgets) {
        let (properties, metrics) = (&problem.properties, &problem.metrics);
        let pressure = |half: usize| self.loads[half / 2].pressures[half % 2];
        let volume = |half: usize| self.flows[half] * problem.flow_rate_unit();
        let mass = |half: usize| match properties.variable_density {
            true => volume(half) * pressure(half) / properties.sound_speed.powi(2),
            false => volume(half) * properties.density,
        };
        for (name, edges) in self.openings {
            let record = vec![
                ("pressure", bulk(problem, edges, &[], pressure)),
                ("mass_flow", halves(edges).map(mass).sum()),
            ];
            budgets.openings.push((name.clone(), record));
        }
        let all = 0..self.flows.len();
        let mut typical =
            OF_TYPICAL * diagnostics.speed * metrics.area.sqrt() * problem.flow_rate_unit();
        let mut budget = Budget::new("volume", all.clone().map(|half| -volume(half)), 0.0);
        if properties.variable_density {
            typical *= properties.density;
            budget = Budget {
                held: Some(("mass", 1.0)),
                round_off: ROUND_OFF_ULPS
                    * problem.mass_unit()
                    * (f64::EPSILON * metrics.area
                        + R::epsilon().wide()
                            * (diagnostics.compression.max(0.0)
                                * problem.compressibility()
                                * metrics.area)
                                .sqrt()),
                ..Budget::new("mass", all.map(|half| -mass(half)), 0.0)
            };
        }
        budget.gross = budget.gross.max(typical);
        budgets.all.push(budget);
    }

    /// The pressure counts from its mean on the boundary, and without the weight that it bears under buoyancy.
    fn add_momentum(&self, problem: &Problem, speed: f64, made: DVec2, budgets: &mut Budgets) {
        let units = &problem.units;
        let dynamic = |half: usize| {
            let load = &self.loads[half / 2];
            load.pressures[half % 2] - problem.properties.hydrostatic(load.ends[half % 2])
        };
        let mean = bulk(problem, &Vec::from_iter(0..self.loads.len()), &[], dynamic);
        let gain = |load: &Load| {
            let own = Load {
                pressures: [0, 1].map(|end| dynamic(2 * load.edge + end) - mean),
                flux: load.flux - load.transposed,
                ..*load
            };
            let (of_pressure, of_flux, _) = forces::sums(&[own], DVec2::ZERO, problem);
            -(of_pressure + of_flux)
        };
        let gains: Vec<DVec2> = self.loads.iter().map(gain).collect();
        let names = ["momentum_x", "momentum_y"];
        let axes = if problem.case.physics.is_axisymmetric {
            0..1
        } else {
            0..2
        };
        let of_axis =
            |axis: usize| Budget::new(names[axis], gains.iter().map(|gain| gain[axis]), made[axis]);
        let parts: Vec<Budget> = axes.map(of_axis).collect();
        let held = speed * units.speed * problem.metrics.area * problem.mass_unit();
        let typical = OF_TYPICAL * held * speed / (problem.metrics.area.sqrt() * units.time());
        let gross = parts.iter().map(|part| part.gross).fold(typical, f64::max);
        budgets.all.extend(parts.into_iter().map(|part| Budget {
            held: Some((part.name, 1.0)),
            gross,
            round_off: ROUND_OFF_ULPS * R::epsilon().wide() * held,
            ..part
        }));
    }

    /// Heat counts from the reference temperature.
    fn add_scalar(
        &self,
        flow: &Flow<R>,
        scalar: &CarriedScalar<R>,
        diagnostics: &Diagnostics,
        budgets: &mut Budgets,
    ) -> Result<()> {
        let (grid, problem) = (&flow.grid, &*flow.problem);
        let (settings, scale) = (&scalar.settings, &scalar.scale);
        let mut carried = vec![0.0; self.flows.len()];
        let nodes = scalar.boundary.at_nodes(grid, self.read_back);
        for ((_, halves), node) in problem.metrics.boundary_nodes.iter().zip(nodes) {
            let leaving: f64 = halves.iter().map(|&half| self.flows[half as usize]).sum();
            for &half in halves {
                carried[half as usize] = if leaving < 0.0 {
                    node.entering
                } else {
                    node.value
                };
            }
        }
        let (name, zero) = match settings.kind {
            ScalarKind::Temperature { reference, .. } => ("heat", scale.stored(reference)),
            _ if TAKEN.contains(&settings.name) => (
                intern(&format!("scalar_{}", settings.name)),
                scale.stored(0.0),
            ),
            _ => (settings.name, scale.stored(0.0)),
        };
        let unit = settings.capacity * scale.unit * problem.flow_rate_unit();
        let leaving = |half: usize, zero: f64| self.flows[half] * (carried[half] - zero) * unit;
        for ((_, edges), (_, record)) in self.openings.iter().zip(&mut budgets.openings) {
            let value =
                scale.level + scale.unit * bulk(problem, edges, &self.flows, |half| carried[half]);
            match settings.is_temperature() {
                true => record.extend([
                    (settings.name, value),
                    (name, halves(edges).map(|half| leaving(half, zero)).sum()),
                ]),
                false => record.push((name, value)),
            }
        }

        let diffusivity = scalar.field.law.diffusivity;
        let diffused = scalar.boundary.inflows(grid, diffusivity, self.read_back);
        budgets
            .notices
            .extend(scalar_walls::notices(problem, scalar, &diffused));
        let made = scalar.made(grid)? * unit;
        let from = |zero: f64| {
            let convected = (0..carried.len()).map(|half| -leaving(half, zero));
            Budget::new(
                name,
                convected.chain(diffused.iter().map(|gain| gain * unit)),
                made,
            )
        };
        let (area, extremes) = (problem.metrics.area, scalar.extremes);
        let size = extremes.size() + f64::EPSILON / R::epsilon().wide() * scale.stored(0.0).abs();
        let round_off = ROUND_OFF_ULPS * R::epsilon().wide() * size * unit;
        let typical = OF_TYPICAL * diffusivity * extremes.spread() * unit
            + round_off * (diagnostics.speed * area.sqrt() + diffusivity) / OF_TYPICAL;
        let datum = if settings.is_temperature() {
            zero.clamp(extremes.least, extremes.most)
        } else {
            zero
        };
        budgets.all.push(Budget {
            held: Some((
                intern(&format!("total_{}", settings.name)),
                settings.capacity,
            )),
            gross: from(datum).gross.max(typical),
            round_off: round_off * area * problem.units.time(),
            ..from(zero)
        });
        Ok(())
    }
}
