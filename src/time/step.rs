//! One time step. "The step" in `docs/method.md` has the same parts, in the same order.

use super::schedule::Step;
use crate::Result;
use crate::backend::Real;
use crate::linear::Control;
use crate::physics::Equations;

/// How far to take the linear solves.
#[derive(Clone, Copy)]
pub struct Controls {
    pub viscous: Control,
    pub pressure: Control,
}

/// Moves the fields from the start of a step to its end.
pub fn advance<R: Real>(
    equations: &mut Equations<R>,
    step: &Step,
    controls: Controls,
) -> Result<()> {
    let interval = &step.interval;
    let viscous = step.method.viscous();

    // 1. Stages: m, B and A advance with ∇p̄ held fixed, which gives m*.
    for stage in step.stages() {
        if !stage.is_first {
            equations.reconstruct(stage.start, step.convection)?; // ρ, u, ∇u, ∇B, ∇A
        }
        equations.find_source(stage.force, stage.is_first)?; // ρ f − ∇p̄
        equations.find_fluxes(viscous, interval); // F n − τ n, E, φ
        if let Some(solve) = stage.diffusion {
            equations.make_diffusion_implicit(solve)?; // (M + Δt η K) E* = M E
        }
        equations.advance(stage.weights, viscous); // q ← q + a (q_old − q) + h R(q)
        if let Some((end, solve)) = stage.implicit {
            equations.diffuse(end, solve, controls.viscous)?; // (ρ + h μ V) u = m
        }
    }

    // 2. Pressure: one solve gives x, which is Δt times the change of p̄.
    equations.prescribe(step.end)?;
    let Equations {
        flow,
        pressure,
        continuity,
        ..
    } = equations;
    let equation = continuity.pressure_equation(flow, pressure, interval);
    pressure.solve(flow, &equation, controls.pressure)?; // (K + σ M) x = −|ω_p| div m*
    pressure.correct(flow, &equation); // m = m* − ∇x, p̄ ← p̄ + x / Δt
    continuity.update(flow, pressure, &equation); // ρ, from div m
    pressure.hold_mean_velocity(flow, &equation, step.end) // a uniform force, if the case asks
}
