//! The section `time`.

use super::reader::{Range, Reader};
use crate::Result;
use crate::case::file;
use crate::case::settings::{
    ModelKind, Order, Physics, Scheme, Steady, Time, TimeMethod, ViscousTreatment,
};
use crate::case::validated::Case;
use crate::case::values::Expression;

const DEFAULT_CFL: f64 = 0.9;
/// The largest CFL number, with explicit and with implicit steps.
const MAX_CFL: f64 = 10.0;
const MAX_IMPLICIT_CFL: f64 = 1e9;
/// At this residual, forces are within 0.05% of their converged values.
const DEFAULT_STEADY_TOLERANCE: f64 = 1e-4;
/// The error of stopping there is then a small part of the accuracy that a case asks for.
const ACCURACY_OVER_TOLERANCE: f64 = 100.0;
/// Several times what the hardest flows that converge take: in iterations, and in steps of marching.
const DEFAULT_ITERATIONS: u32 = 5000;
const DEFAULT_STEPS: u32 = 10_000_000;
const MAX_STEPS: u32 = 1_000_000_000;

impl Reader<'_> {
    pub fn time(&self, time: &mut file::Time, physics: &Physics, scheme: &Scheme) -> Result<Time> {
        // Without both kinds of diffusion, the steady state of MHD depends on the way to it.
        let is_resistive = self.model == ModelKind::Mhd
            && physics.viscosity > 0.0
            && physics.resistivity > 0.0
            && scheme.order == Order::Second;
        let asks_for_steps = time.step.is_some()
            || time.max_step.is_some()
            || time.method == Some(TimeMethod::Explicit);
        let steady = self.steady(
            time,
            self.model.rules().implicit || (is_resistive && !asks_for_steps),
        )?;
        if self.accuracy.is_some() && steady.is_none() {
            return self.refuse("accuracy", "needs time.steady; for a case in time, `vsfv-gpu converge` gives the error from the mesh");
        }
        let end =
            match self.optional("time.end", &time.end, Range::Positive)? {
                Some(end) => end,
                None if steady.is_some() => f64::INFINITY,
                None => return self.refuse(
                    "time.end",
                    "is missing; give the time at which the run ends, or set time.steady to true",
                ),
            };
        let method = *time.method.get_or_insert(TimeMethod::Auto);
        let rules = self.model.rules();
        if method == TimeMethod::Implicit && !rules.implicit {
            return self.refuse(
                "time.method",
                format!(
                    "the model {} has no implicit steps; only incompressible has",
                    rules.name
                ),
            );
        }
        let (cfl, implicit_cfl) = self.cfl(time, method)?;
        let range = Range::PositiveUpTo(1.0);
        let steady_tolerance = match steady {
            Some(_) => Some(self.number_or(
                "time.steady_tolerance",
                &mut time.steady_tolerance,
                self.accuracy.map_or(DEFAULT_STEADY_TOLERANCE, |accuracy| {
                    accuracy / ACCURACY_OVER_TOLERANCE
                }),
                range,
            )?),
            None => self.optional("time.steady_tolerance", &time.steady_tolerance, range)?,
        };
        Ok(Time {
            end,
            steady,
            method,
            may_be_implicit: rules.implicit && method != TimeMethod::Explicit,
            cfl,
            implicit_cfl,
            steady_tolerance,
            peak_times: Vec::new(),
            max_step: self.period("time.max_step", &time.max_step, end, MAX_STEPS)?,
            step: self.period("time.step", &time.step, end, MAX_STEPS)?,
        })
    }

    fn steady(&self, time: &mut file::Time, is_direct: bool) -> Result<Option<Steady>> {
        if time.steady != Some(true) {
            let keys = [("max_iterations", time.max_iterations.is_some())];
            return self
                .refuse_given(
                    "time",
                    &keys,
                    "bounds a steady run only; set time.steady to true",
                )
                .map(|()| None);
        }
        let default = if is_direct {
            DEFAULT_ITERATIONS
        } else {
            DEFAULT_STEPS
        };
        let most = self.number_or(
            "time.max_iterations",
            &mut time.max_iterations,
            default,
            Range::Whole(1, MAX_STEPS),
        )?;
        Ok(Some(Steady {
            is_direct,
            max_iterations: most as u64,
        }))
    }

    /// The CFL number of explicit steps, and that of implicit ones if they have one.
    fn cfl(&self, time: &mut file::Time, method: TimeMethod) -> Result<(f64, Option<f64>)> {
        if time.step.is_some() {
            let adaptive = [
                ("cfl", time.cfl.is_some()),
                ("max_step", time.max_step.is_some()),
            ];
            self.refuse_given("time", &adaptive, "cannot be given with a fixed `step`")?;
            Ok((DEFAULT_CFL, None))
        } else if method == TimeMethod::Implicit {
            let cfl =
                self.optional("time.cfl", &time.cfl, Range::PositiveUpTo(MAX_IMPLICIT_CFL))?;
            Ok((cfl.unwrap_or(DEFAULT_CFL), cfl))
        } else {
            let cfl = self.number_or(
                "time.cfl",
                &mut time.cfl,
                DEFAULT_CFL,
                Range::PositiveUpTo(MAX_CFL),
            )?;
            Ok((cfl, (cfl != DEFAULT_CFL).then_some(cfl)))
        }
    }

    /// A length of time that fits at most `most` times into the run.
    pub fn period(
        &self,
        key: &str,
        value: &Option<Expression>,
        end: f64,
        most: u32,
    ) -> Result<Option<f64>> {
        match self.optional(key, value, Range::Positive)? {
            Some(period) if end.is_finite() && (end / period).round() > most.into() => {
                let least = end / f64::from(most);
                let cause = format!("must be at least time.end / {most} = {least:?}");
                self.refuse(key, format!("{cause}, not {period:?}"))
            }
            period => Ok(period),
        }
    }

    /// The eddy viscosity would bound explicit steps in the thin cells that a turbulence model needs.
    pub fn keep_to_implicit_steps(&self, time: &mut Time) -> Result<()> {
        if time.method == TimeMethod::Explicit {
            return self.refuse("time.method", "cannot be explicit with physics.turbulence");
        }
        time.method = TimeMethod::Implicit;
        Ok(())
    }

    /// Refuses what other sections ask for and `time` rules out.
    pub fn agree_with_time(&self, case: &Case) -> Result<()> {
        let Case { time, scheme, .. } = case;
        if time.method == TimeMethod::Implicit && scheme.viscosity == ViscousTreatment::Explicit {
            return self.refuse(
                "scheme.viscosity",
                "cannot be explicit when time.method is implicit, as it is with physics.turbulence",
            );
        }
        let formulas = case.forcing_formulas();
        match formulas
            .iter()
            .find(|(_, formula, _)| formula.depends_on_time())
        {
            Some((key, ..)) if time.steady.is_some() => self.refuse(
                key,
                "depends on t, which a run with time.steady does not have",
            ),
            _ => Ok(()),
        }
    }
}
