//! How far an iteration has left the flow from its steady state.

use crate::backend::Real;
use crate::diagnostics::Diagnostics;
use crate::iteration::{Change, is_round_off};
use crate::problem::ForcingRates;

/// The residual is at least the change of this many iterations, about the time that the flow takes
/// to pass a body. The mean over the area would overlook a small body in a large domain.
const ITERATIONS_PER_BODY: f64 = 10.0;
/// Changes at round-off end a solve only if less than this share of a driving force is out of balance.
const BALANCED: f64 = 0.01;

/// What one iteration changed.
#[derive(Clone, Copy)]
pub struct Changes {
    pub flow: Change,
    /// The largest change of a scalar that acts on the flow, as a share of its spread; and that of a transported field.
    pub scalars: f64,
}

/// The force, if nothing else drives the flow. Where nothing balances it, it would look ever
/// smaller beside the flow that it speeds up, so it is a measure of its own.
fn sole_force(forcing: ForcingRates) -> Option<f64> {
    (forcing.flow_speed == 0.0 && forcing.force > 0.0).then_some(forcing.force)
}

impl Changes {
    /// Both as one speed.
    pub fn size(&self) -> f64 {
        self.flow.size + self.scalars * self.flow.speed
    }

    /// The share by which the fields would still change in the time that the flow, or viscosity if
    /// that is faster, takes to cross a domain of this area; at most 1. The flow's speed counts as at least `least_speed`.
    pub fn residual(
        &self,
        before: &Diagnostics,
        area: f64,
        forcing: ForcingRates,
        least_speed: f64,
    ) -> f64 {
        let of_scalars = (ITERATIONS_PER_BODY * self.scalars).min(1.0);
        if self.flow.acceleration == 0.0 {
            return of_scalars;
        }
        let by_convection = before.flow_speed * before.flow_speed / area.sqrt();
        let by_viscosity = before.dissipation / (area * before.flow_speed)
            * (least_speed / before.flow_speed).max(1.0);
        let acceleration = by_convection
            .max(by_viscosity)
            .min(sole_force(forcing).unwrap_or(f64::INFINITY));
        let of_flow = (self.flow.acceleration / acceleration)
            .max(ITERATIONS_PER_BODY * self.flow.size / self.flow.speed.max(least_speed));
        of_flow.min(1.0).max(of_scalars)
    }

    /// Whether they are only the round-off of a flow of this speed, in which the forces balance.
    pub fn are_round_off<R: Real>(
        &self,
        speed: f64,
        forcing: ForcingRates,
        has_stalled: bool,
    ) -> bool {
        sole_force(forcing).is_none_or(|force| self.flow.acceleration < BALANCED * force)
            && is_round_off::<R>(self.flow.size, speed, has_stalled)
            && is_round_off::<R>(self.scalars, 1.0, true)
    }
}
