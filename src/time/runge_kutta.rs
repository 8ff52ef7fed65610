//! The Runge-Kutta stages that take the fields over one step, before the pressure acts.

use crate::case::Order;
use crate::physics::{Convection, Viscous};
use crate::problem::Problem;

/// Which terms a step takes implicitly, besides the pressure.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Method {
    /// Forward Euler with one stage, Heun's method with two, and with more a second-order Chebyshev
    /// method, whose stability for diffusion grows with the square of their number.
    Explicit { stages: usize },
    /// Backward Euler at order 1; at order 2 the two-stage method of Ascher, Ruuth and Spiteri.
    ImplicitViscosity,
    /// Convection too, by BDF2, which has no stages.
    Implicit,
}

impl Default for Method {
    fn default() -> Self {
        Self::HEUN
    }
}

impl Method {
    pub const HEUN: Self = Self::Explicit { stages: 2 };

    /// Which viscous operator it uses.
    pub fn convection(self, problem: &Problem) -> Convection {
        match self {
            Self::Implicit => Convection::StreamFunction,
            Self::Explicit { .. } | Self::ImplicitViscosity => {
                Convection::for_explicit_stages(problem)
            }
        }
    }

    pub fn viscous(self) -> Viscous {
        if self == Self::ImplicitViscosity {
            Viscous::Implicit
        } else {
            Viscous::Explicit
        }
    }

    /// Whether its steps may pass the bound of explicit viscosity.
    pub fn is_stiff(self) -> bool {
        !matches!(self, Self::Explicit { stages: 1 | 2 })
    }
}

/// The most stages of an explicit method. With more, its long substeps would amplify round-off.
pub const MOST_STAGES: usize = 8;
/// The damping of the Chebyshev methods. It widens their region of stability enough to hold
/// Heun's convective eigenvalues at any amount of diffusion.
const DAMPING: f64 = 2.0;

/// Of two roots that are equally far from those taken, to within this factor, the later comes first;
/// so round-off does not choose between them.
const LEJA_TIE: f64 = 1.001;
/// The range of decay in a step over which γ is fitted. Outside it, the formula would lose its
/// digits, and γ has reached its limit.
const FITTED_DECAY: [f64; 2] = [1e-3, 1e9];

/// The method whose factor of growth is old_weight + (1 − old_weight) T_s(w₀ + w₁ z) / T_s(w₀), as in the
/// Runge-Kutta-Chebyshev methods of van der Houwen and Sommeijer.
struct Chebyshev {
    degree: f64,
    w0: f64,
    w1: f64,
    /// T_s(w₀).
    top: f64,
    old_weight: f64,
}

impl Chebyshev {
    fn new(stages: usize) -> Self {
        let s = stages as f64;
        let w0 = 1.0 + DAMPING / (s * s);
        let angle = w0.acosh();
        let top = (s * angle).cosh();
        let slope = s * (s * angle).sinh() / angle.sinh();
        // From Chebyshev's differential equation; this w₁ gives second order.
        let w1 = slope * (w0 * w0 - 1.0) / (s * s * top - w0 * slope);
        Self {
            degree: s,
            w0,
            w1,
            top,
            old_weight: 1.0 - top / (w1 * slope),
        }
    }

    /// The Euler steps whose product is the polynomial. The longest comes last, so that no rate is
    /// needed beyond the step's end; the rest are in Leja's order, which keeps partial products small.
    fn substeps(&self) -> Vec<f64> {
        let root = |index: usize| (std::f64::consts::PI * (index as f64 + 0.5) / self.degree).cos();
        let (mut left, mut ordered): (Vec<f64>, Vec<f64>) =
            ((1..self.degree as usize).map(root).collect(), Vec::new());
        while let Some(last) = left.len().checked_sub(1) {
            let distance = |index: usize| {
                ordered
                    .iter()
                    .map(|taken| (left[index] - taken).abs())
                    .product::<f64>()
            };
            let farthest = (0..last).fold(last, |best, index| {
                if distance(index) > LEJA_TIE * distance(best) {
                    index
                } else {
                    best
                }
            });
            ordered.push(left.remove(farthest));
        }
        ordered
            .into_iter()
            .chain([root(0)])
            .map(|root| self.w1 / (self.w0 - root))
            .collect()
    }
}

/// How many times forward Euler's step an explicit method can take where diffusion bounds it.
pub fn stability_ratio(stages: usize) -> f64 {
    if stages <= 2 {
        return 1.0;
    }
    let Chebyshev {
        degree,
        w0,
        w1,
        top,
        old_weight,
    } = Chebyshev::new(stages);
    // For an even degree the factor of growth rises to 1. For an odd one it falls; stopping at
    // old_weight − 1 leaves room for convection.
    let exit = if stages.is_multiple_of(2) {
        top
    } else {
        top / (1.0 - old_weight)
    };
    (w0 + (exit.acosh() / degree).cosh()) / (2.0 * w1)
}

/// One evaluation of the explicit rate, after which each field q becomes
/// q + old_weight · (q_old − q) + weight · Δt · rate. Times are shares of the step.
#[derive(Clone, Copy)]
pub struct StageCoefficients {
    pub at: f64,
    pub old_weight: f64,
    pub weight: f64,
    /// The time of the body force.
    pub force_at: f64,
    pub implicit: Option<ImplicitCoefficients>,
}

/// A viscous solve that ends a stage.
#[derive(Clone, Copy)]
pub struct ImplicitCoefficients {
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
    if decay < FITTED_DECAY[0] {
        return 1.0 - std::f64::consts::FRAC_1_SQRT_2;
    }
    let decay = decay.min(FITTED_DECAY[1]);
    ((1.0 + decay) / (1.0 + (1.0 - (-decay).exp() * (1.0 + decay)).sqrt()) - 1.0) / decay
}

/// `decay` is Δt times the rate at which viscosity now takes from the flow.
pub fn stages(order: Order, method: Method, decay: f64) -> Vec<StageCoefficients> {
    let euler = |at, weight| StageCoefficients {
        at,
        old_weight: 0.0,
        weight,
        force_at: 0.5,
        implicit: None,
    };
    let solve = |at, weight, carry| Some(ImplicitCoefficients { at, weight, carry });
    match (order, method) {
        (_, Method::Implicit) => Vec::new(),
        (Order::First, Method::Explicit { .. }) => vec![euler(0.0, 1.0)],
        (Order::First, Method::ImplicitViscosity) => vec![StageCoefficients {
            force_at: 1.0,
            implicit: solve(1.0, 1.0, 0.0),
            ..euler(0.0, 1.0)
        }],
        (Order::Second, Method::Explicit { stages }) => {
            let chebyshev = Chebyshev::new(stages);
            let (substeps, old_weight) = if stages == 2 {
                (vec![1.0; 2], 0.5)
            } else {
                (chebyshev.substeps(), chebyshev.old_weight)
            };
            let starts = substeps.iter().scan(0.0, |time, substep| {
                Some(std::mem::replace(time, *time + substep))
            });
            let mut all: Vec<StageCoefficients> = starts
                .zip(&substeps)
                .map(|(at, &substep)| euler(at, substep))
                .collect();
            let last = &mut all[stages - 1];
            last.old_weight = old_weight;
            last.weight *= 1.0 - old_weight;
            all
        }
        (Order::Second, Method::ImplicitViscosity) => {
            let gamma = fitted_gamma(decay);
            let delta = 1.0 - 0.5 / gamma;
            // The force is weighted as the viscous term is, so that the two balance in creeping flow.
            let second = StageCoefficients {
                at: gamma,
                old_weight: 1.0 - delta / gamma,
                weight: 1.0 - delta,
                force_at: gamma + 2.0 * gamma * gamma * (1.0 - gamma),
                implicit: solve(1.0, gamma, (1.0 - gamma - delta) / gamma),
            };
            vec![
                StageCoefficients {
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
    fn growth(stages: &[StageCoefficients], explicit: f64, implicit: f64) -> f64 {
        let mut q = 1.0;
        let mut increment = 0.0;
        for stage in stages {
            q += stage.old_weight * (1.0 - q) + stage.weight * explicit * q;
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
            (Method::Explicit { stages: 2 }, 0.0),
            (Method::Explicit { stages: 5 }, 0.0),
            (Method::ImplicitViscosity, -2.0),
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
    fn explicit_methods_are_stable_for_convection_with_any_diffusion_in_their_range() {
        use glam::DVec2;
        for count in 2..=MOST_STAGES {
            let stages = stages(Order::Second, Method::Explicit { stages: count }, 0.0);
            assert!(
                stages.iter().all(|stage| (0.0..=1.0).contains(&stage.at))
                    && stability_ratio(count) > 0.25 * (count * count - 1) as f64
            );
            // Upwind convection at CFL 1 has its eigenvalues in the unit circle round −1.
            for (shift, turn) in (0..=200).flat_map(|shift| {
                (0..=60).map(move |turn| (f64::from(shift) / 200.0, f64::from(turn) / 60.0))
            }) {
                let z = DVec2::from_angle(turn * std::f64::consts::PI)
                    - DVec2::X
                        * (1.0 + 2.0 * shift * (0.99 * stability_ratio(count) - 1.0).max(0.0));
                let growth = stages.iter().fold(DVec2::X, |q, stage| {
                    q + stage.old_weight * (DVec2::X - q) + stage.weight * z.rotate(q)
                });
                assert!(
                    growth.length() <= 1.0 + 1e-12,
                    "{count} stages grow by {} at {z}",
                    growth.length()
                );
            }
        }
    }

    #[test]
    fn the_implicit_method_is_exact_for_the_fitted_mode_and_damps_the_stiffest() {
        for decay in [0.01, 0.5, 8.0, 100.0] {
            let stages = stages(Order::Second, Method::ImplicitViscosity, decay);
            assert!((growth(&stages, 0.0, -decay) - (-decay).exp()).abs() < 1e-12);
            assert!(growth(&stages, 0.0, -1e8).abs() < 1e-7);
        }
    }
}
