//! What the one read-back of a step says about the flow.

use super::measure::{CELLS, NODES};
use super::models::Findings;
use super::pacing::{Clock, Rates};
use super::{Problem, Record};
use crate::backend::Tally;

/// A flow whose mean speed is this many times all that its case sets has blown up.
const RUNAWAY: f64 = 1e4;

/// All but the records is in the solver's units.
#[derive(Default)]
pub struct Reading {
    /// The row of `history.csv`.
    pub row: Record,
    pub probes: Vec<Record>,
    pub forces: Vec<Record>,
    pub pressure_iterations: u32,
    pub rates: Rates,
    /// The integral of ρ |u|².
    pub size: f64,
    /// The root mean squares of all fields as speeds, and of their change over the last step.
    pub speed: f64,
    pub change: f64,
    /// ‖div u‖ / ‖∇u‖, at most 1; and 1 at rest, where only sound can start.
    pub compression: f64,
    /// See `Findings::damping`.
    pub damping: f64,
    /// Why the run cannot go on, if it cannot.
    pub fault: Option<String>,
}

impl Reading {
    pub fn new(
        problem: &Problem,
        clock: Clock,
        pressure_iterations: u32,
        lines: &[Tally<f64>],
        findings: Findings,
    ) -> Self {
        let Tally {
            sums: [energy, momentum_x, momentum_y, change],
            peaks: [wave, explicit, implicit, _],
        } = lines[CELLS];
        let Tally {
            sums: [divergence, shear, ..],
            peaks: [vorticity, ..],
        } = lines[NODES];
        let (units, mass) = (&problem.units, problem.area + findings.extra_mass);
        let mut row = vec![
            ("step", clock.steps as f64),
            ("time", clock.time),
            ("dt", clock.dt),
            (
                "kinetic_energy",
                energy * units.mass() * units.speed.powi(2),
            ),
            ("mass", mass * units.mass()),
            ("momentum_x", momentum_x * units.mass() * units.speed),
            ("momentum_y", momentum_y * units.mass() * units.speed),
            ("div_u", divergence.sqrt() * units.speed),
            ("max_vorticity", vorticity / units.time()),
            ("pressure_iterations", f64::from(pressure_iterations)),
        ];
        row.extend(findings.columns);
        let flow_speed = (2.0 * energy / mass).sqrt();
        let fault = findings.fault.or_else(|| {
            if row.iter().any(|(_, value)| !value.is_finite()) {
                Some("the velocity is no longer finite".to_owned())
            } else {
                (flow_speed > RUNAWAY).then(|| {
                    format!(
                        "the velocity has blown up, to a mean of {:.3e}",
                        flow_speed * units.speed
                    )
                })
            }
        });
        // The floors keep the round-off of a uniform flow, and a start from rest, out of the quotient.
        let variance = 2.0 * energy - (momentum_x.powi(2) + momentum_y.powi(2)) / mass;
        let decay = problem.viscosity() * shear
            / variance.max(1e-6 * energy + 1e-30 * shear + f64::MIN_POSITIVE);
        let [wave, explicit, implicit] =
            [wave, explicit, implicit].map(|rate| rate + findings.wave);
        Self {
            row,
            pressure_iterations,
            rates: Rates {
                wave,
                explicit,
                implicit,
                acceleration: findings.acceleration,
                decay,
            },
            size: 2.0 * energy,
            speed: ((2.0 * energy + findings.size) / problem.area).sqrt(),
            change: ((change + findings.change) / problem.area).sqrt(),
            compression: if shear > 0.0 {
                (divergence / shear).sqrt().min(1.0)
            } else {
                1.0
            },
            damping: findings.damping,
            fault,
            ..Self::default()
        }
    }
}
