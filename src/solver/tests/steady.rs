//! The steady solver recovers from an iteration that goes wrong.

use super::solver;
use crate::backend::{Backend, V2};

const CAVITY: &str = include_str!("../../../cases/cavity.json");

#[test]
fn an_iterate_that_is_spoilt_is_dropped_and_the_solve_ends_as_it_would_have() {
    let backend = Backend::cpu();
    let solve = |spoilt: Option<f64>| {
        let mut solver = solver::<f64>(
            &backend,
            CAVITY,
            &["mesh.segments=16", "time.steady_tolerance=1e-8"],
        );
        while !solver.is_steady {
            solver.iterate(false).unwrap();
            assert!(solver.clock.steps < 1000);
            if let Some(value) = spoilt.filter(|_| solver.clock.steps == 10) {
                backend.write(
                    &mut solver.equations.flow.momentum.value,
                    &[V2 { x: value, y: value }],
                );
            }
        }
        solver.diagnostics.twice_energy
    };
    let energy = solve(None);
    for value in [1e6, f64::NAN] {
        assert!((solve(Some(value)) / energy - 1.0).abs() < 1e-6);
    }
}
