//! What is measured and shown of the scalars.

use super::buoyancy::coupling_rate;
use super::conditions::unused_at_exit;
use super::scalar::CarriedScalar;
use super::scale::Extremes;
use super::set::Scalars;
use crate::backend::{BufferRange, ReadBack, Real};
use crate::case::{Boundary, Scalar, ScalarCondition, ScalarKind, intern};
use crate::formula::Formula;
use crate::fv::{Sampled, SampledField};
use crate::physics::flow::{Convection, Flow};
use crate::physics::part::{ExactField, Fault, Field, Location, Measurements, Observable};
use crate::problem::Problem;
use crate::{Case, Result};

const EDDY_VISCOSITY: &str = "eddy_viscosity";

/// The unit of a dynamic viscosity.
fn viscosity_unit<R: Real>(flow: &Flow<R>) -> f64 {
    flow.problem.units.density * flow.problem.units.diffusivity()
}

/// The temperatures that the case gives, if the `reference` lies outside them. Walls may well be
/// warmer than their surroundings, so they count only if it has been left at 0.
fn unlike_surroundings(case: &Case, heat: &Scalar, reference: f64) -> Option<Extremes> {
    let is_counted = |(boundary, condition): &(&Boundary, &ScalarCondition)| match condition {
        ScalarCondition::Backflow(value) => value.as_constant() != Some(reference),
        _ => boundary.is_open() || reference == 0.0,
    };
    let given = (case.boundaries.iter().zip(&heat.conditions)).filter(is_counted);
    let formulas = given.filter_map(|(_, condition)| condition.value());
    let given = Extremes::NONE.with(
        formulas
            .chain(&heat.initial)
            .filter_map(Formula::as_constant),
    );
    let is_outside = !(given.least..=given.most).contains(&reference);
    (given.least.is_finite() && is_outside).then_some(given)
}

impl<R: Real> CarriedScalar<R> {
    fn prefixed(&self, prefix: &str) -> &'static str {
        intern(&format!("{prefix}_{}", self.settings.name))
    }

    fn whole(&self, stored: f64) -> f64 {
        self.scale.level + stored * self.scale.unit
    }
}

impl<R: Real> Scalars<R> {
    /// Finds what follows from the scalars at this time, and tells what to read back for [`Self::summarise`].
    pub fn survey(&mut self, flow: &mut Flow<R>, time: f64) -> Result<Vec<BufferRange<R>>> {
        // An iteration has just found the eddy viscosity.
        if flow.convection != Convection::EarlierFluxes {
            for index in 0..self.all.len() {
                if self.all[index].is_turbulence() {
                    self.prescribe(index, flow, time)?;
                }
            }
            self.find_eddy_viscosity(flow, 0.0);
        }
        let mut ranges = self.measure_boundaries(flow, time, Scalar::is_temperature)?;
        ranges.extend(self.all.iter_mut().map(|scalar| scalar.measure(&flow.grid)));
        Ok(ranges)
    }

    /// Finds what crosses the boundary of each scalar that `is_wanted`, and tells what to read back for that.
    pub fn measure_boundaries(
        &mut self,
        flow: &Flow<R>,
        time: f64,
        is_wanted: fn(&Scalar) -> bool,
    ) -> Result<Vec<BufferRange<R>>> {
        let mut ranges = Vec::new();
        for index in 0..self.all.len() {
            if is_wanted(&self.all[index].settings) {
                if ranges.is_empty() {
                    self.find_fluxes(flow, 0.0);
                }
                self.find_residual(index, flow, time)?;
                let scalar = &mut self.all[index];
                ranges.push(scalar.boundary.measure(&flow.grid, &scalar.field));
            }
        }
        Ok(ranges)
    }

    /// `gravity` is the largest size of `physics.force`.
    pub fn summarise(
        &mut self,
        flow: &Flow<R>,
        gravity: f64,
        read_back: &ReadBack<R>,
    ) -> Measurements {
        let problem = &flow.problem;
        let units = flow.problem.units;
        let mut report = Measurements::default();
        for scalar in &mut self.all {
            scalar.note_totals(read_back);
            let area = problem.metrics.area;
            let total = scalar.totals.total;
            if !total.is_finite() {
                report.fault.get_or_insert(Fault::new(format!(
                    "{} is no longer finite",
                    scalar.settings.name
                )));
            }
            if !scalar.is_turbulence() {
                report.columns.extend([
                    (
                        scalar.prefixed("total"),
                        scalar.whole(total / area) * area * problem.mass_unit() / units.density,
                    ),
                    (scalar.prefixed("min"), scalar.whole(scalar.extremes.least)),
                ]);
            }
            report
                .columns
                .push((scalar.prefixed("max"), scalar.whole(scalar.extremes.most)));
        }
        let Some(temperature) = self.temperature().map(|index| &self.all[index]) else {
            return report;
        };
        let unit =
            temperature.settings.capacity * temperature.scale.unit * problem.flow_rate_unit();
        let inflows =
            temperature
                .boundary
                .inflows(&flow.grid, temperature.field.law.diffusivity, read_back);
        report.heat_inflows = inflows.into_iter().map(|inflow| inflow * unit).collect();
        if let Some(buoyancy) = problem.properties.buoyancy {
            let lift = gravity * buoyancy.expansion.abs();
            let totals = temperature.totals;
            let acceleration = lift
                * temperature
                    .extremes
                    .spread()
                    .max(temperature.extremes.size());
            // Before the first step, nothing tells how fast a source or a flux will warm the fluid.
            let is_start = match problem.case.time.is_direct_steady() {
                true => temperature.extremes.spread() == 0.0,
                false => totals.squared_rate == 0.0 && problem.case.time.steady.is_none(),
            };
            report.buoyancy = acceleration.max(if is_start {
                lift * buoyancy.spread
            } else {
                0.0
            });
            report.buoyancy_rate =
                coupling_rate(problem, acceleration, lift * totals.squared_slope.sqrt());
        }
        report
    }

    /// Tells of keys that have no effect, or another than the user may think.
    pub fn notices(
        &self,
        Problem {
            case,
            mesh,
            properties,
            ..
        }: &Problem,
    ) -> Vec<String> {
        let mut notices = Vec::new();
        for CarriedScalar {
            settings, boundary, ..
        } in &self.all
        {
            notices.extend(unused_at_exit(case, mesh, settings, &boundary.by_edge));
            let mut given = (case.boundaries.iter().zip(&settings.conditions))
                .filter(|(boundary, condition)| !boundary.is_open() && condition.value().is_some());
            if let Some((wall, _)) = given.next().filter(|_| settings.diffusivity == 0.0) {
                let wall = &wall.name;
                let key = settings.key();
                notices.push(format!("boundaries.{wall}.{key} has no effect, since a wall passes its value on only by diffusion"));
            }
            let ScalarKind::Temperature {
                expansion,
                reference,
            } = settings.kind
            else {
                continue;
            };
            let is_hydrostatic =
                |boundary: &Boundary| boundary.fixes_pressure() && boundary.pressure.is_none();
            if expansion != 0.0 && case.physics.force.is_none() {
                notices.push("physics.heat.expansion has no effect without gravity; give that as physics.force".to_owned());
            } else if properties.buoyancy.is_some()
                && case.boundaries.iter().any(is_hydrostatic)
                && let Some(Extremes { least, most }) =
                    unlike_surroundings(case, settings, reference)
            {
                notices.push(format!(
                    "outflows open into fluid at physics.heat.reference_temperature, which is {reference}, but the case's temperatures \
                     are {least} to {most}; that difference drives a flow, so set it to the temperature outside"
                ));
            }
        }
        notices
    }

    /// Whether all would change by less than `tolerance` in the time that a flow of this speed, or else
    /// diffusion, takes to cross the domain; or by less than the rate `round_off`.
    pub fn have_settled(&self, area: f64, speed: f64, tolerance: f64, round_off: f64) -> bool {
        self.all.iter().all(|scalar| {
            let crossing = (speed / area.sqrt()).max(scalar.field.law.diffusivity / area);
            (scalar.totals.squared_rate / area).sqrt()
                <= tolerance * crossing * scalar.extremes.spread()
                    + round_off * scalar.extremes.size()
        })
    }
}

impl<R: Real> Observable<R> for Scalars<R> {
    fn probed(&self, flow: &Flow<R>) -> Vec<SampledField<R>> {
        let sampled = |scalar: &CarriedScalar<R>| SampledField {
            source: Sampled::Nodes(scalar.field.state.value.clone()),
            mean: scalar.prefixed("mean"),
            components: vec![(scalar.settings.name, scalar.scale.level / scalar.scale.unit)],
            unit: scalar.scale.unit,
        };
        let is_turbulent = flow.problem.case.physics.is_turbulent();
        let eddies = is_turbulent.then(|| SampledField {
            source: Sampled::Nodes(flow.varying_viscosity.at_nodes.clone()),
            mean: "mean_eddy_viscosity",
            components: vec![(EDDY_VISCOSITY, 0.0)],
            unit: viscosity_unit(flow),
        });
        eddies
            .into_iter()
            .chain(self.all.iter().map(sampled))
            .collect()
    }

    fn fields(&self, flow: &Flow<R>) -> Result<Vec<Field>> {
        let backend = &flow.grid.backend;
        let mut fields = Vec::new();
        if flow.problem.case.physics.is_turbulent() {
            let values = &flow.varying_viscosity.at_nodes;
            let unit = viscosity_unit(flow);
            fields.push(Field::read::<R, _>(
                backend,
                EDDY_VISCOSITY,
                Location::Points,
                values,
                unit,
            )?);
        }
        for scalar in &self.all {
            let stored = backend.read(&scalar.field.state.value)?;
            let values = stored.into_iter().map(|value| scalar.whole(value.wide()));
            fields.push(Field::new(
                scalar.settings.name,
                Location::Points,
                1,
                values,
            ));
        }
        Ok(fields)
    }

    fn exact<'a>(&self, flow: &'a Flow<R>) -> Vec<ExactField<'a>> {
        let scalars = flow.problem.case.scalars.iter();
        scalars
            .filter_map(|scalar| {
                let columns = std::array::from_ref(&scalar.name);
                Some(ExactField {
                    key: scalar.key(),
                    ..ExactField::scalar(scalar.name, &scalar.exact, columns)?
                })
            })
            .collect()
    }
}
