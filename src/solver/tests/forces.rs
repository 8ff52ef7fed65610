//! What a force that varies in time costs, and how one that stops being finite ends a run.

use super::{gpu, solver};
use crate::backend::Backend;
use crate::formula::evaluations;
use crate::testing::backends;

const BOX: &str = r#"{
  "mesh": {"rectangle": {"x": [0, 1], "y": [0, 1]}, "segments": 8, "periodic": ["x", "y"]},
  "physics": {"viscosity": 1e-4},
  "initial": {"velocity": ["sin(2*pi*y)", 0]},
  "time": {"end": 1, "step": 0.001}
}"#;

/// The most points at which the host evaluates formulas in a step, and the median of the read-backs.
fn costs(backend: &Backend, overrides: &[&str]) -> (usize, u64) {
    let mut solver = solver::<f32>(backend, BOX, overrides);
    let objects = backend.counters().objects;
    let step = |_| {
        let before = (evaluations(), backend.counters().read_backs);
        solver.step(1.0).unwrap();
        (
            evaluations() - before.0,
            backend.counters().read_backs - before.1,
        )
    };
    let (points, mut read_backs): (Vec<_>, Vec<_>) = (0..7).map(step).unzip();
    assert_eq!(backend.counters().objects, objects);
    read_backs.sort_unstable();
    (points.into_iter().max().unwrap(), read_backs[3])
}

#[test]
fn the_host_does_not_evaluate_a_varying_force_by_cell() {
    let backend = gpu::<f32>().unwrap();
    let compressible = ["physics.model=weakly_compressible", "physics.sound_speed=5"];
    for force in [
        "sin(2*pi*(y - t))",
        "exp(-50*((x - 0.3 - t)^2 + (y - 0.5)^2))",
    ] {
        for model in [&[][..], &compressible] {
            // The step's length takes a few samples at 256 places. This mesh has over 8000 cells.
            let force = format!(r#"physics.force=["{force}", "cos(t)"]"#);
            let (points, read_backs) =
                costs(&backend, &[&[&force, "mesh.segments=60"], model].concat());
            assert!((1..=5 * 256).contains(&points), "{force}: {points}");
            assert_eq!(read_backs, 1, "{force}");
        }
    }
}

#[test]
fn a_force_that_stops_being_finite_is_named_with_its_place_and_time() {
    let schemes: [&[&str]; 4] = [
        &[],
        &["scheme.viscosity=implicit"],
        &["time.method=implicit"],
        &["physics.model=weakly_compressible", "physics.sound_speed=5"],
    ];
    for backend in backends::<f64>() {
        for force in ["y*sqrt(0.0042 - t)", "sqrt(1 + x - 1000*t*(t > 0.0042))"] {
            for scheme in schemes {
                let force = format!(r#"physics.force=["{force}", 0]"#);
                let mut solver = solver::<f64>(&backend, BOX, &[&[&*force], scheme].concat());
                (0..4).for_each(|_| solver.step(1.0).unwrap());
                let error = (0..2)
                    .find_map(|_| solver.step(1.0).err())
                    .unwrap()
                    .to_string();
                assert!(
                    [
                        "physics.force",
                        "is not a finite number near x = ",
                        "at t = 0.00"
                    ]
                    .iter()
                    .all(|words| error.contains(words)),
                    "{force} {scheme:?}: {error}"
                );
            }
        }
    }
}
