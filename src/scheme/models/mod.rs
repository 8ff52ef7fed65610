//! The systems of equations. A model adds its own fields and fluxes to the flow that all share.
//!
//! To add one, write its file and its shader, and name it in [`traits`] and [`build`].

mod compressible;
mod gpr;
mod mhd;

use super::flow::{Flow, State};
use super::given::GivenVector;
use super::measure::Ledger;
use super::projection::{Projection, Timing};
use super::sampling::{Probed, Record};
use super::units::Units;
use super::{Field, Problem};
use crate::backend::{Real, Tally};
use crate::case::{ModelKind, Order};
use crate::mesh::Mesh;
use crate::{Case, Result};
use glam::DVec2;

/// What the shared flow needs to know of a model before anything is built, in the case's units.
#[derive(Clone, Copy)]
pub struct Traits {
    /// The constant or mean density.
    pub density: f64,
    /// `None` for incompressible flow.
    pub sound_speed: Option<f64>,
    /// The pressure of the mean state, if the model has an absolute one.
    pub reference_pressure: Option<f64>,
    /// The pressure of an outflow that gives none.
    pub ambient_pressure: f64,
    /// The Rusanov speed over |u · n|.
    pub speed_factor: f64,
    /// Whether it has waves of its own that bound the step, and a typical speed that it causes.
    pub has_waves: bool,
    pub speed: f64,
    /// Of its own field.
    pub diffusivity: f64,
    /// Its own field, if boundaries may give it.
    pub given: Option<fn(&Units) -> GivenVector>,
}

impl Traits {
    fn incompressible(case: &Case) -> Self {
        Self {
            density: case.physics.density,
            sound_speed: None,
            reference_pressure: None,
            ambient_pressure: 0.0,
            // The paper takes the largest eigenvalue; the projection removes that wave, so order 2 need not.
            speed_factor: if case.scheme.order == Order::First {
                2.0
            } else {
                1.0
            },
            has_waves: false,
            speed: 0.0,
            diffusivity: 0.0,
            given: None,
        }
    }
}

/// What a model makes of its lines in the ledger. All but `columns` are in the solver's units.
#[derive(Default)]
pub struct Findings {
    /// Its columns of `history.csv`.
    pub columns: Record,
    /// The integrals of its field's square and of the square of its last change, as speeds.
    pub size: f64,
    pub change: f64,
    /// The mass beyond that of the mean density.
    pub extra_mass: f64,
    /// See `pacing::Rates`; `wave` adds to those that the cells measure.
    pub wave: f64,
    pub acceleration: f64,
    /// How far the next pressure step should fall back to first order, from 0 to 1.
    pub damping: f64,
    /// What has gone wrong with its field, if anything has.
    pub fault: Option<String>,
}

/// The hooks of a model, in the order of a step. Each does nothing unless the model needs it to.
pub trait Model<R: Real>: Send + Sync {
    /// Its own fields.
    fn states(&self) -> Vec<State<R>> {
        Vec::new()
    }

    /// Takes the boundary values of the field that `Traits::given` names.
    fn give(&self, _values: Vec<[DVec2; 2]>) {}

    /// Adjusts the body force of each cell, so that the fluid can rest under it.
    fn balance_force(&self, _problem: &Problem, _force: &mut [DVec2]) {}

    /// Sets `flow.density` for a time `ahead` of its state.
    fn predict_density(&self, _flow: &Flow<R>, _ahead: f64) {}

    /// Finds what its fluxes need, and `flow.velocity` if that is not the momentum.
    fn prepare(&self, _flow: &Flow<R>) {}

    /// Adds its stress to `flow.flux`, and finds the fluxes of its own fields.
    fn add_interior_flux(&self, _flow: &Flow<R>) {}

    fn add_boundary_flux(&self, _flow: &Flow<R>) {}

    /// Takes its own fields through a stage, as `Flow::advance` does the momentum.
    fn advance(&self, _flow: &Flow<R>, _pull: f64, _span: f64) {}

    /// Adds its part of the mass balance to the pressure equation, and returns that equation's shift.
    fn add_mass_source(
        &self,
        _flow: &Flow<R>,
        _projection: &Projection<R>,
        _timing: Timing,
    ) -> f64 {
        0.0
    }

    fn end_step(&self, _flow: &Flow<R>, _projection: &Projection<R>, _timing: Timing) {}

    /// Fills its lines of the ledger, and the ledger's `wave_rate`.
    fn measure(&self, _flow: &Flow<R>, _ledger: &Ledger<R>) {}

    fn findings(&self, _flow: &Flow<R>, _lines: &[Tally<f64>]) -> Result<Findings> {
        Ok(Findings::default())
    }

    fn probed(&self, _flow: &Flow<R>) -> Vec<Probed<R>> {
        Vec::new()
    }

    /// Its fields for output.
    fn fields(&self, _flow: &Flow<R>) -> Result<Vec<Field>> {
        Ok(Vec::new())
    }
}

/// Euler and Navier-Stokes at constant density: the shared flow and nothing else.
struct Incompressible;

impl<R: Real> Model<R> for Incompressible {}

pub fn traits(case: &Case, mesh: &Mesh) -> Result<Traits> {
    match case.physics.model {
        ModelKind::Incompressible => Ok(Traits::incompressible(case)),
        ModelKind::WeaklyCompressible => compressible::traits(case, mesh),
        ModelKind::Mhd => mhd::traits(case, mesh),
        ModelKind::Gpr => Ok(gpr::traits(case)),
    }
}

/// The model with its initial fields.
pub fn build<R: Real>(
    flow: &Flow<R>,
    projection: &Projection<R>,
    notices: &mut Vec<String>,
) -> Result<Box<dyn Model<R>>> {
    Ok(match flow.problem.case.physics.model {
        ModelKind::Incompressible => Box::new(Incompressible),
        ModelKind::WeaklyCompressible => Box::new(compressible::Compressible::new(flow)?),
        ModelKind::Mhd => Box::new(mhd::Mhd::new(flow, projection, notices)?),
        ModelKind::Gpr => Box::new(gpr::Gpr::new(flow, projection, notices)?),
    })
}
