//! Initial fields: cell averages, projected onto their constraints.

use super::flow::Flow;
use super::operators::{DualDivergence, SubtractGradient};
use super::projection::Projection;
use super::quadrature::Sampler;
use super::{Problem, given};
use crate::backend::{Real, V2};
use crate::linear::{Goal, Outcome, Pace, Solve};
use crate::{Error, Result};
use glam::DVec2;

/// A projection that removes more than this share of a field is worth a notice.
const NOTABLE: f64 = 0.05;
/// A large correction leaves a divergence of its own round-off, which the next pass removes.
const PASSES: usize = 3;

pub fn note_projection(notices: &mut Vec<String>, field: &str, constraint: &str, removed: f64) {
    if removed > NOTABLE {
        let percent = 100.0 * removed;
        notices.push(format!("the initial {field} was projected to remove its {constraint}, which changed it by {percent:.0}%"));
    }
}

fn squared_norm(problem: &Problem, field: impl Iterator<Item = DVec2>) -> f64 {
    field
        .enumerate()
        .map(|(cell, value)| problem.cell_area(cell) * value.length_squared())
        .sum()
}

/// Completes the dual divergence at the boundary, and makes it sum to zero on each closed part.
fn close_divergence(problem: &Problem, divergence: &mut [f64], outflows: Option<&[f64]>) {
    for (index, &(node, _)) in problem.boundary_nodes.iter().enumerate() {
        let value = &mut divergence[node as usize];
        *value = outflows
            .filter(|_| !problem.fixed[node as usize])
            .map_or(0.0, |outflows| *value + outflows[index]);
    }
    // What is left over leaves through a boundary that is free. Otherwise it is round-off, and is spread evenly.
    let part_of = |node: usize| problem.mesh.part_of_node[node] as usize;
    let mut takes = vec![false; divergence.len()];
    let mut has_exit = vec![false; problem.closed.len()];
    for &(node, _) in problem.boundary_nodes.iter().filter(|_| outflows.is_none()) {
        (takes[node as usize], has_exit[part_of(node as usize)]) = (true, true);
    }
    let takers = || {
        (0..takes.len()).filter(|&node| {
            problem.closed[part_of(node)] && (takes[node] || !has_exit[part_of(node)])
        })
    };
    let mut shares = vec![(0.0, 0.0); problem.closed.len()];
    divergence
        .iter()
        .enumerate()
        .for_each(|(node, value)| shares[part_of(node)].0 += value);
    takers().for_each(|node| shares[part_of(node)].1 += 1.0);
    takers().for_each(|node| divergence[node] -= shares[part_of(node)].0 / shares[part_of(node)].1);
}

/// Takes a gradient from a cell field, so that its dual divergence is round-off, and returns the
/// share of the field that this changed. `outflows` is what leaves through each boundary node;
/// without it, anything may.
pub fn make_divergence_free<R: Real>(
    flow: &Flow<R>,
    projection: &Projection<R>,
    field: &mut [DVec2],
    outflows: Option<&[f64]>,
) -> Result<f64> {
    let (
        Flow {
            backend,
            problem,
            grid,
            ..
        },
        Projection { poisson, solve, .. },
    ) = (flow, projection);
    // Free before the first step.
    let scratch = &flow.momentum.old;
    backend.write(
        scratch,
        &field.iter().copied().map(V2::of).collect::<Vec<_>>(),
    );
    let (mut size, mut result) = (squared_norm(problem, field.iter().copied()), field.to_vec());
    for _ in 0..PASSES {
        backend.run(DualDivergence {
            grid,
            field: scratch,
            outflow: &poisson.source,
        });
        let mut divergence: Vec<f64> = backend
            .read(&poisson.source)?
            .into_iter()
            .map(R::wide)
            .collect();
        close_divergence(problem, &mut divergence, outflows);
        let of_first = R::TOLERANCE.powi(2);
        if divergence.iter().map(|value| value * value).sum::<f64>() <= of_first * size {
            break;
        }
        backend.write(
            &poisson.source,
            &divergence.into_iter().map(R::of).collect::<Vec<_>>(),
        );
        backend.write(&poisson.x, &vec![R::zero(); grid.nodes]);
        let goal = Goal {
            absolute: 0.25 * of_first * size,
            of_first,
            of_solution: 0.0,
            max_iterations: problem.default_max_iterations(),
        };
        poisson.solve(0.0, solve, goal, Pace::Checked)?;
        if !matches!(
            Solve::outcome(&backend.read(solve.state())?),
            Outcome::Converged { .. }
        ) {
            return Err(Error::Run(
                "step 0: the solve that projects the initial fields did not converge".to_owned(),
            ));
        }
        backend.run(SubtractGradient {
            grid,
            potential: &poisson.x,
            field: scratch,
        });
        result = backend.read(scratch)?.into_iter().map(V2::wide).collect();
        size = size.max(squared_norm(problem, result.iter().copied()));
    }
    let change = squared_norm(
        problem,
        result
            .iter()
            .zip(&*field)
            .map(|(after, before)| after - before),
    );
    field.copy_from_slice(&result);
    Ok(if size > 0.0 {
        (change / size).sqrt()
    } else {
        0.0
    })
}

/// Sets the momentum, given the boundary's velocities and, in compressible flow, `flow.density`.
pub fn set_momentum<R: Real>(
    flow: &Flow<R>,
    projection: &Projection<R>,
    velocities: &[[DVec2; 2]],
    notices: &mut Vec<String>,
) -> Result<()> {
    let Problem {
        case, mesh, units, ..
    } = &*flow.problem;
    let mut field = match &case.initial.velocity {
        Some(formula) => Sampler::initial(case, mesh, "initial.velocity").cell_averages(formula)?,
        None => vec![DVec2::ZERO; mesh.cell_count()],
    };
    field.iter_mut().for_each(|value| *value /= units.speed);
    if flow.problem.is_compressible() {
        let density = flow.backend.read(&flow.density)?;
        for (cell, value) in field.iter_mut().enumerate() {
            *value *= mesh
                .nodes(cell)
                .iter()
                .map(|&node| density[node as usize].wide())
                .sum::<f64>()
                / 3.0;
        }
    } else {
        let removed = make_divergence_free(
            flow,
            projection,
            &mut field,
            Some(&given::node_outflows(&flow.problem, velocities)),
        )?;
        if case.initial.velocity.is_some() {
            note_projection(notices, "velocity", "divergence", removed);
        }
    }
    flow.backend.write(
        &flow.momentum.value,
        &field.into_iter().map(V2::of).collect::<Vec<_>>(),
    );
    Ok(())
}
