//! What the one read-back of a step says about the flow.

use super::inlets::InletDoubt;
use super::readings::Readings;
use super::walls::YPlus;
use crate::backend::Real;
use crate::physics::{CellTotals, Fault, Flow, Measurements, NodeTotals, Record};
use crate::time::{Clock, Rates};

/// A flow whose mean speed is this many times all that its case sets has blown up.
const RUNAWAY: f64 = 1e4;
/// The rate of decay is |∇u|² over the variance of u. That variance counts as at least these shares
/// of the energy and of |∇u|², which keeps the round-off of a uniform flow, and a start from rest,
/// out of the quotient.
const LEAST_VARIANCE_OF_ENERGY: f64 = 1e-6;
const LEAST_VARIANCE_OF_GRADIENT: f64 = 1e-30;

/// All but the records and the offsets is in the solver's units.
#[derive(Default)]
pub struct Diagnostics {
    /// The row of `history.csv`.
    pub row: Record,
    pub readings: Readings,
    /// What to add to the stored pressure of each connected part; see `Problem::pressure_offsets`.
    pub pressure_offsets: Vec<f64>,
    pub inlet_doubt: Option<InletDoubt>,
    pub y_plus: Option<YPlus>,
    /// See [`Measurements`].
    pub heat_inflows: Vec<f64>,
    pub pressure_iterations: u32,
    pub rates: Rates,
    /// The integral of ρ |u|².
    pub twice_energy: f64,
    /// See [`Measurements`].
    pub compression: f64,
    pub compression_change: f64,
    /// The integral of μ |∇u|².
    pub dissipation: f64,
    /// The root mean squares of all fields as speeds, and of their change over the last step.
    pub speed: f64,
    pub change: f64,
    /// The same of the velocity alone.
    pub flow_speed: f64,
    /// Why the run cannot go on, if it cannot.
    pub fault: Option<Fault>,
}

impl Diagnostics {
    /// With no readings.
    pub fn new<R: Real>(
        flow: &Flow<R>,
        clock: Clock,
        pressure_iterations: u32,
        cells: CellTotals,
        nodes: NodeTotals,
        parts: Measurements,
    ) -> Self {
        let problem = &flow.problem;
        let units = &problem.units;
        let area = problem.metrics.area;
        let energy = cells.kinetic_energy;
        let mass = area + parts.extra_mass;
        let mut row = vec![
            ("step", clock.steps as f64),
            ("time", clock.time),
            ("dt", clock.dt),
            (
                "kinetic_energy",
                energy * problem.mass_unit() * units.speed.powi(2),
            ),
            ("mass", mass * problem.mass_unit()),
            (
                "momentum_x",
                cells.momentum_x * problem.mass_unit() * units.speed,
            ),
            (
                "momentum_y",
                cells.momentum_y * problem.mass_unit() * units.speed,
            ),
            ("div_u", nodes.squared_divergence.sqrt() * units.speed),
            ("max_vorticity", nodes.vorticity / units.time()),
            ("pressure_iterations", f64::from(pressure_iterations)),
        ];
        row.extend(parts.columns);
        let flow_speed = (2.0 * energy / mass).sqrt();
        let fault = parts.fault.or_else(|| {
            if row.iter().any(|(_, value)| !value.is_finite()) {
                Some(Fault::new("the velocity is no longer finite"))
            } else {
                (flow_speed > RUNAWAY).then(|| {
                    let speed = flow_speed * units.speed;
                    Fault::new(format!(
                        "the velocity has blown up, to a mean of {speed:.3e}"
                    ))
                })
            }
        });

        let variance = 2.0 * energy - (cells.momentum_x.powi(2) + cells.momentum_y.powi(2)) / mass;
        let least_variance = LEAST_VARIANCE_OF_ENERGY * energy
            + LEAST_VARIANCE_OF_GRADIENT * nodes.squared_gradient
            + f64::MIN_POSITIVE;
        Self {
            row,
            pressure_iterations,
            rates: Rates {
                wave: cells.wave_rate + parts.wave_rate,
                explicit: cells.explicit_rate + parts.wave_rate,
                implicit: cells.implicit_rate + parts.wave_rate,
                viscous: problem.viscosity() * flow.grid.largest_laplacian_diagonal,
                wavenumber: (nodes.squared_gradient / variance.max(least_variance)).sqrt(),
                acceleration: parts.acceleration_rate,
                unbalanced: f64::INFINITY,
                change: None,
                typical: cells.squared_speed.sqrt() / problem.metrics.median_side,
                across_gap: problem.viscosity() * (std::f64::consts::PI / problem.gap).powi(2),
                buoyancy: parts.buoyancy_rate,
                decay: problem.viscosity() * nodes.squared_gradient / variance.max(least_variance),
            },
            twice_energy: 2.0 * energy,
            compression: parts.compression,
            compression_change: parts.compression_change,
            heat_inflows: parts.heat_inflows,
            dissipation: problem.viscosity() * nodes.squared_gradient,
            speed: ((2.0 * energy + parts.squared_size) / area).sqrt(),
            change: ((cells.squared_change + parts.squared_change) / area).sqrt(),
            flow_speed,
            fault,
            ..Self::default()
        }
    }
}
