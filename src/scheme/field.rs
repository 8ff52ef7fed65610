//! A field as users see it, in the case's units.

use super::flow::Flow;
use crate::Result;
use crate::backend::{Buffer, Element, Real};

/// Where a field's values lie.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Location {
    /// One value for each of [`Simulation::triangles`](crate::Simulation::triangles).
    Cells,
    /// One value for each of [`Simulation::points`](crate::Simulation::points).
    Points,
}

/// One field at one time.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Field {
    /// `velocity`, `pressure`, `vorticity`, `div_u`, and by model `density`, `magnetic_field`,
    /// `current`, `div_b`, `distortion`, `det_a`, `curl_a`.
    pub name: &'static str,
    /// Where the values lie.
    pub location: Location,
    /// Numbers per value: 1, 2 for a vector, 4 for a tensor by rows.
    pub components: usize,
    /// The components of each value in turn.
    pub values: Vec<f64>,
}

impl Field {
    pub(super) fn new(
        name: &'static str,
        location: Location,
        components: usize,
        values: impl Iterator<Item = f64>,
    ) -> Self {
        Self {
            name,
            location,
            components,
            values: values.collect(),
        }
    }

    pub(super) fn read<R: Real, T: Element>(
        flow: &Flow<R>,
        name: &'static str,
        location: Location,
        buffer: &Buffer<T>,
        unit: f64,
    ) -> Result<Self> {
        let values = flow.backend.read(&buffer.cast::<R>())?;
        Ok(Self::new(
            name,
            location,
            T::WIDTH,
            values.into_iter().map(|value| value.wide() * unit),
        ))
    }
}
