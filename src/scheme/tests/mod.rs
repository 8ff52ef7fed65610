//! Tests that need the solver's insides. The physics is tested through the binary, in `tests/`.

mod costs;
mod identities;
mod shaders;

use super::{Problem, Solver};
use crate::Case;
use crate::backend::{Backend, Real, find_adapters};
use crate::mesh::Mesh;
use std::sync::Arc;

/// The best adapter's back end, or `None` if `R` is f64 and it has no f64, as on Metal and DX12.
fn gpu<R: Real>() -> Option<Backend> {
    let adapters = find_adapters();
    let adapter = adapters
        .first()
        .expect("the GPU tests need an adapter; scripts/test installs a software one");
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

fn problem(text: &str, overrides: &[&str]) -> Arc<Problem> {
    let case = Case::from_json(text, overrides).unwrap();
    Arc::new(Problem::new(&case, Arc::new(Mesh::build(&case).unwrap())).unwrap())
}

fn solver<R: Real>(backend: &Backend, text: &str, overrides: &[&str]) -> Solver<R> {
    Solver::new(backend, &problem(text, overrides)).unwrap()
}

/// An irregular channel with a hole and every kind of boundary, in which nothing is zero or symmetric.
const CHANNEL: &str = r#"{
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

/// Overrides of [`CHANNEL`] that between them call every kernel.
fn every_model_and_order() -> Vec<Vec<&'static str>> {
    let compressible = [
        "physics.model=weakly_compressible",
        "physics.sound_speed=3",
        "initial.density=1.3 + 0.2*sin(4*x*y)",
    ];
    let mhd = [
        "physics.model=mhd",
        "physics.resistivity=0.01",
        "initial.magnetic_potential=0.2*y*sin(4*x + y)",
        r#"boundaries.left.magnetic_field=[0.3, "y"]"#,
    ];
    let gpr = [
        "physics.model=gpr",
        "physics.shear_speed=0.7",
        r#"initial.distortion=[[1, "0.2*sin(5*x)"], ["0.1*y", 1]]"#,
        "boundaries.left=null",
        "boundaries.right=null",
    ];
    let schemes: [&[&str]; 2] = [
        &["scheme.order=1", "scheme.viscosity=explicit"],
        &["scheme.viscosity=implicit", "scheme.limiter=true"],
    ];
    let mut all: Vec<Vec<&str>> = [&compressible[..], &mhd, &gpr]
        .iter()
        .flat_map(|model| schemes.map(|scheme| [*model, scheme].concat()))
        .collect();
    all.extend([
        vec![],
        vec![
            "scheme.order=1",
            "scheme.viscosity=implicit",
            "solver.preconditioner=jacobi",
            "solver.tolerance=1e-3",
        ],
    ]);
    all
}
