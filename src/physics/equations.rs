//! The parts of one case together, and the terms that a time step is made of.

use super::continuity::Continuity;
use super::flow::{Convection, Flow, add_hoop_stress};
use super::interval::{Interval, Moment};
use super::momentum::{
    self, BoundaryStress, FluidFlux, ImplicitViscosity, MomentumSource, Viscous, ViscousStage,
};
use super::part::{Measurements, Observable};
use super::pressure::Pressure;
use super::scalars::Scalars;
use super::transport::Transport;
use crate::Result;
use crate::backend::{Buffer, BufferRange, ReadBack, Real, V2};
use crate::fv::{DiffusionStage, StageWeights, State, Workspace};
use crate::linear::{Control, copy_each};
use crate::problem::{Forcing, prescribed};
use glam::DVec2;

/// Between steps, the boundary values and all that [`Self::reconstruct`] finds belong to the state.
pub struct Equations<R: Real> {
    pub flow: Flow<R>,
    pub source: MomentumSource<R>,
    /// `None` until a step needs it, unless the case asks for it.
    pub viscosity: Option<ImplicitViscosity<R>>,
    pub pressure: Pressure<R>,
    pub continuity: Box<dyn Continuity<R>>,
    pub transport: Vec<Box<dyn Transport<R>>>,
    pub scalars: Option<Scalars<R>>,
    pub forcing: Forcing,
    /// Holds the momentum's edge fluxes within a stage, and the viscous ones within a solve.
    pub workspace: Workspace<R>,
    /// By own cell, what the parts add to Σ l s / 2|ω_c| in a measurement, and zero between; empty if none does.
    pub wave_rate: Buffer<R>,
    /// The time for which the device holds the boundary values.
    pub boundary_time: Option<f64>,
    /// The prescribed velocity's moments on each boundary edge at that time.
    pub boundary_velocities: Vec<[DVec2; 2]>,
}

impl<R: Real> Equations<R> {
    pub fn states(&self) -> Vec<State<R>> {
        let transported = self
            .transport
            .iter()
            .map(|equation| equation.field().state());
        [
            self.flow.states(),
            self.continuity.states(),
            transported.collect(),
            self.scalars.iter().flat_map(Scalars::states).collect(),
        ]
        .concat()
    }

    /// The continuity equation, the transport equations, and the scalars.
    pub fn parts(&self) -> impl Iterator<Item = &dyn Observable<R>> {
        let transport = self
            .transport
            .iter()
            .map(|equation| &**equation as &dyn Observable<R>);
        std::iter::once(&*self.continuity as &dyn Observable<R>)
            .chain(transport)
            .chain(
                self.scalars
                    .iter()
                    .map(|scalars| scalars as &dyn Observable<R>),
            )
    }

    /// Gives the device the boundary values of this time, unless it has them.
    pub fn prescribe(&mut self, time: f64) -> Result<()> {
        if self
            .boundary_time
            .is_some_and(|held| held == time || !self.forcing.boundaries_vary)
        {
            return Ok(());
        }
        let problem = &self.flow.problem;
        let grid = &self.flow.grid;
        let velocities = prescribed::velocities(problem, time)?;
        self.flow.velocity.boundary.prescribe(grid, &velocities);
        if let Some(axis) = &mut self.flow.axisymmetry {
            axis.prescribe(grid, &velocities);
        }
        let outflows = prescribed::node_outflows(problem, &velocities);
        self.pressure
            .prescribe(grid, &outflows, &prescribed::node_pressures(problem, time)?);
        for equation in &mut self.transport {
            equation.prescribe(&self.flow, time)?;
        }
        self.boundary_time = Some(time);
        self.boundary_velocities = velocities;
        Ok(())
    }

    /// Gives the pressure equation other outflows by node than those of any one time, until the next [`Self::prescribe`].
    pub fn prescribe_outflows(&mut self, outflows: &[f64], time: f64) -> Result<()> {
        let pressures = prescribed::node_pressures(&self.flow.problem, time)?;
        self.pressure
            .prescribe(&self.flow.grid, outflows, &pressures);
        self.boundary_time = None;
        Ok(())
    }

    /// Finds the boundary values, ρ, u, and the gradients of u and of the transported fields.
    pub fn reconstruct(&mut self, moment: Moment, convection: Convection) -> Result<()> {
        self.prescribe(moment.time)?;
        let flow = &mut self.flow;
        self.continuity.predict_density(flow, moment.elapsed);
        self.continuity.find_velocity(flow);
        flow.reconstruct_velocity(convection);
        for equation in &mut self.transport {
            equation
                .field_mut()
                .reconstruct(&flow.grid, &flow.velocity.values);
        }
        Ok(())
    }

    /// Makes what an explicit step needs. Most runs never make viscosity implicit, so its memory is taken only when one does.
    pub fn prepare(&mut self, viscous: Viscous) {
        self.pressure.regain(&self.flow);
        if viscous == Viscous::Implicit
            && self.viscosity.is_none()
            && self.flow.problem.has_viscous_solves()
        {
            self.viscosity = Some(ImplicitViscosity::new(&self.flow));
        }
    }

    /// Keeps every state's value as its old one.
    pub fn save_states(&mut self) {
        let mut states = self.states();
        let copies = (states.iter_mut()).map(|state| (&state.value, &mut state.old));
        copy_each(&self.flow.grid.backend, copies);
    }

    /// Returns to the old values, which belong to this time.
    pub fn restore_states(&mut self, time: f64, convection: Convection) -> Result<()> {
        for mut state in self.states() {
            state.restore::<R>(&self.flow.grid.backend);
        }
        self.reconstruct(Moment::at(time), convection)
    }

    /// Finds ρ f − ∇p̄, with the force of this moment. Only a step's first stage has a new pressure, so
    /// the others keep the source unless the force or the density has changed, or a stage adds to it.
    pub fn find_source(&mut self, moment: Moment, is_first_stage: bool) -> Result<()> {
        let Self {
            flow, continuity, ..
        } = self;
        let is_new_force =
            (self.source).set_force(moment.time, |force| continuity.balance_force(flow, force))?;
        let properties = &flow.problem.properties;
        let source = &mut self.source;
        if is_first_stage
            || is_new_force
            || properties.variable_density
            || properties.buoyancy.is_some()
            || flow.axisymmetry.is_some()
        {
            source.update(flow);
        }
        if let Some(scalars) = &self.scalars {
            scalars.add_buoyancy(flow, moment.elapsed, &source.force, &mut source.values);
        }
        Ok(())
    }

    /// Finds the edge fluxes of the momentum and of every transported field. About an axis, also
    /// adds the hoop stress to the source last found.
    pub fn find_fluxes(&mut self, viscous: Viscous, interval: &Interval) {
        let flow = &self.flow;
        let flux = self.workspace.edge_vectors();
        let is_joint = self
            .transport
            .first()
            .is_some_and(|first| first.finds_fluid_flux());
        let mut fluid = FluidFlux::of(flow, viscous).filter(|_| is_joint);
        if fluid.is_none() {
            self.continuity
                .find_momentum_flux(flow, viscous, interval, flux);
        }
        for equation in &mut self.transport {
            equation.find_interior_flux(flow, fluid.take(), flux);
        }
        find_boundary_fluxes(
            flow,
            &BoundaryStress::of(flow, viscous),
            &mut self.transport,
            flux,
        );
        if let Some(axis) = &flow.axisymmetry {
            axis.weigh_fluxes(&flow.grid, flux);
            let viscosity = momentum::flux_viscosity(flow, viscous);
            let varying_viscosity = &flow.varying_viscosity.at_nodes;
            add_hoop_stress(
                &flow.grid,
                viscosity,
                varying_viscosity,
                &flow.velocity.values,
                &mut self.source.values,
            );
        }
    }

    /// Makes the diffusion of the transported fields implicit, in the fluxes last found.
    pub fn make_diffusion_implicit(&mut self, stage: DiffusionStage) -> Result<()> {
        self.transport
            .iter_mut()
            .try_for_each(|equation| equation.make_diffusion_implicit(&self.flow, stage))
    }

    /// Takes the momentum and the transported fields through a stage, with the fluxes last found.
    pub fn advance(&mut self, weights: StageWeights, viscous: Viscous) {
        if let Some(viscosity) = self
            .viscosity
            .as_mut()
            .filter(|_| viscous == Viscous::Implicit)
        {
            viscosity.keep_guess(&self.flow);
        }
        self.advance_momentum(weights);
        for equation in &mut self.transport {
            equation.field_mut().advance(&self.flow.grid, weights);
        }
    }

    pub fn advance_momentum(&mut self, weights: StageWeights) {
        momentum::advance(
            &mut self.flow,
            self.workspace.edge_vectors(),
            &self.source.values,
            weights,
        );
    }

    /// Solves for the viscous term of a stage that ends at `moment`.
    pub fn diffuse(&mut self, moment: Moment, stage: ViscousStage, control: Control) -> Result<()> {
        self.prescribe(moment.time)?;
        self.continuity
            .predict_density(&mut self.flow, moment.elapsed);
        match &mut self.viscosity {
            Some(viscosity) => viscosity.solve(&mut self.flow, &mut self.workspace, stage, control),
            None => Ok(()),
        }
    }

    /// Fills all monitors for the state of this time, and tells what to read back for them.
    pub fn measure(&mut self, time: f64) -> Result<Vec<BufferRange<R>>> {
        let mut ranges = self.continuity.measure(&self.flow, &mut self.wave_rate);
        for equation in &mut self.transport {
            ranges.extend(equation.measure(&self.flow, &mut self.wave_rate));
        }
        if let Some(scalars) = &mut self.scalars {
            ranges.extend(scalars.survey(&mut self.flow, time)?);
        }
        self.flow.measure(&mut self.wave_rate);
        ranges.extend([
            self.flow.cell_monitor.range(),
            self.flow.node_monitor.range(),
        ]);
        ranges.extend(
            self.flow
                .is_driven()
                .then(|| self.flow.driving_force.value.cast().whole()),
        );
        Ok(ranges)
    }

    /// What the parts make of their monitors.
    pub fn report(&mut self, time: f64, read_back: &ReadBack<R>) -> Result<Measurements> {
        let mut report = self.continuity.report(&self.flow, read_back)?;
        for equation in &mut self.transport {
            report.merge(equation.report(&self.flow, read_back)?);
        }
        if self.flow.is_driven() {
            let force = &self.flow.driving_force;
            let values = read_back
                .of(&force.value.cast().whole())
                .iter()
                .map(|value: &R| value.wide() * force.unit);
            report.columns.extend(
                ["driving_force_x", "driving_force_y"]
                    .into_iter()
                    .zip(values),
            );
        }
        if let Some(scalars) = &mut self.scalars {
            report.merge(scalars.summarise(&self.flow, self.forcing.gravity(time), read_back));
            self.forcing.buoyancy = report.buoyancy;
        }
        Ok(report)
    }

    /// Finds the flux of momentum through each boundary edge, with the viscous operator that the
    /// last step used, and tells where to read its two components. Unless it is to be `whole`, that is
    /// the viscous flux alone. It is not weighted by the radius.
    pub fn find_boundary_flux(&mut self, viscous: Viscous, whole: bool) -> BufferRange<R> {
        let flow = &self.flow;
        let grid = &self.flow.grid;
        let stress = match self
            .viscosity
            .as_mut()
            .filter(|_| viscous == Viscous::Implicit)
        {
            Some(viscosity) => viscosity
                .operator
                .boundary_stress(flow, &mut self.workspace),
            None => BoundaryStress::of(flow, Viscous::Explicit),
        };
        let flux = self.workspace.edge_vectors();
        let transport = if whole {
            &mut self.transport[..]
        } else {
            &mut []
        };
        find_boundary_fluxes(
            flow,
            &BoundaryStress {
                convective: whole,
                ..stress
            },
            transport,
            flux,
        );
        flux.cast()
            .range(2 * grid.interior_edges..2 * grid.edges())
            .merged(grid.by_boundary_edge.clone())
    }
}

fn find_boundary_fluxes<R: Real>(
    flow: &Flow<R>,
    stress: &BoundaryStress<R>,
    transport: &mut [Box<dyn Transport<R>>],
    flux: &mut Buffer<V2<R>>,
) {
    if flow.grid.boundary_edges > 0 {
        momentum::find_boundary_flux(flow, stress, flux);
        for equation in transport {
            equation.find_boundary_flux(flow, stress.states, flux);
        }
    }
}
