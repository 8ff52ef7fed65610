//! Which method covers time at the least cost, among those that are stable and accurate.

use super::accuracy::{Accuracy, MOST_RATE_CHANGE, allowed_rate_change, share_by_count};
use super::runge_kutta::{MOST_STAGES, Method, stability_ratio};
use crate::case::{Order, TimeMethod, ViscousTreatment};
use crate::problem::Problem;

/// A step passes the bound of explicit viscosity only until viscosity takes this much from the flow
/// within it. Between walls, the pressure of a longer one would lag, unless it is iterated.
pub const MOST_DECAY: f64 = 0.3;
/// The cost of a pressure solve with the diagnostics, of an iteration of a viscous solve, and of
/// the iterations of an implicit step, in explicit stages.
const PRESSURE_COST: f64 = 3.0;
const ITERATION_COST: f64 = 2.0;
const IMPLICIT_COST: f64 = 26.0;
/// The cost of a step's solves for the implicit diffusion of transported fields, in explicit stages.
const DIFFUSION_COST: f64 = 6.0;
/// A viscous solve takes about this many iterations, plus the second figure times the square root
/// of its condition number, as CG does. Both are fitted to runs on even meshes.
const BASE_ITERATIONS: f64 = 2.0;
const ITERATIONS_BY_ROOT: f64 = 3.5;
/// On thin cells it has a multigrid preconditioner, and costs at most as for this condition number.
const MULTIGRID_CONDITION: f64 = 2500.0;
/// At order 1 there is one solve and not two, and its operator has no jumps and is better
/// conditioned. It costs this share of one solve at order 2.
const FIRST_ORDER_SOLVE: f64 = 0.25;
/// `auto` changes method only for this gain, so that a flow can settle under one operator. Implicit
/// steps start short, so it leaves them only for the second.
const GAIN: f64 = 1.25;
const GAIN_OVER_IMPLICIT: f64 = 1.6;
/// Before any is taken, an implicit step is guessed from how fast the flow moves. For a trial it is that which
/// changes u by this times the share allowed to ∂u/∂t, but at most so many times that in which the flow crosses a cell.
const TRIAL_CHANGE: f64 = 0.5;
const MOST_CROSSINGS: f64 = 32.0;
/// A step that the case sets past the bound of convection is taken implicitly only where viscosity
/// bounds explicit steps this many times as tightly. Elsewhere `step` and `cfl` concern explicit steps.
const VISCOUS_DOMINANCE: f64 = 4.0;
/// A step may pass its bound by this share, which is round-off.
pub const ROUND_OFF: f64 = 1e-9;

/// The inverse time steps that the fields allow at CFL 1, in the solver's units.
#[derive(Debug, Clone, Copy, Default)]
pub struct Rates {
    /// max Σ l s / 2|ω_c|, for the waves alone.
    pub wave: f64,
    /// With all diffusion added to s.
    pub explicit: f64,
    /// With all but viscosity added.
    pub implicit: f64,
    /// What viscosity alone adds at most.
    pub viscous: f64,
    /// max √(|∇p| / ρ h), where pressure is a state of its own.
    pub acceleration: f64,
    /// A bound on that rate for any force, from how far the last step has accelerated the fluid. A force
    /// that the pressure or friction balances then bounds no step.
    pub unbalanced: f64,
    /// The rate at which viscosity takes from the velocity's departure from its mean.
    pub decay: f64,
    /// The largest speed, over the longest side of the median cell.
    pub typical: f64,
    /// ‖∇u‖ over the velocity's departure from its mean; not a rate, but what accuracy goes by.
    pub wavenumber: f64,
    /// The rate at which viscosity crosses the mean gap between walls; zero without walls.
    pub across_gap: f64,
    /// The rate at which buoyancy couples the flow to the temperature.
    pub buoyancy: f64,
    /// |∂u/∂t| / |u| in the last step, if implicit steps may now be tried for that.
    pub change: Option<f64>,
}

impl Rates {
    /// The inverse of the longest stable step of a method.
    pub fn of(self, method: Method) -> f64 {
        match method {
            Method::Explicit { stages } => self.wave.max(self.explicit / stability_ratio(stages)),
            Method::ImplicitViscosity => self.implicit,
            Method::Implicit => 0.0,
        }
    }
}

/// What the choice depends on, in the solver's units.
#[derive(Clone, Copy)]
pub struct MethodChoice<'a> {
    /// Whether the transported fields diffuse implicitly; `rates` then leave their diffusion out.
    pub implicit_diffusion: bool,
    pub problem: &'a Problem,
    pub rates: Rates,
    pub accuracy: Accuracy,
    /// The method of the last step, if there was one.
    pub last: Option<Method>,
    pub last_dt: f64,
    /// The longest step for any method; the step itself if the case fixes it.
    pub limit: f64,
}

impl MethodChoice<'_> {
    fn candidates(&self) -> Vec<Method> {
        let case = &self.problem.case;
        let metrics = &self.problem.metrics;
        let rates = self.rates;
        if case.time.method == TimeMethod::Implicit {
            return vec![Method::Implicit];
        }
        // On thin cells along a curve, the viscous operator has eigenvalues up to 20° off the real
        // axis. Heun's method holds those; the narrow region of more stages does not.
        let stage_counts = match (case.scheme.order, case.scheme.viscosity) {
            (Order::First, _) => 1..=1,
            (_, ViscousTreatment::Auto) if !(metrics.thin_cells.any || self.implicit_diffusion) => {
                2..=MOST_STAGES
            }
            _ => 2..=2,
        };
        let mut methods: Vec<_> = stage_counts
            .map(|stages| Method::Explicit { stages })
            .collect();
        match (case.scheme.viscosity, self.problem.has_viscous_solves()) {
            (ViscousTreatment::Explicit, _) => return methods,
            (ViscousTreatment::Implicit, true) => methods = vec![Method::ImplicitViscosity],
            // On a curved slip wall it is first order, so there it serves only a step that the case fixes.
            (ViscousTreatment::Auto, true)
                if self.problem.slip_curvatures.is_none() || case.time.step.is_some() =>
            {
                methods.push(Method::ImplicitViscosity);
            }
            _ => {}
        }
        // An even mesh without boundaries has no cell that holds the others back, and no pressure that lags.
        let may_gain = metrics.thin_cells.any || !metrics.boundary_nodes.is_empty();
        let courant = case
            .time
            .step
            .map_or(case.time.cfl, |_| self.limit * rates.wave);
        let keeps_meaning = courant <= 1.0 || rates.explicit > VISCOUS_DOMINANCE * rates.wave;
        if case.time.may_be_implicit && may_gain && keeps_meaning {
            // On thin cells a viscous solve takes a hundred iterations, and its pressure lags.
            methods
                .retain(|&method| method != Method::ImplicitViscosity || !metrics.thin_cells.any);
            if self.last == Some(Method::Implicit) && self.accuracy.is_tentative(self.last_dt) {
                methods.clear();
            }
            methods.push(Method::Implicit);
        }
        methods
    }

    /// What implicit steps have found to be accurate, if they are an alternative.
    fn accurate(&self) -> f64 {
        if self.problem.case.time.may_be_implicit {
            self.accuracy.dt
        } else {
            f64::INFINITY
        }
    }

    /// How long an implicit step might be, before one is taken.
    fn implicit_guess(&self) -> f64 {
        let rates = self.rates;
        let crossing = rates.typical.max(rates.acceleration).recip();
        let by_motion =
            allowed_rate_change(self.problem, rates.wavenumber) / MOST_RATE_CHANGE * crossing;
        let by_change = rates.change.map_or(0.0, |change| {
            TRIAL_CHANGE * share_by_count(self.problem) / change
        });
        by_motion.max(by_change.min(MOST_CROSSINGS * crossing))
    }

    fn length(&self, method: Method) -> f64 {
        let time = &self.problem.case.time;
        let rates = self.rates;
        let stable = || time.cfl / rates.of(method).max(rates.acceleration);
        let within_decay = |decay: f64| (MOST_DECAY / decay).max(time.cfl / rates.explicit);
        self.limit.min(match (method, time.implicit_cfl) {
            _ if time.step.is_some() => self.limit,
            (Method::Explicit { .. }, _) => stable().min(within_decay(rates.decay)),
            (Method::ImplicitViscosity, _) => stable()
                .min(within_decay(rates.across_gap))
                .min(self.accurate()),
            // A CFL number that is asked for replaces the estimate of accuracy; under `auto` it only adds to it.
            (Method::Implicit, Some(cfl))
                if time.method == TimeMethod::Implicit && rates.wave > 0.0 =>
            {
                cfl / rates.wave
            }
            (Method::Implicit, cfl) => {
                let guess = match self.last {
                    Some(Method::Implicit) => f64::INFINITY,
                    _ => self.implicit_guess(),
                };
                self.accuracy
                    .dt
                    .min(guess)
                    .min(cfl.map_or(f64::INFINITY, |cfl| cfl / rates.wave))
            }
        })
    }

    /// The work for a unit of time.
    fn cost(&self, method: Method) -> f64 {
        let dt = self.length(method);
        let rates = self.rates;
        let work = match method {
            Method::Explicit { stages } => stages as f64,
            Method::ImplicitViscosity => {
                let mut condition = 1.0 + dt * (rates.explicit - rates.implicit).max(0.0);
                if self.problem.metrics.thin_cells.any {
                    condition = condition.min(MULTIGRID_CONDITION);
                }
                let solve = 1.0
                    + ITERATION_COST * (BASE_ITERATIONS + ITERATIONS_BY_ROOT * condition.sqrt());
                solve
                    * if self.problem.case.scheme.order == Order::Second {
                        2.0
                    } else {
                        FIRST_ORDER_SOLVE
                    }
            }
            Method::Implicit => IMPLICIT_COST,
        };
        let gain = match self.last {
            Some(last) if std::mem::discriminant(&last) == std::mem::discriminant(&method) => 1.0,
            Some(Method::Implicit) => GAIN_OVER_IMPLICIT,
            Some(_) => GAIN,
            None => 1.0,
        };
        (PRESSURE_COST
            + work
            + if self.implicit_diffusion {
                DIFFUSION_COST
            } else {
                0.0
            })
            / dt
            * gain
    }

    /// Whether the pressure of so long a step would lag.
    pub fn lags(&self, method: Method, dt: f64) -> bool {
        let bound = (MOST_DECAY / self.rates.across_gap)
            .max(self.problem.case.time.cfl / self.rates.explicit);
        method == Method::ImplicitViscosity && dt > bound * (1.0 + ROUND_OFF)
    }

    /// This choice with implicit diffusion, if that is one. The first step is without, which
    /// shows how fast the fields change.
    fn with_implicit_diffusion(&self) -> Option<Self> {
        let time = &self.problem.case.time;
        let Rates { wave, viscous, .. } = self.rates;
        let is_fixed = time.step.is_some();
        (self.problem.properties.diffusivity > 0.0
            && time.method == TimeMethod::Auto
            && (is_fixed || self.last.is_some()))
        .then_some(Self {
            implicit_diffusion: true,
            rates: Rates {
                explicit: wave + viscous,
                implicit: wave,
                ..self.rates
            },
            limit: if is_fixed {
                self.limit
            } else {
                self.limit.min(self.accuracy.dt)
            },
            ..*self
        })
    }

    /// The treatment of diffusion, the method and its step. A fixed step may be too long for some
    /// methods. Any for which it is not comes first, or else those that come nearest.
    pub fn cheapest(self) -> (Self, Method, f64) {
        let allowed = self.problem.case.time.cfl * (1.0 + ROUND_OFF);
        let merit = |choice: Self, method| {
            let dt = choice.length(method);
            (
                (dt * choice.rates.of(method)).max(allowed),
                choice.lags(method, dt),
                choice.cost(method),
            )
        };
        let choices = std::iter::once(self).chain(self.with_implicit_diffusion());
        let merits = choices.flat_map(|choice| {
            choice
                .candidates()
                .into_iter()
                .map(move |method| (choice, method, merit(choice, method)))
        });
        let best = merits.min_by(|(.., a), (.., b)| {
            a.0.total_cmp(&b.0)
                .then(a.1.cmp(&b.1))
                .then(a.2.total_cmp(&b.2))
        });
        let (choice, method) =
            best.map_or((self, Method::HEUN), |(choice, method, _)| (choice, method));
        (choice, method, choice.length(method))
    }
}
