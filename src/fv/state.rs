//! Fields that carry over from step to step, and how a Runge-Kutta stage changes them.

use super::grid::Grid;
use crate::backend::{Backend, Buffer, Element, Real, V2};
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
        }
    }

    /// The same field as a list of numbers.
    pub fn flat<R: Real>(&self) -> State<R> {
        State {
            name: self.name,
            items: self.items.clone(),
            value: self.value.cast(),
            old: self.old.cast(),
            unit: self.unit,
            level: self.level,
        }
    }

    /// Returns to the old value.
    pub fn restore<R: Real>(&mut self, backend: &Backend) {
        copy::<R, T>(backend, &self.old, &mut self.value);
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
