//! What follows a solve in a run that finds its own mesh: it is judged, and either ends the run or leads to the next mesh.

use super::bounds::{Change, bound};
use super::divergence::Divergence;
use super::results::{NamedResult, field_changes, judges_fields, steady_results};
use super::{far_field, limit};
use crate::adaptation::{Solution, corrected_mesh, finer_mesh, next_refinement};
use crate::mesh::Mesh;
use crate::output::{MeshSequence, SolvedMesh, Status, percent};
use crate::parallel::in_pool;
use crate::{Case, Error, Result, Simulation};
use std::f64::consts::LN_2;

/// A coarse mesh may have no steady state where a finer one has. So a solve on fewer cells than this gets only so
/// many iterations before the run goes on without it, but no more than the last figure in a row.
const COARSE_CELLS: usize = 30_000;
const COARSE_ITERATIONS: u64 = 600;
const MOST_SKIPPED: usize = 3;
/// A run ends on its third steady mesh at the earliest, or on its second if the first has this many cells.
const TRUSTED_CELLS: usize = 10_000;
/// A result that has no limit is left alone once its bound is below this many times its [rate](super::divergence::Divergence).
/// The user is told of it if halving the cells changes it by the second share of the accuracy.
const DIVERGING_BOUND: f64 = 3.0;
const NOTABLE_DIVERGENCE: f64 = 0.1;
/// Without `accuracy`, layers are corrected at most this often.
const MOST_CORRECTIONS: usize = 2;
/// A result whose changes are below this share of the accuracy does not depend on the mesh.
const UNCHANGED: f64 = 1e-3;

pub enum Next {
    /// With what the user should know.
    End(Status, Vec<String>),
    Mesh(Box<Mesh>),
}

/// Whether a run of the case may go on to another mesh.
pub fn is_refining(case: &Case) -> bool {
    case.accuracy.is_some() || (case.time.steady.is_some() && case.mesh.has_open_layers())
}

fn may_skip(case: &Case, simulation: &Simulation, meshes: &MeshSequence) -> bool {
    let skipped = meshes
        .earlier
        .iter()
        .rev()
        .take_while(|mesh| !mesh.is_steady)
        .count();
    case.accuracy.is_some()
        && case.time.is_direct_steady()
        && simulation.mesh().cell_count() < COARSE_CELLS
        && skipped < MOST_SKIPPED
        && next_refinement(case, simulation.mesh(), limit::most_cells(case)).is_some()
}

/// A bound on the iterations on the present mesh, beside the case's own.
pub fn iteration_limit(case: &Case, simulation: &Simulation, meshes: &MeshSequence) -> u64 {
    if may_skip(case, simulation, meshes) {
        COARSE_ITERATIONS
    } else {
        u64::MAX
    }
}

/// A result's changes from each steady mesh to the next.
fn changes<'a>(meshes: impl Iterator<Item = &'a SolvedMesh>, name: &str) -> Vec<Change> {
    let steady = Vec::from_iter(meshes.filter(|mesh| mesh.is_steady));
    let change = |pair: &[&SolvedMesh]| {
        Some(Change {
            by: *pair[1].changes.get(name)?,
            ratio: pair[1].refinement / pair[0].refinement,
        })
    };
    steady.windows(2).filter_map(change).collect()
}

/// What the bounds of a steady mesh say.
#[derive(Default)]
struct Findings {
    /// Whether no finer mesh would bring a result within the accuracy that is not there yet.
    is_settled: bool,
    /// Of the results that have no limit, the least accurate: its bound as a share, and the words for it.
    divergence: Option<(f64, String)>,
}

/// Enters the results of a steady mesh, and their bounds.
fn find_bounds(
    case: &Case,
    simulation: &mut Simulation,
    solution: &Solution,
    meshes: &mut MeshSequence,
    present: &mut SolvedMesh,
) -> Result<Findings> {
    let mut results = steady_results(case, simulation)?;
    present.results = results
        .iter()
        .map(|result| (result.name.clone(), result.value))
        .collect();
    let steady = Vec::from_iter(meshes.earlier.iter().filter(|mesh| mesh.is_steady));
    let (Some(accuracy), Some(before)) = (case.accuracy, steady.last()) else {
        return Ok(Findings::default());
    };
    let change = |result: &NamedResult| {
        Some((
            result.name.clone(),
            result.value - before.results.get(&result.name)?,
        ))
    };
    present.changes = results.iter().filter_map(change).collect();
    // The earlier fields are those of the last mesh, and say nothing unless that was steady.
    let follows_steady = meshes.earlier.last().is_some_and(|mesh| mesh.is_steady);
    let of_fields = if follows_steady {
        field_changes(case, solution, &meshes.earlier_fields)
    } else {
        Vec::new()
    };
    present.changes.extend(
        of_fields
            .iter()
            .map(|field| (field.name.clone(), field.value)),
    );
    results.extend(of_fields);

    let mut findings = Findings {
        is_settled: (steady.len() > 1 || before.cells >= TRUSTED_CELLS)
            && (follows_steady || !judges_fields(case, solution.mesh)),
        divergence: None,
    };
    let tolerance = case.time.steady_tolerance.unwrap_or_default();
    for NamedResult {
        name,
        path,
        value,
        scale,
        divergence,
    } in results
    {
        let changes = changes(meshes.earlier.iter().chain([&*present]), &name);
        let Some(of_mesh) = bound(&changes, case.scheme.order.as_number()) else {
            continue;
        };
        let bound = of_mesh + tolerance * scale.unwrap_or_default().min(value.abs());
        *path
            .iter()
            .fold(&mut meshes.uncertainty, |part, key| &mut part[key]) = bound.into();
        present.bounds.insert(name.clone(), bound);
        let Some(scale) = scale.filter(|&scale| scale > 0.0) else {
            continue;
        };
        let rate = divergence
            .as_ref()
            .map_or(0.0, |divergence| divergence.rate);
        findings.is_settled &= bound <= (accuracy * scale).max(DIVERGING_BOUND * rate);
        let share = LN_2 * rate / scale;
        if let Some(Divergence { cause, .. }) =
            divergence.filter(|_| share > NOTABLE_DIVERGENCE * accuracy)
        {
            present.without_limit.push(name.clone());
            if findings
                .divergence
                .as_ref()
                .is_none_or(|worst| bound / scale > worst.0)
            {
                let words = format!(
                    "{name} has no limit, since {cause}: it changes by about {} whenever the cells there are halved, which its bound leaves out. \
                     Smooth that jump with a formula, such as a parabola for an inflow",
                    percent(share)
                );
                findings.divergence = Some((bound / scale, words));
            }
        }
        let is_plotted =
            of_mesh > UNCHANGED * accuracy * scale && present.results.contains_key(&name);
        present.plotted.extend(is_plotted.then(|| name.clone()));
        if present
            .worst
            .as_ref()
            .is_none_or(|worst| bound / scale > worst.0)
        {
            present.worst = Some((bound / scale, name));
        }
    }
    Ok(findings)
}

/// The next mesh of a case with `accuracy`, or why there is none.
fn finer(case: &Case, solution: &Solution) -> Result<Mesh, String> {
    let most = limit::most_cells(case);
    let too_many = || {
        format!(
            "a finer mesh would pass the limit of {most} cells; raise mesh.max_cells, or ask for less accuracy"
        )
    };
    let refinement = next_refinement(case, solution.mesh, most).ok_or_else(too_many)?;
    let mesh = in_pool(|| finer_mesh(case, solution, refinement))
        .map_err(|cause| format!("a finer mesh cannot be made: {cause}"))?;
    Some(mesh)
        .filter(|mesh| mesh.cell_count() <= most)
        .ok_or_else(too_many)
}

/// Enters the present mesh, whose solve has ended with this `status`, and tells what follows.
pub fn judge(
    case: &Case,
    simulation: &mut Simulation,
    status: Status,
    meshes: &mut MeshSequence,
) -> Result<Next> {
    let mesh = simulation.mesh().clone();
    let mut present = SolvedMesh {
        cells: mesh.cell_count(),
        steps: simulation.steps(),
        refinement: mesh
            .notes
            .level
            .as_ref()
            .map_or(1.0, |level| level.refinement),
        is_steady: matches!(status, Status::Steady),
        ..SolvedMesh::default()
    };
    if !(present.is_steady
        || matches!(status, Status::Unconverged(_)) && may_skip(case, simulation, meshes))
    {
        meshes.present = Some(present);
        return Ok(Next::End(status, Vec::new()));
    }
    let fields = simulation.fields()?;
    let solution = Solution {
        mesh: &mesh,
        fields: &fields,
        speed: simulation.watched()[0].scale,
    };
    let findings = present
        .is_steady
        .then(|| find_bounds(case, simulation, &solution, meshes, &mut present));
    let Findings {
        is_settled,
        divergence,
    } = findings.transpose()?.unwrap_or_default();
    let worst = meshes.present.insert(present).worst.clone();
    let Some(accuracy) = case.accuracy else {
        let may_correct = meshes.earlier.len() < MOST_CORRECTIONS;
        let next = may_correct
            .then(|| in_pool(|| corrected_mesh(case, &solution)))
            .transpose()?
            .flatten();
        return Ok(next.map_or(Next::End(status, Vec::new()), |mesh| {
            Next::Mesh(mesh.into())
        }));
    };
    let mut divergence = divergence.map(|(_, words)| words);
    let shortfall = match is_settled {
        false => match finer(case, &solution) {
            Ok(mesh) => return Ok(Next::Mesh(mesh.into())),
            Err(cause) => Some(cause),
        },
        true => divergence.take_if(|_| worst.as_ref().is_some_and(|worst| worst.0 > accuracy)),
    };
    let status = shortfall.map_or(status, |cause| {
        let reached = worst.map_or("is not known".to_owned(), |(share, name)| {
            format!("is {}, in {name}", percent(share))
        });
        let (cells, asked) = (mesh.cell_count(), percent(accuracy));
        Status::Unconverged(Error::Run(format!(
            "the accuracy on {cells} cells {reached}, and {asked} was asked for; {cause}"
        )))
    });
    let notices = divergence
        .into_iter()
        .chain(far_field::notices(case, simulation, accuracy));
    Ok(Next::End(status, notices.collect()))
}

/// Whether the next mesh needs the present one's fields to be judged.
pub fn keeps_fields(case: &Case, mesh: &Mesh) -> bool {
    case.accuracy.is_some() && judges_fields(case, mesh)
}
