//! The fields as users see them, in the case's units.

use super::averages::Averages;
use super::probes::stored_pressure;
use crate::Result;
use crate::backend::Real;
use crate::physics::{Equations, Field, Location};
use crate::problem::Problem;

/// Adds to a stored pressure what each connected part adds to it, and the hydrostatic one.
fn level_pressure(problem: &Problem, pressure: &mut Field) {
    let means = problem.floating_means(
        pressure
            .values
            .iter()
            .map(|value| value / problem.units.pressure()),
    );
    let offsets = problem.pressure_offsets(&means);
    for (node, value) in pressure.values.iter_mut().enumerate() {
        *value += offsets[problem.mesh.part_of_node[node] as usize]
            + problem
                .properties
                .hydrostatic(problem.metrics.node_position(node));
    }
}

/// The fields, with a value for each node in those that lie at points.
pub fn nodal_fields<R: Real>(equations: &Equations<R>) -> Result<Vec<Field>> {
    let flow = &equations.flow;
    let backend = &flow.grid.backend;
    let problem = &flow.problem;
    let units = flow.problem.units;
    let mut pressure = Field::read::<R, _>(
        backend,
        "pressure",
        Location::Points,
        &flow.end_pressure.value,
        units.pressure(),
    )?;
    level_pressure(problem, &mut pressure);
    let gradients = backend.read(&flow.velocity.gradient)?;
    let vorticity = gradients
        .iter()
        .map(|gradient| gradient.curl().wide() / units.time());
    let about_axis = flow
        .axisymmetry
        .as_ref()
        .map(|_| backend.read(flow.weighted_gradient()))
        .transpose()?;
    let metrics = &problem.metrics;
    let weighted = about_axis.as_ref().unwrap_or(&gradients);
    let divergence = (0..weighted.len()).map(|node| match problem.outflows.is_fixed[node] {
        true => 0.0,
        false => {
            weighted[node].trace().wide()
                * (metrics.dual_areas[node] / metrics.dual_volumes()[node])
                / units.time()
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

/// The fields and their averages, for the whole mesh. Only the first rank gets values.
pub fn fields<R: Real>(
    equations: &Equations<R>,
    averages: Option<&Averages<R>>,
) -> Result<Vec<Field>> {
    let mut fields = nodal_fields(equations)?;
    let mesh = &equations.flow.problem.mesh;
    for mut mean in averages
        .map(Averages::fields)
        .transpose()?
        .into_iter()
        .flatten()
    {
        if mean.name == stored_pressure(&equations.flow).mean {
            level_pressure(&equations.flow.problem, &mut mean);
        }
        fields.push(mean);
    }
    for field in &mut fields {
        field.values = field
            .location
            .items(mesh)
            .gather(std::mem::take(&mut field.values), field.components);
    }
    Ok(fields)
}
