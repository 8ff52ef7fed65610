//! The scalars of one case together, and what they do to the flow.

use super::buoyancy;
use super::conditions::{crossings, edge_conditions};
use super::scalar::CarriedScalar;
use super::scale::ScalarScale;
use crate::backend::{Buffer, Real, V2};
use crate::fv::{DualEdges, NodeField, State};
use crate::mesh::Mesh;
use crate::physics::flow::Flow;
use crate::physics::part::Builder;
use crate::physics::turbulence::{self, TurbulenceModel};
use crate::problem::{Buoyancy, OpenPressure, Properties, ScalarTuning};
use crate::{Case, Result};

pub struct Scalars<R: Real> {
    pub edges: DualEdges<R>,
    /// In the case's order, so a turbulence model's come first.
    pub all: Vec<CarriedScalar<R>>,
    turbulence: Option<Box<dyn TurbulenceModel<R>>>,
}

/// Adds the scalars' properties and tells how to build them, or gives `None` if the case has none.
pub fn declare<R: Real>(
    case: &Case,
    mesh: &Mesh,
    properties: &mut Properties,
) -> Result<Option<Builder<R, Scalars<R>>>> {
    if case.scalars.is_empty() {
        return Ok(None);
    }
    let model = turbulence::declaration::<R>(case);
    if let Some(model) = &model {
        model.add_properties(properties);
    }
    let crossings = crossings(case, mesh, &OpenPressure::new(case, mesh, properties));
    let mut starts = Vec::new();
    for scalar in &case.scalars {
        let own_model = model.as_ref().filter(|_| scalar.is_turbulence());
        let positive_size = own_model.map(|model| (model.typical_size)(scalar));
        let tuning = own_model.map_or(ScalarTuning::LINEAR, |model| model.variable_tuning);
        let conditions = edge_conditions(case, mesh, scalar, &crossings)?;
        let (scale, initial) = ScalarScale::find(case, mesh, scalar, &conditions, positive_size)?;
        let buoyancy = Buoyancy::new(case, mesh, scalar, [scale.level, scale.unit, scale.spread]);
        properties.buoyancy = properties.buoyancy.or(buoyancy);
        starts.push((conditions, scale, tuning, initial));
    }
    Ok(Some(Box::new(move |setup| {
        let flow = &mut *setup.flow;
        let mut all: Vec<_> = (flow.problem.case.scalars.iter().zip(starts))
            .map(|(scalar, (conditions, scale, tuning, initial))| {
                CarriedScalar::new(
                    flow,
                    scalar,
                    conditions,
                    scale,
                    tuning,
                    &initial,
                    setup.notices,
                )
            })
            .collect();
        let mut scalars = Scalars {
            edges: DualEdges::new(&flow.grid),
            turbulence: model.map(|model| model.build(flow, &mut turbulence_variables(&mut all))),
            all,
        };
        for index in 0..scalars.all.len() {
            scalars.prescribe(index, flow, flow.problem.start())?;
        }
        Ok(Box::new(scalars))
    })))
}

fn turbulence_variables<R: Real>(all: &mut [CarriedScalar<R>]) -> Vec<&mut NodeField<R>> {
    let variables = all.iter_mut().filter(|scalar| scalar.is_turbulence());
    variables.map(|scalar| &mut scalar.field).collect()
}

impl<R: Real> Scalars<R> {
    pub fn states(&self) -> impl Iterator<Item = State<R>> {
        (self.all.iter())
            .flat_map(|scalar| [scalar.field.state.clone(), scalar.field.rate.clone()])
            .map(State::optional)
    }

    pub fn temperature(&self) -> Option<usize> {
        (self.all.iter()).position(|scalar| scalar.settings.is_temperature())
    }

    /// Whether the flow depends on this scalar.
    pub fn is_active(&self, index: usize, flow: &Flow<R>) -> bool {
        self.all[index].is_turbulence()
            || (self.temperature() == Some(index) && flow.problem.properties.buoyancy.is_some())
    }

    /// Finds the fluxes of the velocity that lies `old_share` of the way back to the step's start.
    pub fn find_fluxes(&mut self, flow: &Flow<R>, old_share: f64) {
        let momentum = &flow.momentum;
        self.edges
            .find_fluxes(&flow.grid, [&momentum.value, &momentum.old], old_share);
    }

    /// Sets a scalar's sources and fixed values.
    pub fn prescribe(&mut self, index: usize, flow: &Flow<R>, time: f64) -> Result<()> {
        if let Some(model) = self
            .turbulence
            .as_ref()
            .filter(|_| self.all[index].is_turbulence())
        {
            model.find_sources(flow, &mut turbulence_variables(&mut self.all), index);
        }
        self.all[index].prescribe(flow, &self.edges, time)
    }

    /// With the fluxes last found.
    pub fn find_residual(&mut self, index: usize, flow: &Flow<R>, time: f64) -> Result<()> {
        self.prescribe(index, flow, time)?;
        self.all[index].field.find_residual(&flow.grid, &self.edges);
        Ok(())
    }

    /// Gives a turbulent flow the eddy viscosity of the time `elapsed` into a step.
    pub fn find_eddy_viscosity(&self, flow: &mut Flow<R>, elapsed: f64) {
        if let Some(model) = &self.turbulence {
            let variables = self.all.iter().filter(|scalar| scalar.is_turbulence());
            model.find_viscosity(
                flow,
                &Vec::from_iter(variables.map(|scalar| &scalar.field)),
                elapsed,
            );
            flow.varying_viscosity
                .find_on_edges(&flow.grid, flow.problem.viscosity());
        }
    }

    /// Adds the body force of that time to the source of momentum, if it depends on the temperature.
    pub fn add_buoyancy(
        &self,
        flow: &Flow<R>,
        elapsed: f64,
        force: &Buffer<V2<R>>,
        source: &mut Buffer<V2<R>>,
    ) {
        if let Some((buoyancy, index)) = flow.problem.properties.buoyancy.zip(self.temperature()) {
            buoyancy::add_force(
                &flow.grid,
                &buoyancy,
                &self.all[index].field,
                elapsed,
                force,
                source,
            );
        }
    }
}
