//! Tests that need the solver's insides. The physics is tested through the binary, in `tests/`.

mod costs;
mod forces;
mod settling;
mod shaders;
mod steady;
mod transport;
mod windows;

use super::Solver;
use crate::backend::{Backend, Real};
use crate::testing::{CHANNEL, case_and_mesh, gpu};

fn solver<R: Real>(backend: &Backend, text: &str, overrides: &[&str]) -> Solver<R> {
    let (case, mesh) = case_and_mesh(text, overrides);
    crate::setup::solver(backend, &case, &mesh).unwrap()
}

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
