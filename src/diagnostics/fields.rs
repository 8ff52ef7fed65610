//! The fields as users see them, in the case's units.

use crate::Result;
use crate::backend::Real;
use crate::physics::{Equations, Field, Flow, Location};

/// The stored pressure, and what each connected part adds to it.
pub fn pressure_offsets<R: Real>(flow: &Flow<R>) -> Result<(Field, Vec<f64>)> {
    let (problem, unit) = (&flow.problem, flow.problem.units.pressure());
    let stored = Field::read::<R, _>(
        &flow.grid.backend,
        "pressure",
        Location::Points,
        &flow.end_pressure.value,
        unit,
    )?;
    let means = problem.floating_means(stored.values.iter().map(|value| value / unit));
    Ok((stored, problem.pressure_offsets(&means)))
}

/// The fields, with a value for each node in those that lie at points.
pub fn nodal_fields<R: Real>(equations: &Equations<R>) -> Result<Vec<Field>> {
    let flow = &equations.flow;
    let (backend, problem, units) = (&flow.grid.backend, &flow.problem, flow.problem.units);
    let (mut pressure, offsets) = pressure_offsets(flow)?;
    for (value, &part) in pressure.values.iter_mut().zip(&problem.mesh.part_of_node) {
        *value += offsets[part as usize];
    }
    let gradients = backend.read(&flow.velocity.gradient)?;
    let vorticity = gradients
        .iter()
        .map(|gradient| gradient.curl().wide() / units.time());
    let divergence =
        (gradients.iter().zip(&problem.outflows.is_fixed)).map(|(gradient, &fixed)| {
            if fixed {
                0.0
            } else {
                gradient.trace().wide() / units.time()
            }
        });
    let mut fields = vec![
        Field::read::<R, _>(
            backend,
            "velocity",
            Location::Cells,
            &flow.velocity.values,
            units.speed,
        )?,
        pressure,
        Field::new("vorticity", Location::Points, 1, vorticity),
        Field::new("div_u", Location::Points, 1, divergence),
    ];
    for part in equations.parts() {
        fields.extend(part.fields(flow)?);
    }
    Ok(fields)
}

pub fn fields<R: Real>(equations: &Equations<R>) -> Result<Vec<Field>> {
    let (mut fields, mesh) = (nodal_fields(equations)?, &equations.flow.problem.mesh);
    for field in fields
        .iter_mut()
        .filter(|field| field.location == Location::Points)
    {
        field.values = mesh
            .node_of_point
            .iter()
            .map(|&node| field.values[node as usize])
            .collect();
    }
    Ok(fields)
}
