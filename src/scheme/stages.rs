//! The Runge-Kutta stages that take the fields over one step, before the pressure acts.

use crate::case::Order;

/// How a step treats viscosity.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Method {
    /// Forward Euler steps of Δt / `substeps`, which at order 2 are the strong-stability-preserving
    /// method with `substeps` + 1 stages. One substep makes Heun's.
    Explicit { substeps: usize },
    /// Backward Euler at order 1; at order 2 the two-stage method of Ascher, Ruuth and Spiteri.
    Implicit,
}

/// One evaluation of the explicit rate, after which each field q becomes
/// q + pull · (q_old − q) + weight · Δt · rate. Times are shares of the step.
#[derive(Clone, Copy)]
pub struct Stage {
    pub at: f64,
    pub pull: f64,
    pub weight: f64,
    /// The time of the body force.
    pub force_at: f64,
    pub implicit: Option<ImplicitStage>,
}

/// A viscous solve that ends a stage.
#[derive(Clone, Copy)]
pub struct ImplicitStage {
    pub at: f64,
    pub weight: f64,
    /// How much of the previous solve's increment is added before it.
    pub carry: f64,
}

/// The diagonal coefficient γ that makes the implicit method exact for a mode that decays by
/// e^−`decay` in a step.
///
/// It tends to 1 − 1/√2 as the step shrinks, which keeps second order, and to ½ as it grows. With
/// the usual fixed γ, a mode that a step does not resolve would change its sign, and so ring.
fn fitted_gamma(decay: f64) -> f64 {
    if decay < 1e-3 {
        return 1.0 - std::f64::consts::FRAC_1_SQRT_2;
    }
    let decay = decay.min(1e9);
    ((1.0 + decay) / (1.0 + (1.0 - (-decay).exp() * (1.0 + decay)).sqrt()) - 1.0) / decay
}

/// `decay` is Δt times the rate at which viscosity now takes from the flow.
pub fn stages(order: Order, method: Method, decay: f64) -> Vec<Stage> {
    let euler = |at, weight| Stage {
        at,
        pull: 0.0,
        weight,
        force_at: 0.5,
        implicit: None,
    };
    let solve = |at, weight, carry| Some(ImplicitStage { at, weight, carry });
    match (order, method) {
        (Order::First, Method::Explicit { .. }) => vec![euler(0.0, 1.0)],
        (Order::First, Method::Implicit) => vec![Stage {
            force_at: 1.0,
            implicit: solve(1.0, 1.0, 0.0),
            ..euler(0.0, 1.0)
        }],
        (Order::Second, Method::Explicit { substeps }) => {
            let (substep, last) = (1.0 / substeps as f64, 1.0 / (substeps + 1) as f64);
            let substeps = (0..substeps).map(|index| euler(index as f64 * substep, substep));
            substeps
                .chain([Stage {
                    pull: last,
                    ..euler(1.0, last)
                }])
                .collect()
        }
        (Order::Second, Method::Implicit) => {
            let gamma = fitted_gamma(decay);
            let delta = 1.0 - 0.5 / gamma;
            // The force is weighted as the viscous term is, so that the two balance in creeping flow.
            let second = Stage {
                at: gamma,
                pull: 1.0 - delta / gamma,
                weight: 1.0 - delta,
                force_at: gamma + 2.0 * gamma * gamma * (1.0 - gamma),
                implicit: solve(1.0, gamma, (1.0 - gamma - delta) / gamma),
            };
            vec![
                Stage {
                    force_at: gamma,
                    implicit: solve(gamma, gamma, 0.0),
                    ..euler(0.0, gamma)
                },
                second,
            ]
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// One step of q' = (explicit + implicit) q from q = 1.
    fn growth(stages: &[Stage], explicit: f64, implicit: f64) -> f64 {
        let (mut q, mut increment) = (1.0, 0.0);
        for stage in stages {
            q += stage.pull * (1.0 - q) + stage.weight * explicit * q;
            if let Some(solve) = stage.implicit {
                let before = q + solve.carry * increment;
                q = before / (1.0 - solve.weight * implicit);
                increment = q - before;
            }
        }
        q
    }

    #[test]
    fn every_second_order_method_errs_by_the_cube_of_the_step() {
        for (method, implicit) in [
            (Method::Explicit { substeps: 1 }, 0.0),
            (Method::Explicit { substeps: 5 }, 0.0),
            (Method::Implicit, -2.0),
        ] {
            let error = |dt: f64| {
                growth(
                    &stages(Order::Second, method, -implicit * dt),
                    dt,
                    implicit * dt,
                ) - ((1.0 + implicit) * dt).exp()
            };
            assert!((error(0.01) / error(0.005) - 8.0).abs() < 0.3, "{method:?}");
        }
    }

    #[test]
    fn the_implicit_method_is_exact_for_the_fitted_mode_and_damps_the_stiffest() {
        for decay in [0.01, 0.5, 8.0, 100.0] {
            let stages = stages(Order::Second, Method::Implicit, decay);
            assert!((growth(&stages, 0.0, -decay) - (-decay).exp()).abs() < 1e-12);
            assert!(growth(&stages, 0.0, -1e8).abs() < 1e-7);
        }
    }
}
