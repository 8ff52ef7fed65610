//! What a time step asks of a transport equation.

use crate::backend::{Buffer, M2, Real, V2};
use crate::fv::{DiffusionStage, PseudoStep, TransportedField};
use crate::mesh::Mesh;
use crate::parallel::Distribution;
use crate::physics::flow::Flow;
use crate::physics::initial_field::InitialField;
use crate::physics::momentum::{FluidFlux, Resistance};
use crate::physics::part::{Builder, Observable};
use crate::problem::Properties;
use crate::{Case, Result};

/// All that the solver knows of a transported field before it is built.
pub struct Declaration<R: Real> {
    pub field: InitialField,
    /// Whether a case has the field.
    pub is_in: fn(&Case) -> bool,
    /// Its initial values as the case's own keys give them. An earlier run or a program may give others instead.
    pub from_formulas: fn(&Case, &Mesh) -> Result<Vec<f64>>,
    /// Takes its initial values, adds its properties, and tells how to build it.
    pub declare: fn(&Case, &Mesh, Vec<f64>, &mut Properties) -> TransportBuilder<R>,
}

pub type TransportBuilder<R> = Builder<R, dyn Transport<R>>;

/// The law of a transported field: its fluxes, and the stress that it puts on the flow.
pub trait Transport<R: Real>: Observable<R> {
    fn field(&self) -> &dyn TransportedField<R>;

    fn field_mut(&mut self) -> &mut dyn TransportedField<R>;

    /// Gives the device its boundary values of this time, if it has any.
    fn prescribe(&mut self, _flow: &Flow<R>, _time: f64) -> Result<()> {
        Ok(())
    }

    /// Whether it can find the fluid's own flux in the same pass as its stress.
    fn finds_fluid_flux(&self) -> bool {
        false
    }

    /// Finds its own flux inside the domain, and adds its stress to `momentum_flux`. If it is given
    /// `fluid`, it overwrites that with the sum of the fluid's flux and its stress.
    fn find_interior_flux(
        &mut self,
        flow: &Flow<R>,
        fluid: Option<FluidFlux>,
        momentum_flux: &mut Buffer<V2<R>>,
    );

    /// As [`Self::find_interior_flux`] on boundary edges, given the velocity inside each (x) and on it (y).
    fn find_boundary_flux(
        &mut self,
        _flow: &Flow<R>,
        _velocities: &Buffer<M2<R>>,
        _momentum_flux: &mut Buffer<V2<R>>,
    ) {
    }

    /// Makes the diffusion in the fluxes just found implicit. A field that declares a diffusivity must have this.
    fn make_diffusion_implicit(&mut self, _flow: &Flow<R>, _stage: DiffusionStage) -> Result<()> {
        Ok(())
    }

    /// In a steady solve, the potential that its corrections add up to, and the items of that. The solver mixes it.
    fn potential(&self) -> Option<(Buffer<R>, &Distribution)> {
        None
    }

    /// Takes an iteration towards its steady state, by the fluxes just found.
    fn improve(&mut self, _flow: &Flow<R>, _pseudo_step: PseudoStep) -> Result<()> {
        Ok(())
    }

    /// Brings the field in line with a potential that has been mixed.
    fn follow_potential(&mut self, _flow: &Flow<R>) {}

    /// How it resists the flow, once it has followed that.
    fn resistance(&self) -> Option<Resistance<'_, R>> {
        None
    }
}
