//! Fields that carry over from step to step, and how a Runge-Kutta stage changes them.

use super::grid::Grid;
use crate::Result;
use crate::backend::{Backend, Buffer, Element, Real, V2};
use crate::checkpoint::{SharedSnapshot, Snapshot};
use crate::linear::copy;
use crate::parallel::Distribution;
use std::sync::Arc;

/// A field that carries over from step to step, and so goes into checkpoints.
#[derive(Clone)]
pub struct State<T> {
    pub name: &'static str,
    /// The cells or nodes that it has values for.
    pub items: Arc<Distribution>,
    pub value: Buffer<T>,
    /// The value at the start of the step.
    pub old: Buffer<T>,
    /// Its unit, without any density. A power of two, so that saving it loses nothing.
    pub unit: f64,
    /// What its values are departures from, in the case's units.
    pub level: f64,
    /// Whether a case may gain it when it resumes. It then starts as in a new run.
    pub is_optional: bool,
}

impl<T: Element> State<T> {
    /// With `rows` values for each item.
    pub fn new(
        backend: &Backend,
        name: &'static str,
        items: &Arc<Distribution>,
        rows: usize,
        unit: f64,
    ) -> Self {
        let len = items.held() * rows;
        Self {
            name,
            items: items.clone(),
            value: backend.zeros(len),
            old: backend.zeros(len),
            unit,
            level: 0.0,
            is_optional: false,
        }
    }

    /// See [`Self::is_optional`].
    pub fn optional(self) -> Self {
        Self {
            is_optional: true,
            ..self
        }
    }

    /// This field as a list of numbers.
    pub fn flat<R: Real>(&self) -> State<R> {
        State {
            name: self.name,
            items: self.items.clone(),
            value: self.value.cast(),
            old: self.old.cast(),
            unit: self.unit,
            level: self.level,
            is_optional: self.is_optional,
        }
    }

    /// Returns to the old value.
    pub fn restore<R: Real>(&mut self, backend: &Backend) {
        copy::<R, T>(backend, &self.old, &mut self.value);
    }
}

impl<R: Real> State<R> {
    /// The numbers for each item.
    fn width(&self) -> usize {
        self.value.len() / self.items.held()
    }

    pub fn save(&self, backend: &Backend, snapshot: &mut Snapshot) -> Result<()> {
        let stored = backend.read(&self.value)?.into_iter();
        let values = stored.map(|value| value.wide() * self.unit).collect();
        snapshot.put_field(self.name, &self.items, self.width(), values);
        snapshot.put_level(self.name, self.level);
        Ok(())
    }

    pub fn load(&mut self, backend: &Backend, snapshot: &SharedSnapshot) -> Result<()> {
        if self.is_optional && !snapshot.has(self.name) {
            return Ok(());
        }
        let shift = snapshot.level(self.name) - self.level;
        let values = snapshot.field(self.name, &self.items, self.width())?;
        let stored: Vec<R> = values
            .iter()
            .map(|value| R::of((value + shift) / self.unit))
            .collect();
        backend.write(&mut self.value, &stored);
        Ok(())
    }
}

/// A stage turns q into q + old_weight · (q_old − q) + stage_step · rate.
#[derive(Clone, Copy)]
pub struct StageWeights {
    pub old_weight: f64,
    pub stage_step: f64,
}

impl StageWeights {
    /// Whether the old value has a part in the stage.
    pub fn is_blended(self) -> bool {
        self.old_weight != 0.0
    }

    /// As much of the old value as the stage reads.
    pub fn old<T: Element>(self, old: &Buffer<T>) -> Buffer<T> {
        old.first(if self.is_blended() { old.len() } else { 0 })
    }
}

/// The discrete form of a field that a flow carries. It holds its own fluxes, which a physical law fills.
pub trait TransportedField<R: Real> {
    fn state(&self) -> State<R>;

    /// Finds what the fluxes need from the present values.
    fn reconstruct(&mut self, grid: &Grid<R>, velocity: &Buffer<V2<R>>);

    /// Takes a stage with the fluxes that it holds.
    fn advance(&mut self, grid: &Grid<R>, weights: StageWeights);
}
