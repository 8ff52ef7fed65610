//! The discrete identities that the scheme rests on, on seeded random meshes and fields.

use super::operators::SubtractGradient;
use super::{
    BoundaryClosure, CellField, FixedNodes, Grid, Metrics, Projection, Reconstruction,
    StreamFunction, Workspace,
};
use crate::testing::{cell_field, on_random_meshes, upload};
use glam::DVec2;
use std::sync::Arc;

const BOX: &str = r#"{
  "mesh": {"rectangle": {"x": [0, 1], "y": [0, 1]}, "segments": 8, "periodic": ["x", "y"]},
  "time": {"end": 1}
}"#;

fn on_random_grids(check: impl Fn(&Grid<f64>, &[f64])) {
    on_random_meshes(BOX, &[], |backend, _, mesh, noise| {
        check(
            &Grid::new(backend, &Arc::new(Metrics::new(mesh.clone(), 1.0))),
            noise,
        );
    });
}

fn primal_gradient(grid: &Grid<f64>, potential: &[f64]) -> Vec<DVec2> {
    let backend = &grid.backend;
    let field = &mut grid.backend.zeros(grid.cells);
    backend.run(SubtractGradient {
        grid,
        potential: &backend.upload(potential),
        weights: &backend.zeros(0),
        field,
        weighted: false,
    });
    backend
        .read(field)
        .unwrap()
        .into_iter()
        .map(|value| -value.wide())
        .collect()
}

/// The dual divergence and curl at each node.
fn dual(grid: &Grid<f64>, field: &[DVec2]) -> (Vec<f64>, Vec<f64>) {
    let mut gradient = grid.backend.zeros(grid.nodes);
    BoundaryClosure::new(grid, &[], 1, super::FreeComponents::Natural).find_gradient(
        grid,
        &upload(grid, field),
        1.0,
        &mut gradient,
    );
    grid.backend
        .read(&gradient)
        .unwrap()
        .into_iter()
        .map(|gradient| (gradient.trace(), gradient.curl()))
        .unzip()
}

fn largest(values: &[f64]) -> f64 {
    values
        .iter()
        .fold(0.0, |largest, value| value.abs().max(largest))
}

fn inner(grid: &Grid<f64>, a: &[DVec2], b: &[DVec2]) -> f64 {
    (0..a.len())
        .map(|cell| grid.metrics.cell_area(cell) * a[cell].dot(b[cell]))
        .sum()
}

#[test]
fn curl_grad_and_div_curl_vanish() {
    on_random_grids(|grid, noise| {
        let gradient = primal_gradient(grid, &noise[..grid.nodes]);
        let (laplacian, curl) = dual(grid, &gradient);
        assert!(largest(&laplacian) > 10.0 && largest(&curl) < 1e-14 * largest(&laplacian));
        let (divergence, _) = dual(
            grid,
            &gradient
                .iter()
                .map(|value| value.perp())
                .collect::<Vec<_>>(),
        );
        assert!(largest(&divergence) < 1e-14 * largest(&laplacian));
    });
}

#[test]
fn the_dual_divergence_is_minus_the_adjoint_of_the_primal_gradient() {
    on_random_grids(|grid, noise| {
        let field = cell_field(grid, noise);
        let potential = &noise[3000..3000 + grid.nodes];
        let on_cells = inner(grid, &field, &primal_gradient(grid, potential));
        let on_nodes: f64 = (dual(grid, &field)
            .0
            .iter()
            .zip(potential)
            .zip(&grid.metrics.dual_areas))
        .map(|((d, p), area)| d * p * area)
        .sum();
        assert!(
            on_cells.abs() > 1e-4 && (on_cells + on_nodes).abs() < 1e-13,
            "{on_cells} {on_nodes}"
        );
    });
}

#[test]
fn the_projection_removes_the_divergence_and_never_adds_energy() {
    on_random_grids(|grid, noise| {
        let before = cell_field(grid, noise);
        let mut after = before.clone();
        let fixed = Arc::new(FixedNodes::new(&grid.metrics, |_| false));
        Projection::new(
            grid,
            &fixed,
            &[],
            crate::linear::Preconditioning::Multigrid,
            false,
        )
        .make_divergence_free(
            grid,
            &mut Workspace::new(grid),
            &mut after,
            Some(&[]),
            1e-14,
        )
        .unwrap();
        let removed: Vec<_> = before
            .iter()
            .zip(&after)
            .map(|(before, after)| before - after)
            .collect();
        let [energy_before, energy_after, energy_removed] =
            [&before, &after, &removed].map(|field| inner(grid, field, field));
        assert!(largest(&dual(grid, &after).0) < 1e-11);
        assert!(
            energy_after < energy_before
                && (energy_before - energy_after - energy_removed).abs() < 1e-13
        );
    });
}

#[test]
fn the_stream_function_leaves_no_divergence_in_any_triangle_and_keeps_a_uniform_flow() {
    on_random_grids(|grid, noise| {
        let fluxes = |values: &[DVec2]| {
            let boundary = BoundaryClosure::new(grid, &[], 1, super::FreeComponents::Natural);
            let mut field =
                CellField::new(grid, upload(grid, values), boundary, Reconstruction::LINEAR);
            field.reconstruct(grid);
            let mut fluxes = grid.backend.zeros(grid.edges());
            StreamFunction::new(grid, |_| false).find_fluxes(grid, &field, &mut fluxes);
            let fluxes = grid.backend.read(&fluxes).unwrap();
            let signed_edges = grid.metrics.number_edges().0;
            let outward = |edge: u32| {
                fluxes[edge as usize / 2] * if edge.is_multiple_of(2) { 1.0 } else { -1.0 }
            };
            signed_edges.into_iter().map(outward).collect::<Vec<f64>>()
        };
        let curl = primal_gradient(grid, &noise[..grid.nodes])
            .into_iter()
            .map(DVec2::perp);
        let random = fluxes(&curl.collect::<Vec<_>>());
        let net: Vec<f64> = random.chunks(3).map(|sides| sides.iter().sum()).collect();
        assert!(largest(&random) > 0.1 && largest(&net) < 1e-14);
        let stream = DVec2::new(0.8, -0.6);
        let exact = (0..grid.cells)
            .flat_map(|cell| grid.metrics.sides(cell))
            .map(|side| stream.perp_dot(side));
        let errors: Vec<f64> = exact
            .zip(fluxes(&vec![stream; grid.cells]))
            .map(|(a, b)| a - b)
            .collect();
        assert!(largest(&errors) < 1e-15);
    });
}
