//! The velocity, the pressure and the density, as fields to start from.

use crate::Result;
use crate::checkpoint::Snapshot;
use crate::mesh::Mesh;
use crate::physics::initial_field::{Allowed, InitialField};
use crate::physics::part::Location;

pub const VELOCITY: InitialField = InitialField {
    state: "momentum",
    read: read_velocity,
    ..InitialField::new("velocity", Location::Cells, 2)
};

/// Less the reference pressure of the run that it comes from. It is only the steady solver's first guess.
pub const PRESSURE: InitialField = InitialField {
    unit: |density| density,
    allowed: None,
    ..InitialField::new("pressure", Location::Points, 1)
};

pub const DENSITY: InitialField = InitialField {
    level: &[1.0],
    unit: |density| density,
    allowed: Some(Allowed {
        description: "above 0",
        holds: |density| density[0] > 0.0,
    }),
    ..InitialField::new("density", Location::Points, 1)
};

/// The momentum, over the density if that is a field.
fn read_velocity(field: &InitialField, snapshot: &Snapshot, mesh: &Mesh) -> Result<Vec<f64>> {
    let mut values = field.read_state(snapshot, mesh)?;
    if snapshot.has(DENSITY.state) {
        let excess = DENSITY.read_state(snapshot, mesh)?;
        for (cell, momentum) in values.chunks_mut(2).enumerate() {
            let at_nodes = mesh.nodes(cell).map(|node| excess[node as usize]);
            let density = 1.0 + at_nodes.iter().sum::<f64>() / 3.0;
            momentum
                .iter_mut()
                .for_each(|component| *component /= density);
        }
    }
    Ok(values)
}
