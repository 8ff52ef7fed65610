//! A new transported field needs nothing but its own file, and combines with the others.

use super::{Solver, solver};
use crate::backend::{Backend, Real};
use crate::physics::transport::example;
use crate::{Case, Device, Options, Precision, Simulation, Start, run};
use std::path::Path;

const ORSZAG_TANG: &str = r#"{
  "mesh": {"rectangle": {"x": [0, 1], "y": [0, 1]}, "segments": 16, "jitter": 0.2, "periodic": ["x", "y"]},
  "physics": {"model": "mhd"},
  "initial": {"velocity": ["-sin(2*pi*y)", "sin(2*pi*x)"], "magnetic_potential": "0.1*cos(2*pi*y) + 0.05*cos(4*pi*x)"},
  "time": {"end": 1},
  "output": {"probes": {"a": [0.52, 0.75]}}
}"#;

/// The override that gives a case the dye.
fn named() -> String {
    format!("name={}", example::CASE_NAME)
}

pub fn dyed_mhd<R: Real>(backend: &Backend) -> Solver<R> {
    solver(backend, ORSZAG_TANG, &[&named()])
}

fn march(solver: &mut Solver<f64>, until: f64) {
    while solver.clock.time < until {
        solver.step(until).unwrap();
    }
}

fn dye(solver: &Solver<f64>) -> Vec<f64> {
    let mut arrays = solver.snapshot().unwrap().arrays.into_iter();
    arrays.find(|(name, _)| name == "dye").unwrap().1
}

#[test]
fn a_dye_is_carried_beside_a_magnetic_field_and_changes_nothing_else() {
    let backend = Backend::cpu();
    let mut dyed = dyed_mhd(&backend);
    let mut plain = solver(&backend, ORSZAG_TANG, &[]);
    let amount = |solver: &Solver<f64>| {
        let areas = &solver.problem().metrics.dual_areas;
        dye(solver)
            .iter()
            .zip(areas)
            .map(|(dye, area)| dye * area)
            .sum::<f64>()
    };
    let at_probe = |solver: &Solver<f64>| *solver.diagnostics.readings.probes[0].last().unwrap();
    let first_amount = amount(&dyed);
    let (_, first_value) = at_probe(&dyed);
    march(&mut dyed, 0.15);
    march(&mut plain, 0.15);
    assert!((amount(&dyed) / first_amount - 1.0).abs() < 1e-13);
    // At the probe the flow runs along x at speed 1, so the dye's front has passed it.
    let (name, value) = at_probe(&dyed);
    assert!(
        name == "dye" && first_value < 0.5 && value > 0.75,
        "{first_value} to {value}"
    );
    let mut fields = dyed.fields().unwrap();
    assert_eq!(fields.pop().unwrap().name, "dye");
    assert_eq!(fields, plain.fields().unwrap());
}

fn field_of(simulation: &mut Simulation, name: &str) -> Vec<f64> {
    let mut fields = simulation.fields().unwrap().into_iter();
    fields.find(|field| field.name == name).unwrap().values
}

fn largest_difference(found: &[f64], expected: &[f64]) -> f64 {
    assert_eq!(found.len(), expected.len());
    let differences = found.iter().zip(expected).map(|(a, b)| (a - b).abs());
    differences.fold(0.0, f64::max)
}

fn dyed_case(overrides: &[&str]) -> Case {
    let common = [&named()[..], "time.end=0.1", "output.every=0.05"];
    Case::from_json(ORSZAG_TANG, &[&common, overrides].concat()).unwrap()
}

const ON_CPU: Options = Options {
    device: Device::Cpu,
    precision: Precision::F64,
};

/// Gives the dye at the probe at the end of the run.
fn run_in(folder: &Path, start: Start, overrides: &[&str]) -> f64 {
    let summary = run(&dyed_case(overrides), ON_CPU, Some(folder), start, &mut ()).unwrap();
    summary["probes"]["a"]["dye"].as_f64().unwrap()
}

#[test]
fn a_dye_survives_a_resume_and_initial_from() {
    let folders = tempfile::tempdir().unwrap();
    let [whole, parts, next] = ["whole", "parts", "next"].map(|name| folders.path().join(name));
    let at_end = run_in(&whole, Start::Anew, &[]);
    let halfway = run_in(&parts, Start::Anew, &["time.end=0.05"]);
    assert!(at_end > halfway + 0.05, "{halfway} to {at_end}");
    assert_eq!(run_in(&parts, Start::Resume, &[]), at_end);

    let from = format!("initial.from={}", serde_json::json!(whole));
    let at_once = run_in(&next, Start::Anew, &["time.end=1e-9"]);
    assert!(at_end > at_once + 0.2, "{at_once} to {at_end}");
    for (mesh, tolerance) in [("mesh.segments=16", 1e-6), ("mesh.segments=40", 0.03)] {
        let found = run_in(&next, Start::Anew, &[&from, mesh, "time.end=1e-9"]);
        assert!(
            (found - at_end).abs() < tolerance,
            "{mesh}: {found} for {at_end}"
        );
    }
}

#[test]
fn a_dye_can_be_set_and_survives_the_setting_of_another_field() {
    let mut simulation = Simulation::new(&dyed_case(&[]), ON_CPU).unwrap();
    let first = field_of(&mut simulation, "dye");
    while simulation.time() < 0.1 {
        simulation.step(0.1).unwrap();
    }
    let carried = field_of(&mut simulation, "dye");
    assert!(largest_difference(&carried, &first) > 0.3);
    let still = vec![0.0; 2 * simulation.triangles().len()];
    simulation.set_fields(&[("velocity", &still)]).unwrap();
    assert!(largest_difference(&field_of(&mut simulation, "dye"), &carried) < 1e-12);

    simulation.set_fields(&[("dye", &first)]).unwrap();
    assert_eq!(field_of(&mut simulation, "dye"), first);
}
