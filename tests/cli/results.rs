//! The contents of the result files, and the clock behind them.

use crate::common::Sandbox;
use crate::{assert_each_step_once, assert_same_results, channel, vortex};
use serde_json::Value;
use std::f64::consts::TAU;

fn keys(object: &Value) -> Vec<&str> {
    object
        .as_object()
        .unwrap()
        .keys()
        .map(String::as_str)
        .collect()
}

#[test]
fn the_summary_agrees_with_the_history_to_the_last_digit() {
    let results = Sandbox::with(&vortex()).run("out", &[]);
    let summary = results.summary();
    let expected = "format status device precision ranks mesh time steps first final worst errors probes balances pressure_iterations seconds";
    assert_eq!(keys(&summary).join(" "), expected);
    assert_eq!(
        keys(&summary["mesh"]),
        ["cells", "nodes", "area", "boundaries"]
    );
    assert_eq!(keys(&summary["errors"]), ["u", "v", "p"]);
    assert_eq!(keys(&summary["worst"]), ["div_u"]);
    assert_eq!(keys(&summary["seconds"]), ["setup", "stepping", "output"]);
    assert!(summary["format"] == 1 && summary["status"] == "finished" && summary["time"] == 1.0);
    for count in [
        "/steps",
        "/final/step",
        "/final/pressure_iterations",
        "/pressure_iterations/max",
    ] {
        assert!(summary.pointer(count).unwrap().is_u64(), "{count}");
    }

    let header = results.header("history.csv");
    let expected = "step time dt kinetic_energy mass momentum_x momentum_y div_u max_vorticity pressure_iterations";
    assert!(header.join(" ").starts_with(expected), "{header:?}");
    assert_each_step_once(&results, "history.csv");
    for name in &header {
        let column = results.column("history.csv", name);
        assert_eq!(summary["first"][name].as_f64(), column.first().copied());
        assert_eq!(summary["final"][name].as_f64(), column.last().copied());
    }
    let largest = |values: &[f64]| values.iter().copied().fold(0.0, f64::max);
    assert_eq!(
        results.number("/worst/div_u"),
        largest(&results.column("history.csv", "div_u"))
    );
    let iterations = &results.column("history.csv", "pressure_iterations")[1..];
    assert_eq!(
        results.number("/pressure_iterations/max"),
        largest(iterations)
    );
    let mean = iterations.iter().sum::<f64>() / iterations.len() as f64;
    assert_eq!(results.number("/pressure_iterations/mean"), mean);
}

#[test]
fn probes_forces_and_lines_have_their_tables() {
    let results = Sandbox::with(&channel()).run("out", &[]);
    for (file, column, pointer) in [
        ("probes.csv", "middle.u", "/probes/middle/u"),
        ("probes.csv", "low.p", "/probes/low/p"),
        ("forces.csv", "bottom.fx", "/forces/bottom/fx"),
        ("forces.csv", "bottom.cd", "/forces/bottom/cd"),
    ] {
        assert_each_step_once(&results, file);
        assert_eq!(
            results.column(file, column).last(),
            Some(&results.number(pointer))
        );
    }
    assert_eq!(
        results.header("line_across.csv"),
        ["s", "x", "y", "u", "v", "p"]
    );
    let profile = results.column("line_across.csv", "u");
    assert_eq!(profile.len(), 11);
    assert!((profile[5] - results.number("/probes/middle/u")).abs() < 1e-12);
    assert!((profile[5] - 1.0).abs() < 0.15, "{profile:?}");
}

#[test]
fn frames_hold_the_fields_on_an_unstretched_mesh() {
    let results = Sandbox::with(&vortex()).run("out", &[]);
    assert_eq!(results.frame_times(), [0.0, 0.25, 0.5, 0.75, 1.0]);
    let array = |name| results.array(&results.frames()[0].1, name);
    let (points, corners, velocity) = (array("points"), array("connectivity"), array("velocity"));
    assert_eq!(corners.len() as f64, 3.0 * results.number("/mesh/cells"));
    assert_eq!(velocity.len(), corners.len());
    let mut area = 0.0;
    for (corners, velocity) in corners.chunks(3).zip(velocity.chunks(3)) {
        let [a, b, c] =
            [0, 1, 2].map(|k| glam::DVec2::from_slice(&points[3 * corners[k] as usize..]));
        area += 0.5 * (b - a).perp_dot(c - a).abs();
        let centre = (a + b + c) / 3.0;
        assert!((velocity[0] - centre.x.sin() * centre.y.cos()).abs() < 0.1 && velocity[2] == 0.0);
    }
    assert!((area - TAU * TAU).abs() < 1e-10);
    assert_eq!(3 * array("pressure").len(), points.len());
    assert!(array("vorticity").iter().any(|&value| value > 1.5));
    assert!(array("div_u").iter().all(|value| value.abs() < 1e-10));
}

#[test]
fn each_model_adds_its_own_fields() {
    for (changes, columns, arrays, pictures) in [
        (
            [
                "physics.model=weakly_compressible",
                "physics.sound_speed=10",
            ],
            &["mass"][..],
            &["density"][..],
            &["density.png"][..],
        ),
        (
            [
                "physics.model=mhd",
                "initial.magnetic_potential=cos(x)*cos(y)/2",
            ],
            &["magnetic_energy", "div_b", "max_current"],
            &["magnetic_field", "current", "div_b"],
            &["magnetic_field.png", "current.png"],
        ),
        (
            ["physics.model=gpr", "physics.shear_speed=1"],
            &["curl_a", "min_det_a", "max_det_a"],
            &["distortion", "det_a", "curl_a"],
            &["distortion.png", "det_a.png"],
        ),
    ] {
        let flags = [
            "--set",
            changes[0],
            "--set",
            changes[1],
            "--set",
            "time.end=0.25",
        ];
        let results = Sandbox::with(&vortex()).run("out", &flags);
        let summary = results.summary();
        for &column in columns {
            assert!(summary["final"][column].is_f64(), "{column}");
            assert_eq!(
                summary["worst"][column].is_f64(),
                ["div_b", "curl_a"].contains(&column)
            );
        }
        assert!(
            arrays
                .iter()
                .all(|name| !results.array("fields_00001.vtu", name).is_empty())
        );
        assert!(pictures.iter().all(|name| results.has(name)));
    }
}

#[test]
fn output_times_are_met_without_a_sliver_of_a_step() {
    let sandbox = Sandbox::with(&vortex());
    for precision in ["f64", "f32"] {
        let flags = [
            "--set=time.step=0.01",
            "--set=output.every=0.1",
            "--precision",
            precision,
        ];
        let results = sandbox.run(precision, &flags);
        assert_eq!(results.summary()["steps"], 100);
        let tenths: Vec<f64> = (0..=10).map(|k| f64::from(k) / 10.0).collect();
        assert_eq!(results.frame_times(), tenths);
        let steps = results.column("history.csv", "dt");
        assert!(steps[1..].iter().all(|dt| (dt - 0.01).abs() < 1e-12));
    }
    let results = sandbox.run("near", &["--set=output.every=0.1", "--set=time.end=3*0.1"]);
    assert_eq!(results.frame_times(), [0.0, 0.1, 0.2, 3.0 * 0.1]);
    assert!(
        results.column("history.csv", "dt")[1..]
            .iter()
            .all(|&dt| dt > 0.02)
    );
}

#[test]
fn by_default_the_first_and_last_states_are_frames() {
    let results = Sandbox::with(&vortex()).run("out", &["--set=output.every=null"]);
    assert_eq!(results.frame_times(), [0.0, 1.0]);
}

#[test]
fn frames_and_checkpoints_never_alter_the_steps() {
    let sandbox = Sandbox::with(&vortex());
    let plain = sandbox.run("plain", &[]);
    assert_same_results(
        &sandbox.run("saved", &["--set=output.checkpoint_every=0.11"]),
        &plain,
    );
    let bare = sandbox.run("bare", &["--set=output.fields=false"]);
    assert_eq!(bare.text("history.csv"), plain.text("history.csv"));
    assert!(bare.names().iter().all(|name| !name.starts_with("fields")));
    assert!(bare.has("velocity.png") && bare.has("report.html"));
}

#[test]
fn a_steady_flow_stops_early_and_stays_stopped() {
    let sandbox = Sandbox::with(&channel());
    let flags = [
        "--set=time.end=500",
        "--set=output.every=100",
        "--set=time.steady_tolerance=1e-4",
    ];
    let results = sandbox.run("out", &flags);
    assert_eq!(results.summary()["status"], "steady");
    assert_eq!(results.frame_times(), [0.0, results.number("/time")]);
    sandbox.run("again", &flags);
    assert_same_results(
        &sandbox.run("again", &[&flags[..], &["--resume"]].concat()),
        &results,
    );
}

#[test]
fn the_resolved_case_runs_again_as_it_is() {
    let sandbox = Sandbox::with(&channel());
    let first = sandbox.run("first", &["--set=physics.viscosity=0.2"]);
    sandbox
        .exec(&[
            "run",
            "first/case.json",
            "--out",
            "second",
            "--device",
            "cpu",
        ])
        .expect(0, &[]);
    assert_same_results(&sandbox.results("second"), &first);
}
