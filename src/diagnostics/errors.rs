//! The L2 errors against the exact fields of a case.

use super::fields::nodal_fields;
use crate::Result;
use crate::backend::Real;
use crate::physics::{Equations, ExactField, Record};
use crate::problem::{Problem, Sampler};

fn exact_fields<R: Real>(equations: &Equations<R>) -> impl Iterator<Item = ExactField<'_>> {
    let flow = &equations.flow;
    let exact = &equations.flow.problem.case.exact;
    let shared = [
        ExactField::vector("velocity", &exact.velocity, &["u", "v"]),
        ExactField::scalar("pressure", &exact.pressure, &["p"]),
    ];
    shared
        .into_iter()
        .flatten()
        .chain(equations.parts().flat_map(|part| part.exact(flow)))
}

fn with_sampler<T>(
    problem: &Problem,
    exact: &ExactField,
    time: f64,
    work: impl FnOnce(Sampler) -> T,
) -> T {
    work(Sampler {
        case: &problem.case,
        mesh: &problem.mesh,
        key: &format!("exact.{}", exact.key),
        time,
    })
}

/// Refuses exact fields that are not finite at the end, before a whole run is spent to learn that.
pub fn check_exact<R: Real>(equations: &Equations<R>) -> Result<()> {
    let problem = &equations.flow.problem;
    for exact in exact_fields(equations) {
        with_sampler(
            problem,
            &exact,
            problem.case.time.horizon(),
            |sampler| match exact.formulas.try_into() {
                Ok(vector) => sampler.centre_values(vector).map(drop),
                Err(_) => sampler.node_values(&exact.formulas[0]).map(drop),
            },
        )?;
    }
    Ok(())
}

/// The error of each component of a field.
fn norms(
    problem: &Problem,
    exact: &ExactField,
    values: &[f64],
    sampler: Sampler,
) -> Result<Vec<f64>> {
    let mesh = &problem.mesh;
    if let Ok(vector) = exact.formulas.try_into() {
        let averages = sampler.cell_averages(vector)?;
        let norm = |k: usize| {
            let square = |cell: usize| {
                mesh.cell_area(cell)
                    * problem.metrics.cell_weight(cell)
                    * (values[2 * cell + k] - averages[cell][k]).powi(2)
            };
            mesh.sum_over_cells(square).sqrt()
        };
        return Ok(vec![norm(0), norm(1)]);
    }
    let wanted = sampler.node_values(&exact.formulas[0])?;
    let differences = || {
        values
            .iter()
            .zip(&wanted)
            .map(|(value, exact)| value - exact)
    };
    let levels = match exact.name {
        "pressure" => problem.floating_means(differences()),
        _ => vec![0.0; mesh.part_count],
    };
    let nodes = differences()
        .zip(problem.metrics.dual_volumes())
        .zip(&mesh.part_of_node[mesh.own_nodes()]);
    let squares = nodes
        .map(|((difference, area), &part)| area * (difference - levels[part as usize]).powi(2));
    Ok(vec![
        mesh.ranks().sum(squares.sum()).sqrt() * problem.units.length,
    ])
}

pub fn errors<R: Real>(equations: &Equations<R>, time: f64) -> Result<Record> {
    let fields = nodal_fields(equations)?;
    let problem = &equations.flow.problem;
    let mut errors = Record::new();
    for exact in exact_fields(equations) {
        for field in fields.iter().filter(|field| field.name == exact.name) {
            let norms = with_sampler(problem, &exact, time, |sampler| {
                norms(problem, &exact, &field.values, sampler)
            })?;
            errors.extend(exact.columns.iter().copied().zip(norms));
        }
    }
    Ok(errors)
}
