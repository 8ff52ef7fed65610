//! The public API, as a program that depends on the crate would use it.

use crate::common::Sandbox;
use crate::vortex;
use vsfv_gpu::{Case, Device, Error, Location, Options, Simulation};

fn start(overrides: &[&str]) -> Simulation {
    let mut options = Options::default();
    options.device = Device::Cpu;
    Simulation::new(
        &Case::from_json(&vortex().to_string(), overrides).unwrap(),
        options,
    )
    .unwrap()
}

#[test]
fn a_simulation_gives_what_the_command_writes() {
    let mut simulation = start(&[]);
    while simulation.time() < 0.25 {
        simulation.step(0.25).unwrap();
    }
    let results = Sandbox::with(&vortex()).run("out", &["--set", "time.end=0.25"]);
    for &(name, value) in simulation.diagnostics() {
        assert_eq!(value, results.number(&format!("/final/{name}")), "{name}");
    }
    let fields = simulation.fields().unwrap();
    for field in &fields {
        let places = if field.location == Location::Cells {
            simulation.triangles().len()
        } else {
            simulation.points().len()
        };
        assert_eq!(
            field.values.len(),
            places * field.components,
            "{}",
            field.name
        );
    }
    let pressure = fields
        .iter()
        .find(|field| field.name == "pressure")
        .unwrap();
    assert_eq!(
        pressure.values,
        results.array(&results.frames()[1].1, "pressure")
    );
}

#[test]
fn misuse_and_failure_are_errors() {
    for until in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        assert!(matches!(start(&[]).step(until), Err(Error::Input(_))));
    }
    let mut stalled = start(&["solver.max_iterations=1", "solver.preconditioner=jacobi"]);
    assert!(matches!(stalled.step(1.0), Err(Error::Run(_))));
    assert!(stalled.fields().is_err() && stalled.time() == 0.0);
}
