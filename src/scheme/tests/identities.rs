//! The discrete identities that the scheme rests on, on seeded random meshes and fields.

use super::{CHANNEL, gpu, problem};
use crate::backend::{Backend, V2};
use crate::scheme::flow::Flow;
use crate::scheme::operators::SubtractGradient;
use crate::scheme::projection::Projection;
use crate::scheme::start::make_divergence_free;
use crate::scheme::viscosity::ImplicitViscosity;
use glam::DVec2;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};

const BOX: &str = r#"{
  "mesh": {"rectangle": {"x": [0, 1], "y": [0, 1]}, "segments": 8, "periodic": ["x", "y"]},
  "time": {"end": 1}
}"#;

/// Calls `check` on both back ends with random meshes, and with numbers to make fields from.
fn on_random_meshes(text: &str, overrides: &[&str], check: impl Fn(&Flow<f64>, &[f64])) {
    let backends: Vec<_> = [Backend::cpu()].into_iter().chain(gpu::<f64>()).collect();
    let config = Config {
        cases: 12,
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        max_shrink_iters: 0,
        ..Config::default()
    };
    let inputs = (
        9..18usize,
        0.05..0.45,
        1.0..1.6,
        prop::collection::vec(-1.0..1.0, 6000),
    );
    let outcome = TestRunner::new(config).run(&inputs, |(segments, jitter, height, noise)| {
        let mesh = [
            format!("mesh.segments={segments}"),
            format!("mesh.jitter={jitter}"),
            format!("mesh.rectangle.y.1={height}"),
        ];
        let problem = problem(
            text,
            &[overrides, &mesh.each_ref().map(String::as_str)].concat(),
        );
        backends
            .iter()
            .for_each(|backend| check(&Flow::new(backend, &problem), &noise));
        Ok(())
    });
    outcome.unwrap();
}

fn cell_field(flow: &Flow<f64>, noise: &[f64]) -> Vec<DVec2> {
    noise[..2 * flow.grid.cells]
        .chunks(2)
        .map(DVec2::from_slice)
        .collect()
}

fn upload(flow: &Flow<f64>, field: &[DVec2]) -> crate::backend::Buffer<V2<f64>> {
    flow.backend
        .upload(&field.iter().copied().map(V2::of).collect::<Vec<_>>())
}

fn primal_gradient(flow: &Flow<f64>, potential: &[f64]) -> Vec<DVec2> {
    let (backend, field) = (&flow.backend, &flow.backend.zeros(flow.grid.cells));
    backend.run(SubtractGradient {
        grid: &flow.grid,
        potential: &backend.upload(potential),
        field,
    });
    backend
        .read(field)
        .unwrap()
        .into_iter()
        .map(|value| -value.wide())
        .collect()
}

/// The dual divergence and curl at each node.
fn dual(flow: &Flow<f64>, field: &[DVec2]) -> (Vec<f64>, Vec<f64>) {
    flow.rim
        .gradient(&flow.grid, &upload(flow, field), 1.0, &flow.gradient);
    flow.backend
        .read(&flow.gradient)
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

fn inner(flow: &Flow<f64>, a: &[DVec2], b: &[DVec2]) -> f64 {
    (0..a.len())
        .map(|cell| flow.problem.cell_area(cell) * a[cell].dot(b[cell]))
        .sum()
}

#[test]
fn curl_grad_and_div_curl_vanish() {
    on_random_meshes(BOX, &[], |flow, noise| {
        let gradient = primal_gradient(flow, &noise[..flow.grid.nodes]);
        let (laplacian, curl) = dual(flow, &gradient);
        assert!(largest(&laplacian) > 10.0 && largest(&curl) < 1e-14 * largest(&laplacian));
        let (divergence, _) = dual(
            flow,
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
    on_random_meshes(BOX, &[], |flow, noise| {
        let (field, potential) = (
            cell_field(flow, noise),
            &noise[3000..3000 + flow.grid.nodes],
        );
        let on_cells = inner(flow, &field, &primal_gradient(flow, potential));
        let on_nodes: f64 = (dual(flow, &field)
            .0
            .iter()
            .zip(potential)
            .zip(&flow.problem.dual_areas))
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
    on_random_meshes(BOX, &[], |flow, noise| {
        let before = cell_field(flow, noise);
        let mut after = before.clone();
        make_divergence_free(flow, &Projection::new(flow), &mut after, Some(&[])).unwrap();
        let removed: Vec<_> = before
            .iter()
            .zip(&after)
            .map(|(before, after)| before - after)
            .collect();
        let [energy_before, energy_after, energy_removed] =
            [&before, &after, &removed].map(|field| inner(flow, field, field));
        assert!(largest(&dual(flow, &after).0) < 1e-11);
        assert!(
            energy_after < energy_before
                && (energy_before - energy_after - energy_removed).abs() < 1e-13
        );
    });
}

#[test]
fn the_implicit_viscous_operator_is_symmetric_and_positive_with_every_boundary() {
    let compressible = ["physics.model=weakly_compressible", "physics.sound_speed=3"];
    for overrides in [
        &["scheme.order=1"][..],
        &[],
        &compressible,
        &["boundaries.default.type=slip"],
    ] {
        on_random_meshes(CHANNEL, overrides, |flow, noise| {
            let viscosity = ImplicitViscosity::new(flow);
            let (a, b) = (cell_field(flow, noise), cell_field(flow, &noise[3000..]));
            let form = |left: &[DVec2], right: &[DVec2]| {
                let out = flow.flux.first(flow.grid.cells);
                viscosity.apply(flow, &upload(flow, right), 0.0, &out);
                flow.backend
                    .read(&out)
                    .unwrap()
                    .iter()
                    .zip(left)
                    .map(|(product, left)| product.wide().dot(*left))
                    .sum::<f64>()
            };
            assert!(
                form(&a, &a) > 1.0 && (form(&a, &b) - form(&b, &a)).abs() < 1e-13 * form(&a, &a)
            );
        });
    }
}
