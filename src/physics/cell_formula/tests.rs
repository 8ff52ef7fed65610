//! Every method gives the cell averages that the host finds, on each back end and in each precision.

use super::{CellFormula, Evaluation};
use crate::backend::{Backend, Real};
use crate::problem::{Problem, Properties};
use crate::testing::{backends, case_and_mesh};
use serde_json::json;
use std::sync::Arc;

/// A box of size `l` that lies `x0` sizes from the origin; X and Y run from 0 to 1 across it.
fn problem(force: [&str; 2], overrides: &[&str]) -> Arc<Problem> {
    let case = json!({
        "constants": {"l": 1, "x0": 0, "X": "x/l - x0", "Y": "y/l + x0"},
        "tables": {"ramp": [[-0.3, 1], [0.2, -2], [0.45, 0.5], [0.45, 3], [0.8, 1]]},
        "mesh": {"rectangle": {"x": ["x0*l", "(x0 + 1)*l"], "y": ["-x0*l", "(1 - x0)*l"]}, "segments": 9, "jitter": 0.3},
        "physics": {"force": force},
        "boundaries": {"default": {"type": "wall"}},
        "time": {"end": 1}
    });
    let (case, mesh) = case_and_mesh(&case.to_string(), overrides);
    Arc::new(crate::setup::problem(
        &case,
        &mesh,
        Properties::incompressible(&case),
    ))
}

/// Of the first `count` components of the force.
fn formula<R: Real>(backend: &Backend, problem: &Arc<Problem>, count: usize) -> CellFormula<R> {
    let force = &problem.case.physics.force.as_ref().unwrap()[..count];
    let factor = problem.units.time() / problem.units.speed;
    CellFormula::new(backend, problem, "physics.force", force, factor)
}

fn method<R: Real>(formula: &CellFormula<R>) -> &'static str {
    match formula.method {
        Evaluation::Steady => "steady",
        Evaluation::Products(_) => "products",
        Evaluation::Interpreter(_) => "interpreter",
        Evaluation::Host(_) => "host",
    }
}

/// Compares each component with the host's, to within `tolerance` of its largest value.
fn compare<R: Real>(mut formula: CellFormula<R>, label: &str, tolerance: f64) {
    let count = formula.program.outputs.len();
    for time in [0.0, 0.31, 0.9] {
        assert!(formula.update(time).unwrap() || method(&formula) == "steady");
        let found = formula.backend.read(&formula.averages()).unwrap();
        let wanted = formula.on_host(time).unwrap();
        assert_eq!(found.len(), wanted.len());
        for component in 0..count {
            let pairs = found.iter().zip(&wanted).skip(component).step_by(count);
            let peak = pairs.clone().fold(0.0, |peak, pair| pair.1.abs().max(peak));
            for (found, wanted) in pairs {
                let error = (found.wide() - wanted).abs();
                assert!(
                    error <= tolerance * peak,
                    "{label} in {} at t = {time}: off by {:e}",
                    R::SCALAR,
                    error / peak
                );
            }
        }
    }
}

const TOLERANCES: [f64; 2] = [2e-14, 5e-6];

fn check(forces: &[[&str; 2]], overrides: &[&str], methods: [&str; 2], tolerances: [f64; 2]) {
    fn check_in<R: Real>(forces: &[[&str; 2]], overrides: &[&str], wanted: &str, tolerance: f64) {
        for backend in backends::<R>() {
            for &force in forces {
                let formula = formula::<R>(&backend, &problem(force, overrides), 2);
                assert_eq!(method(&formula), wanted, "{force:?} in {}", R::SCALAR);
                assert_eq!(formula.notice().is_some(), wanted == "host");
                compare(formula, &format!("{force:?}"), tolerance);
            }
        }
    }
    check_in::<f64>(forces, overrides, methods[0], tolerances[0]);
    check_in::<f32>(forces, overrides, methods[1], tolerances[1]);
}

#[test]
fn formulas_that_separate_are_sums_of_stored_shapes() {
    let forces = [
        ["cos(t)", "-9.81"],
        ["sin(3*y + t)", "x"],
        ["cos(2*(x - 3*t) + y)", "-sin(t - x)*y/(1 + t)"],
        ["exp(-x^2 - 2*t)", "ramp(t)*ramp(x) + t"],
        ["if(t > 0.2, x/t, y)", "if(x < 0.47, cos(t)*y, -t)"],
        ["(x - t)^3 + 1", "(x + t*y)*(1 - t*x)/(2 + y)"],
        ["sin(x - t) + sin(2*y - 3*t) + t*x", "0"],
    ];
    check(&forces, &[], ["products"; 2], TOLERANCES);
}

#[test]
fn the_interpreter_knows_every_operation() {
    let forces = [
        ["sin(40*x*y*(t + y))*cos(9*x*y*(t + y))", "tan(x*(y - t))"],
        ["asin(x - t)", "acos(y - t)"],
        ["atan(9*(x - t))", "atan2(y - t, x - 0.52)"],
        ["sinh(5*(x - t))", "cosh(5*(x - t))"],
        ["tanh(9*(x - t))", "asinh(9*(x - t))"],
        ["acosh(1.1 + x*t + y)", "atanh(0.9*(x - t))"],
        [
            "1e9*tanh(1e-9*(x - t))",
            "1e9*(sinh(1e-9*(x - t)) + asinh(1e-9*(y - t)) + atanh(1e-9*(x + t)))",
        ],
        ["exp(-30*(x - t)^2)", "exp(-2000*(y - t)^2) + 1"],
        [
            "log(x + t + 0.1) + ln(1e-30*(y + t))",
            "log10(1e30*(x + t)) - log2(y + t)",
        ],
        ["sqrt(x + t) - hypot(x - t, y)", "cbrt(x + t)*cbrt(-y - t)"],
        ["(x + t)^(y - 0.3)", "(x - t - 2)^-3 + (y - t)^10"],
        [
            "abs(x - t)*sign(y - t)",
            "floor(3*(x - t)) + 2*ceil(3*(y - t)) + round(4*(x - y*t - 0.4))",
        ],
        ["mod(x - t, 0.3)", "min(x, t)/max(y, t, 0.1)"],
        [
            "(x < t) + 2*(y <= t) + 4*(x > y + t)",
            "(y >= t) + 2*!(x > t)",
        ],
        [
            "(x > t && y > t) + 2*(x > t || y < t)",
            "(floor(x + t) == 1) + 2*(floor(y + t) != 1)",
        ],
        ["ramp(2*(x - t))", "ramp(y + t)*ramp(t)"],
    ];
    check(&forces, &[], ["interpreter"; 2], TOLERANCES);
}

#[test]
fn values_that_are_not_finite_do_no_harm_where_they_are_not_used() {
    let forces = [
        [
            "if(x > t + 0.1, (x - t - 0.1)*sqrt(x - t - 0.1), 1)",
            "x > t && log(x - t) < -1",
        ],
        ["if(t > 2, log(x - 0.5), y)", "x < t || sqrt(x - t) > 0.5"],
        ["exp(-(x^2 + y^2)/t)", "exp(-(x/t)^2)"],
        ["if(t > 0.5, abs(x - sqrt(t - 0.5)), 1)", "0"],
    ];
    check(&forces, &[], ["interpreter"; 2], TOLERANCES);
}

#[test]
fn values_that_are_not_finite_reach_the_averages() {
    let undefined = [
        "sqrt(#)",
        "log(#)",
        "(#)^0.3",
        "asin(1 - (#))",
        "acosh(1 + #)",
        "exp(-1e4*(#))",
    ];
    let hidden = [
        "min(#, 1)",
        "(# > 0)",
        "if(#, 1, 2)",
        "ramp(#)",
        "exp(#)",
        "(# && 1)",
    ];
    let hidden = hidden.map(|outer| outer.replace('#', "sqrt(#)"));
    for backend in backends::<f64>() {
        for text in hidden.iter().map(String::as_str).chain(undefined) {
            let text = text.replace('#', "x - t");
            let mut formula = formula::<f64>(&backend, &problem([&text, "0"], &[]), 2);
            formula.update(0.0).unwrap();
            let refused = formula.update(0.5).is_err();
            let values = backend.read(&formula.averages()).unwrap();
            assert!(
                refused || values.iter().any(|value| !value.is_finite()),
                "{text}"
            );
            assert!(refused || formula.check(0.5).is_err(), "{text}");
        }
    }
}

#[test]
fn units_and_place_cost_no_digits() {
    let moving = [[
        "l*exp(-20*((X - t)^2 + (Y - 0.5)^2))",
        "l*tanh(3*(Y - X + t))",
    ]];
    let waves = [["l*sin(5*(X - t))", "l*exp(-Y - t)"]];
    for place in ["constants.l=3e-20", "constants.l=6e20", "constants.x0=1e5"] {
        // The host's own X has the round-off of x0.
        let tolerances = [
            if place.contains("x0") {
                3e-10
            } else {
                TOLERANCES[0]
            },
            TOLERANCES[1],
        ];
        check(&moving, &[place], ["interpreter"; 2], tolerances);
        check(&waves, &[place], ["products"; 2], tolerances);
    }
}

#[test]
fn terms_that_cancel_are_not_stored() {
    let force = [["(x - (1000 + t))^2", "0"]];
    check(
        &force,
        &["constants.x0=1000"],
        ["interpreter"; 2],
        [2e-12, TOLERANCES[1]],
    );
}

#[test]
fn the_host_takes_what_the_device_cannot_evaluate() {
    let cancelling = [["sqrt(x + t + 1e5) - sqrt(1e5)", "0"]];
    check(&cancelling, &[], ["interpreter", "host"], [1e-10, 1e-7]);
    let terms: Vec<_> = (1..300).map(|k| format!("abs({k}*x - t)")).collect();
    check(&[[&terms.join("+"), "0"]], &[], ["host"; 2], [0.0, 1e-7]);
}

/// An invocation that took many cells would pass lavapipe's bound on loops, which ends them silently.
#[test]
fn a_long_formula_is_run_to_its_end_in_every_cell() {
    let terms: Vec<_> = (1..=30)
        .map(|k| format!("1/({k} + (x - t*y)^2*(y + {k}*t))"))
        .collect();
    check(
        &[[&terms.join(" + "), "x"]],
        &["mesh.segments=30"],
        ["interpreter"; 2],
        TOLERANCES,
    );
}

#[test]
fn a_scalar_has_one_average_in_each_cell() {
    let triangle = r#"mesh={"polygon": {"points": [[0, 0], [1, 0], [0.4, 0.9]]}, "size": 0.15}"#;
    for (text, wanted) in [
        ("x*y", "steady"),
        ("t + sin(x - t)", "products"),
        ("abs(x - t)", "interpreter"),
    ] {
        let problem = problem([text, "0"], &[triangle]);
        assert_eq!(problem.mesh.cell_count() % 2, 1);
        for backend in backends::<f64>() {
            let formula = formula::<f64>(&backend, &problem, 1);
            assert_eq!(method(&formula), wanted);
            compare(formula, text, TOLERANCES[0]);
        }
    }
}
