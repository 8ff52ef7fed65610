//! A simulation in one precision: its fields on the device, its clock, and what it last measured.

mod advance;
mod observe;
mod results;
mod setup;
mod snapshot;
mod step;
mod trial;

pub use snapshot::Snapshot;
pub use trial::Trial;

use super::Record;
use super::drive::Drive;
use super::flow::{Flow, State};
use super::gauges::Gauges;
use super::measure::Ledger;
use super::models::Model;
use super::operators::copy;
use super::pacing::Clock;
use super::projection::Projection;
use super::reading::Reading;
use super::viscosity::ImplicitViscosity;
use crate::backend::Real;

pub struct Solver<R: Real> {
    pub(super) flow: Flow<R>,
    model: Box<dyn Model<R>>,
    projection: Projection<R>,
    viscosity: Option<ImplicitViscosity<R>>,
    drive: Drive,
    ledger: Ledger<R>,
    gauges: Gauges<R>,
    clock: Clock,
    reading: Reading,
    /// Whether the gradients belong to the current fields.
    prepared: bool,
    steady: bool,
    warned_of_step: bool,
    pub notices: Vec<String>,
}

impl<R: Real> Solver<R> {
    fn states(&self) -> Vec<State<R>> {
        [self.flow.states(), self.model.states()].concat()
    }

    fn keep_old(&self) {
        self.states()
            .iter()
            .for_each(|state| copy::<R, R>(&self.flow.backend, &state.value, &state.old));
    }

    fn return_to_old(&mut self) {
        self.states()
            .iter()
            .for_each(|state| copy::<R, R>(&self.flow.backend, &state.old, &state.value));
        self.prepared = false;
    }

    pub fn is_steady(&self) -> bool {
        self.steady
    }

    pub fn time(&self) -> f64 {
        self.clock.time
    }

    pub fn steps(&self) -> u64 {
        self.clock.steps
    }

    pub fn row(&self) -> &Record {
        &self.reading.row
    }

    pub fn probes(&self) -> &[Record] {
        &self.reading.probes
    }

    pub fn forces(&self) -> &[Record] {
        &self.reading.forces
    }
}
