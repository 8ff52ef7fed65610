//! Makes each mesh of the sequence, and notes its place in it.

use super::geometry::GeometrySizes;
use super::indicator::Solution;
use super::layers::{Flow, choose_layers};
use super::sizes::{adapted_sizes, cell_count, scaled_sizes};
use crate::case::{Domain, Layers, MeshSource};
use crate::mesh::{Level, Mesh, Sizing, asked_sizes};
use crate::{Case, Result};

/// The first mesh has about this many cells or more. The second figure is for a run that marches, whose cost grows far faster.
const FIRST_CELLS: [f64; 2] = [1000.0, 150.0];
/// Each further one has this many times as many.
const GROWTH: f64 = 2.5;
/// To stay within a limit, a mesh may grow by as little as this. With less, its results would differ mostly by chance.
const LEAST_GROWTH: f64 = 1.5;
/// A mesh has up to this many times the cells that were aimed at.
const MARGIN: f64 = 1.1;
/// At a scale of 1, a curve turns by this angle from edge to edge, in laminar and in turbulent flow.
const TURNS: [f64; 2] = [0.4, 0.15];
/// A first layer that is this many times thicker than the solution asks for is corrected.
const TOO_THICK: f64 = 1.5;

type Admit<'a> = &'a dyn Fn(usize) -> Result<()>;

fn sizing<'a>(case: &Case, scale: f64, layers: &[(String, Layers)]) -> Sizing<'a> {
    Sizing {
        turn: case
            .accuracy
            .map(|_| scale * TURNS[usize::from(case.physics.is_turbulent())]),
        layers: layers.to_vec(),
        ..Sizing::of(case)
    }
}

/// The case's own bounds on the size, at the nodes of a mesh.
fn bounds(case: &Case, domain: &Domain, sizing: &Sizing, mesh: &Mesh) -> Result<Vec<f64>> {
    let places = Vec::from_iter((0..mesh.node_count()).map(|node| mesh.node_position(node)));
    asked_sizes(case, domain, sizing, &places)
}

/// A laminar flow does without the layers that its case has not asked for, if the mesher cannot make them.
fn build(case: &Case, mut sizing: Sizing, level: Level, admit: Admit) -> Result<Mesh> {
    let mut built = Mesh::build_with(case, &sizing, admit);
    if built.is_err()
        && !case.physics.is_turbulent()
        && sizing.layers.len() > case.mesh.layers().len()
    {
        sizing
            .layers
            .retain(|(name, _)| case.mesh.layers().iter().any(|(asked, _)| asked == name));
        built = Mesh::build_with(case, &sizing, admit);
    }
    let mut mesh = built?;
    mesh.notes.level = Some(Level {
        layers: sizing.layers,
        ..level
    });
    Ok(mesh)
}

/// The mesh that a run starts on. `speed` gives about the largest that the flow will have, from any mesh of the case.
pub fn first_mesh(case: &Case, speed: impl Fn(&Mesh) -> Result<f64>, admit: Admit) -> Result<Mesh> {
    let mut level = Level {
        refinement: 1.0,
        ..Level::default()
    };
    let domain = match &case.mesh.source {
        _ if case.accuracy.is_none() && !case.mesh.has_open_layers() => {
            return Mesh::build_with(case, &Sizing::of(case), admit);
        }
        MeshSource::File { .. } => return build(case, Sizing::of(case), level, admit),
        MeshSource::Generated(domain) => domain,
    };
    let mut survey = Mesh::build_with(case, &sizing(case, 1.0, &[]), admit)?;
    let flow = Flow::Expected(speed(&survey)?);
    let mut geometry = GeometrySizes::new(case, &survey);
    if case.accuracy.is_none() {
        let layers = choose_layers(case, &survey, &geometry, &flow, None, 1.0);
        return build(case, sizing(case, 1.0, &layers), level, admit);
    }

    // The mesher alone may leave a passage one cell wide, so the geometry is surveyed again on a mesh that resolves it.
    let resolving = sizing(case, 1.0, &[]).bounded_by(&survey, &geometry.sizes);
    survey = Mesh::build_with(case, &resolving, admit)?;
    geometry = GeometrySizes::new(case, &survey);
    let scale = (cell_count(&survey, &geometry.sizes)
        / FIRST_CELLS[usize::from(!case.time.is_direct_steady())])
    .sqrt()
    .min(1.0);
    let sizing = sizing(
        case,
        scale,
        &choose_layers(case, &survey, &geometry, &flow, Some(scale), 1.0),
    );
    let mut sizes = scaled_sizes(case, &survey, &geometry, scale, scale);
    for (size, bound) in sizes
        .iter_mut()
        .zip(bounds(case, domain, &sizing, &survey)?)
    {
        *size = size.min(bound);
    }
    level.first_scale = scale;
    level.first_cells = cell_count(&survey, &sizes);
    build(case, sizing.bounded_by(&survey, &sizes), level, admit)
}

fn level_of(mesh: &Mesh) -> Level {
    mesh.notes.level.clone().unwrap_or_default()
}

/// The [`Level::refinement`] of the mesh after this one; `None` if that would have more than the `most` cells.
pub fn next_refinement(case: &Case, mesh: &Mesh, most: usize) -> Option<f64> {
    let refinement = level_of(mesh).refinement;
    let room = most as f64 / mesh.cell_count() as f64;
    let next = match case.mesh.source {
        MeshSource::File { .. } => (refinement * GROWTH.sqrt())
            .round()
            .min((refinement * room.sqrt()).floor()),
        MeshSource::Generated(_) => refinement * GROWTH.min(room / MARGIN).sqrt(),
    };
    (next >= refinement * LEAST_GROWTH.sqrt()).then_some(next)
}

/// The mesh of this `refinement` that suits a solution.
pub fn finer_mesh(case: &Case, solution: &Solution, refinement: f64) -> Result<Mesh> {
    let mesh = solution.mesh;
    let level = Level {
        refinement,
        ..level_of(mesh)
    };
    let MeshSource::Generated(domain) = &case.mesh.source else {
        let divisions = (refinement * case.mesh.refinement) as u32;
        return build(
            case,
            Sizing {
                divisions,
                ..Sizing::of(case)
            },
            level,
            &|_| Ok(()),
        );
    };
    let scale = level.first_scale / refinement;
    let geometry = GeometrySizes::new(case, mesh);
    let sizing = sizing(
        case,
        scale,
        &choose_layers(
            case,
            mesh,
            &geometry,
            &Flow::Solved(solution),
            Some(scale),
            refinement,
        ),
    );
    let asked = bounds(case, domain, &sizing, mesh)?;
    let sizes = adapted_sizes(
        case,
        solution,
        &geometry,
        &asked,
        scale,
        level.first_cells * refinement.powi(2),
    );
    build(case, sizing.bounded_by(mesh, &sizes), level, &|_| Ok(()))
}

/// For a case without `accuracy`: the same mesh with the layers that a solution asks for, if some of its own are too thick.
pub fn corrected_mesh(case: &Case, solution: &Solution) -> Result<Option<Mesh>> {
    let (mesh, level) = (solution.mesh, level_of(solution.mesh));
    let layers = choose_layers(
        case,
        mesh,
        &GeometrySizes::new(case, mesh),
        &Flow::Solved(solution),
        None,
        1.0,
    );
    let is_too_thick = level
        .layers
        .iter()
        .zip(&layers)
        .any(|(own, wanted)| own.1.first > TOO_THICK * wanted.1.first);
    is_too_thick
        .then(|| build(case, sizing(case, 1.0, &layers), level, &|_| Ok(())))
        .transpose()
}
