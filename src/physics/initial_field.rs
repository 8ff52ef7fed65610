//! How a part of the physics describes a field that it starts from.
//!
//! `initial.from`, `set_fields` and the ranks know the fields by these descriptions alone.

use super::part::Location;
use crate::Result;
use crate::checkpoint::Snapshot;
use crate::mesh::Mesh;

/// Its values are (stored + level) · unit, where `stored` are those in a snapshot.
#[derive(Clone, Copy)]
pub struct InitialField {
    /// As in the results.
    pub name: &'static str,
    pub location: Location,
    pub components: usize,
    /// The name of its state.
    pub state: &'static str,
    /// Takes the stored values from a snapshot on this mesh.
    pub read: fn(&Self, &Snapshot, &Mesh) -> Result<Vec<f64>>,
    /// By component, what they are departures from, beside any level of the state; empty for zero.
    pub level: &'static [f64],
    /// For a snapshot with this mean density.
    pub unit: fn(f64) -> f64,
    /// What a program may set it to; `None` if it follows from the other fields.
    pub allowed: Option<Allowed>,
}

/// The values that a field may take. All are finite.
#[derive(Clone, Copy)]
pub struct Allowed {
    /// Completes "it is not".
    pub description: &'static str,
    /// Takes the components of one value.
    pub holds: fn(&[f64]) -> bool,
}

impl InitialField {
    /// One that is stored as it is, in a state of its own name, and may take any value.
    pub const fn new(name: &'static str, location: Location, components: usize) -> Self {
        Self {
            name,
            location,
            components,
            state: name,
            read: Self::read_state,
            level: &[],
            unit: |_| 1.0,
            allowed: Some(Allowed {
                description: "finite",
                holds: |_| true,
            }),
        }
    }

    /// The array of its state, as it is.
    pub fn read_state(&self, snapshot: &Snapshot, mesh: &Mesh) -> Result<Vec<f64>> {
        let len = self.location.items(mesh).total() * self.components;
        Ok(snapshot.array(self.state, len)?.to_vec())
    }

    /// Turns values as this snapshot stores them into the case's units.
    pub fn convert(&self, snapshot: &Snapshot, values: &mut [f64]) -> Result<()> {
        let state_level = snapshot.level(self.state);
        let unit = (self.unit)(snapshot.density()?);
        for (index, value) in values.iter_mut().enumerate() {
            let level = self.level.get(index % self.components).unwrap_or(&0.0);
            *value = (*value + (state_level + level)) * unit;
        }
        Ok(())
    }
}
