//! The pressure's correction in the SIMPLEC iteration (Van Doormaal and Raithby).
//!
//! It removes the divergence, weighted with each cell's mobility w = A⁻¹ |ω_c|: the velocity that a
//! uniform force of 1 gives it.

use crate::Result;
use crate::backend::Real;
use crate::linear::Control;
use crate::physics::{Flow, Pressure, PressureEquation};

/// The weight of the rotational term, which corrects the pressure where viscosity dominates. Walls keep the best one below 1.
const ROTATIONAL: f64 = 0.9;

/// How far a correction goes.
pub enum Effort {
    /// So many V-cycles. The next iteration removes what they leave.
    Cycles(u32),
    Solve(Control),
}

/// The correction of the pressure, for one set of mobilities.
pub struct PressureCorrection<R: Real> {
    pub pressure: Pressure<R>,
    /// w of each cell.
    pub mobility: Vec<f64>,
    /// The least of them, by which the projection's weights are divided.
    least_mobility: f64,
    /// Their mean over the domain.
    pub mean_mobility: f64,
}

impl<R: Real> PressureCorrection<R> {
    pub fn new(flow: &Flow<R>, plain: &Pressure<R>, mobility: Vec<f64>) -> Result<Self> {
        let metrics = &flow.grid.metrics;
        let mesh = &flow.grid.metrics.mesh;
        let least_mobility = mesh.ranks().min(
            mobility[mesh.own_cells()]
                .iter()
                .copied()
                .fold(f64::INFINITY, f64::min),
        );
        let weights: Vec<f64> = mobility
            .iter()
            .map(|mobility| mobility / least_mobility)
            .collect();
        let integral = mesh.sum_over_cells(|cell| mobility[cell] * metrics.cell_volume(cell));
        Ok(Self {
            mean_mobility: integral / metrics.area,
            pressure: plain.weighted(flow, &weights)?,
            mobility,
            least_mobility,
        })
    }

    /// Solves K_w φ = −|ω_p| div u; then u −= w ∇φ, and p += φ − 0.9 μ div u.
    pub fn correct(&mut self, flow: &mut Flow<R>, time: f64, effort: Effort) -> Result<()> {
        let equation = PressureEquation {
            dt: self.least_mobility,
            rotational_share: ROTATIONAL,
            ..PressureEquation::default()
        };
        self.pressure.find_outflow(flow);
        match effort {
            Effort::Cycles(cycles) => {
                self.pressure.guess(flow, &equation);
                self.pressure.projection.poisson.improve(cycles);
            }
            Effort::Solve(control) => self.pressure.solve(flow, &equation, control)?,
        }
        self.pressure.correct(flow, &equation);
        self.pressure.hold_mean_velocity(flow, &equation, time)
    }
}
