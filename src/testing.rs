//! What the unit tests of several modules share: back ends, cases and random meshes.

use crate::Case;
use crate::backend::{AdapterInfo, Backend, Real, V2, find_adapters};
use crate::fv::Grid;
use crate::mesh::Mesh;
use glam::DVec2;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use std::sync::Arc;

/// The best adapter's back end, or `None` if `R` is f64 and it has no f64, as on Metal and DX12.
pub fn gpu<R: Real>() -> Option<Backend> {
    gpu_as::<R>(|_| {})
}

/// As [`gpu`], with the adapter taken for what `disguise` makes of it.
pub fn gpu_as<R: Real>(disguise: impl FnOnce(&mut AdapterInfo)) -> Option<Backend> {
    let mut adapters = find_adapters();
    let adapter = adapters
        .first_mut()
        .expect("the GPU tests need an adapter; scripts/test installs a software one");
    disguise(&mut adapter.info);
    let double = R::SCALAR == "f64";
    if double && !adapter.info.has_f64 {
        assert_ne!(
            std::env::consts::OS,
            "linux",
            "on Linux the tests need an adapter with f64, such as lavapipe"
        );
        return None;
    }
    Some(Backend::gpu(adapter, double).unwrap())
}

/// The CPU, and the GPU if it has this precision.
pub fn backends<R: Real>() -> Vec<Backend> {
    [Backend::cpu()].into_iter().chain(gpu::<R>()).collect()
}

pub fn case_and_mesh(text: &str, overrides: &[&str]) -> (Case, Arc<Mesh>) {
    let case = Case::from_json(text, overrides).unwrap();
    let mesh = Arc::new(Mesh::build(&case).unwrap());
    (case, mesh)
}

/// Calls `check` on both back ends with random meshes, and with numbers to make fields from.
pub fn on_random_meshes(
    text: &str,
    overrides: &[&str],
    check: impl Fn(&Backend, &Case, &Arc<Mesh>, &[f64]),
) {
    let backends = backends::<f64>();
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
        let (case, mesh) = case_and_mesh(
            text,
            &[&mesh.each_ref().map(String::as_str), overrides].concat(),
        );
        backends
            .iter()
            .for_each(|backend| check(backend, &case, &mesh, &noise));
        Ok(())
    });
    outcome.unwrap();
}

pub fn cell_field(grid: &Grid<f64>, noise: &[f64]) -> Vec<DVec2> {
    noise[..2 * grid.cells]
        .chunks(2)
        .map(DVec2::from_slice)
        .collect()
}

pub fn upload(grid: &Grid<f64>, field: &[DVec2]) -> crate::backend::Buffer<V2<f64>> {
    grid.backend
        .upload(&field.iter().copied().map(V2::of).collect::<Vec<_>>())
}

/// An irregular channel with a hole and every kind of boundary, in which nothing is zero or symmetric.
pub const CHANNEL: &str = r#"{
  "mesh": {
    "rectangle": {"x": [0, 1.3], "y": [0, 1]}, "segments": 13, "jitter": 0.3,
    "holes": [{"name": "post", "circle": {"center": [0.5, 0.45], "radius": 0.17}}]
  },
  "physics": {"viscosity": 0.02, "density": 1.3, "force": ["sin(3*y + t)", "x"]},
  "initial": {"velocity": ["1 + sin(7*y)", "cos(5*x)"]},
  "boundaries": {
    "left": {"type": "inflow", "velocity": ["1 + t + y", 0.2]},
    "right": {"type": "outflow", "pressure": "12 + t*y"},
    "top": {"type": "slip"},
    "bottom": {"type": "wall", "velocity": [0.5, 0]},
    "default": {"type": "wall"}
  },
  "time": {"end": 1},
  "output": {"probes": {"a": [0.9, 0.3], "b": [0.2, 0.8]}, "forces": {"post": {}}}
}"#;

/// A mesh file of thin layers round a circle, so coarse along it that slopes are scaled back.
pub fn layered_ring() -> tempfile::NamedTempFile {
    let (columns, rows) = (19, 9);
    let point = |index: usize| {
        let radius = 1.0 + 2e-3 * (2f64.powi((index / columns) as i32) - 1.0);
        let at =
            DVec2::from_angle(std::f64::consts::TAU * (index % columns) as f64 / columns as f64)
                * radius;
        format!("{} {}\n", at.x, at.y)
    };
    let quad = |a: usize| {
        let b = a - a % columns + (a + 1) % columns;
        format!("9 {a} {b} {} {}\n", b + columns, a + columns)
    };
    let cells = columns * rows;
    let nodes = columns * (rows + 1);
    let (quads, points): (String, String) = (
        (0..cells).map(quad).collect(),
        (0..nodes).map(point).collect(),
    );
    let file = tempfile::Builder::new().suffix(".su2").tempfile().unwrap();
    std::fs::write(
        &file,
        format!("NDIME= 2\nNELEM= {cells}\n{quads}NPOIN= {nodes}\n{points}NMARK= 0\n"),
    )
    .unwrap();
    file
}
