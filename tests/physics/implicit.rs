//! Implicit steps and implicit resistivity, against exact solutions.

use crate::common::Results;
use crate::lab::{
    BOUNDED, COMPARISON, Lab, error, experiment, figure, history, largest, run, shipped,
};
use crate::steady::microchannel;
use serde_json::{Value, json};
use std::f64::consts::{PI, TAU};

experiment!(implicit_orders, "cpu");
fn implicit_orders(lab: &mut Lab) {
    lab.table("Flow | Order");
    let mut vortices = shipped("taylor-green");
    vortices["initial"]["velocity"][0] = "1 + sin(x)*cos(y)".into();
    vortices["output"] = json!({"probes": {"a": [1, 0.5]}});
    let values = [0.1, 0.05, 0.025].map(|step| {
        lab.run(
            &vortices,
            &format!("mesh.segments=16 time.method=implicit time.end=1 time.step={step}"),
        )
        .number("/probes/a/v")
    });
    let order = ((values[0] - values[1]) / (values[1] - values[2])).log2();
    let cells = [lab.check(order, (1.8..2.3).contains(&order))];
    lab.row(
        "Drifting Taylor-Green vortices, implicit steps; in time",
        cells,
    );
    for viscosity in ["explicit", "implicit"] {
        // The steps are many times the bound of explicit resistivity.
        let settings = |n: u32| {
            format!(
                "mesh.segments={n} time.step=1.6/{n} physics.viscosity=1e-3 scheme.viscosity={viscosity}"
            )
        };
        let [coarse, fine] = [16, 32].map(|n| lab.run(&resistive_decay(), &settings(n)));
        let cells = [lab.at_least(crate::lab::order(&coarse, &fine, &["bx", "by"]), 1.8)];
        lab.row(
            format!(
                "Resistive decay, implicit resistivity, {viscosity} viscosity; in space and time"
            ),
            cells,
        );
    }
}

/// A weak field that decays between conductors.
fn resistive_decay() -> Value {
    json!({
        "mesh": {"rectangle": {"x": [0, "pi"], "y": [0, "pi"]}, "segments": 32},
        "physics": {"model": "mhd", "resistivity": 0.5},
        "initial": {"magnetic_potential": "1e-3*sin(x)*sin(y)"},
        "boundaries": {"default": {"type": "slip"}},
        "exact": {"magnetic_field": ["1e-3*sin(x)*cos(y)*exp(-t)", "-1e-3*cos(x)*sin(y)*exp(-t)"]},
        "time": {"end": 2}
    })
}

/// The largest error of a probe's value over the steps after `start`, over `scale`.
fn worst(
    results: &Results,
    column: &str,
    start: f64,
    scale: f64,
    exact: impl Fn(f64) -> f64,
) -> f64 {
    let rows = results
        .column("probes.csv", "time")
        .into_iter()
        .zip(results.column("probes.csv", column));
    largest(
        rows.filter(|&(time, _)| time > start)
            .map(|(time, value)| (value - exact(time)).abs() / scale),
    )
}

experiment!(creeping_flow, "cpu");
/// Viscosity crosses the channel in 1 ms, so from 10 ms on the flow is Poiseuille's at every instant.
fn creeping_flow(lab: &mut Lab) {
    lab.table("Inflow | Steps | Largest error of u | Of p | At most");
    let pulse = "1e-4*sin(2*pi*t)";
    for (label, formula, speed, settings) in [
        ("0.1 mm/s", "1e-4", 1e-4, ""),
        ("0.01 mm/s", "1e-5", 1e-5, ""),
        ("Pulsing at 1 Hz", pulse, 1e-4, ""),
        ("The same in 20 fixed steps", pulse, 1e-4, "time.step=0.05"),
        (
            "0.1 mm/s, with explicit convection",
            "1e-4",
            1e-4,
            "time.method=explicit time.end=0.05",
        ),
    ] {
        let results = lab.run(&microchannel(1e-3, formula), settings);
        let wave = |time: f64| {
            if formula == pulse {
                (TAU * time).sin()
            } else {
                1.0
            }
        };
        let errors = [("c.u", 1.5 * speed), ("c.p", 600.0 * speed)].map(|(column, size)| {
            lab.at_most(
                worst(&results, column, 0.01, size, |time| size * wave(time)),
                0.015,
            )
        });
        let steps = lab.at_most(results.number("/steps"), 1500.0);
        lab.row(
            label,
            [steps].into_iter().chain(errors).chain([figure(0.015)]),
        );
    }
}

#[test]
fn a_channel_that_a_force_starts_is_followed_at_every_step() {
    let channel = json!({
        "mesh": {"rectangle": {"x": [0, 0.125], "y": [0, 1]}, "segments": 4, "periodic": ["x"]},
        "physics": {"viscosity": 1000, "force": [8000, 0]},
        "boundaries": {"default": {"type": "wall"}},
        "time": {"end": 1},
        "output": {"probes": {"c": [0.06, 0.5]}}
    });
    let mode = |n: f64, time: f64| {
        32.0 / (n * PI).powi(3) * (n * PI / 2.0).sin() * (-1000.0 * (n * PI).powi(2) * time).exp()
    };
    let centre = |time| {
        1.0 - (0..200)
            .map(|k| mode(f64::from(2 * k + 1), time))
            .sum::<f64>()
    };
    for method in ["auto", "implicit"] {
        let results = run(&channel, &format!("time.method={method}"));
        let (missed, steps) = (
            worst(&results, "c.u", 0.0, 1.0, centre),
            results.number("/steps"),
        );
        assert!(
            missed < 0.005 && steps < 1000.0,
            "{method}: {missed} in {steps} steps"
        );
    }
}

#[test]
fn implicit_steps_keep_the_cfl_number_and_the_longest_step_that_are_given() {
    let settings = "mesh.segments=20 time.end=4 physics.viscosity=0 time.method=implicit";
    let longest = |key: &str| {
        largest(history(
            &run(&shipped("taylor-green"), &format!("{settings} {key}")),
            "dt",
        ))
    };
    assert!((longest("time.cfl=8") / longest("time.cfl=2") - 4.0).abs() < 0.2);
    assert!((longest("time.max_step=0.01") / 0.01 - 1.0).abs() < 1e-9);
}

/// The start of the flow round a cylinder dies down, and hides a disturbance that grows. No seed is given.
#[test]
fn long_steps_in_a_flow_that_dies_down_do_not_hold_back_the_onset_of_shedding() {
    let case = json!({
        "mesh": {
            "rectangle": {"x": [-8, 20], "y": [-8, 8]},
            "size": "min(1.5, 0.22 + 0.25*max(abs(y) - 1, 0) + 0.03*max(x, 0) + 0.3*max(-x - 1, 0))",
            "holes": [{"name": "c", "circle": {"center": [0, 0], "radius": 0.5}, "size": 0.1}],
            "layers": {"c": {"first": 0.01, "growth": 1.3}}
        },
        "physics": {"viscosity": "1/70"},
        "boundaries": {"c": {"type": "wall"}, "left": {"type": "inflow", "velocity": [1, 0]}, "right": {"type": "outflow"}, "default": {"type": "slip"}},
        "time": {"end": 60},
        "output": {"probes": {"wake": [3, 0]}}
    });
    let [own, short] = ["", "time.max_step=0.1"].map(|settings| run(&case, settings));
    let amplitude = |results| worst(results, "wake.v", 50.0, 1.0, |_| 0.0);
    let ratio = amplitude(&own) / amplitude(&short);
    assert!(
        amplitude(&short) > 0.02 && (0.85..1.15).contains(&ratio),
        "{} for {}",
        amplitude(&own),
        amplitude(&short)
    );
    assert!(own.number("/steps") < short.number("/steps"));
}

#[test]
fn a_cavity_that_spins_up_takes_few_steps_and_errs_less_in_time_than_in_space() {
    let mut case = shipped("cavity");
    case["time"] = json!({"end": 8});
    case["output"] = json!({"probes": {"a": [0.5, 0.9], "b": [0.8, 0.6], "c": [0.5, 0.4]}});
    let short = "time.method=implicit time.max_step=0.025";
    let [own, in_time, in_space] = [(48, ""), (48, short), (68, short)]
        .map(|(segments, settings)| run(&case, &format!("mesh.segments={segments} {settings}")));
    let distance = |one: &Results, other: &Results| {
        let values =
            ["a/u", "a/v", "b/u", "b/v", "c/u", "c/v"].map(|value| format!("/probes/{value}"));
        largest(values.map(|value| (one.number(&value) - other.number(&value)).abs()))
    };
    let errors = [distance(&own, &in_time), distance(&in_time, &in_space)];
    assert!(
        own.number("/steps") < 250.0 && errors[0] < errors[1],
        "{} steps, {errors:?}",
        own.number("/steps")
    );
}

experiment!(liquid_metal, "cpu");
fn liquid_metal(lab: &mut Lab) {
    // Hartmann flow of a gallium alloy in SI units, at Ha = 10. Explicit resistivity would take 5e7 steps.
    let channel = json!({
        "constants": {"b0": 22.50338},
        "mesh": {"rectangle": {"x": [0, 0.004], "y": [-0.01, 0.01]}, "size": 0.001, "periodic": ["x"]},
        "physics": {"model": "mhd", "density": 6360, "viscosity": 0.0021, "resistivity": 0.241144, "force": [1e-4, 0]},
        "initial": {"magnetic_field": [0, "b0"]},
        "boundaries": {"default": {"type": "wall", "magnetic_field": [0, "b0"]}},
        "time": {"end": if lab.is_on_cpu() { 150 } else { 2 }},
        "output": {"probes": {"c": [0.002, 0]}}
    });
    let results = lab.run(&channel, "");
    lab.table(COMPARISON);
    if lab.is_on_cpu() {
        lab.compare(
            "Speed at the centre",
            results.number("/probes/c/u"),
            3.028e-3,
            3.0,
        );
    } else {
        // The core first speeds up freely.
        lab.compare(
            "Speed at the centre",
            results.number("/probes/c/u"),
            2e-4,
            3.0,
        );
    }
    lab.table(BOUNDED);
    lab.bounded(
        "Steps for each second",
        results.number("/steps") / results.number("/time"),
        50.0,
    );

    // Nothing but accuracy bounds these steps.
    let results = lab.run(&resistive_decay(), "");
    let norm = 1e-3 * (-2f64).exp() * PI / 2f64.sqrt();
    lab.bounded(
        "Resistive decay: relative error of B",
        error(&results, &["bx", "by"]) / norm,
        2e-3,
    );
    let heun = run(
        &resistive_decay(),
        "time.method=explicit scheme.viscosity=explicit",
    );
    lab.bounded(
        "Resistive decay: steps over those of Heun's method",
        results.number("/steps") / heun.number("/steps"),
        0.2,
    );
}
