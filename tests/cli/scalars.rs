//! Heat, scalars, turbulence and the axis in the results, in restarts and in messages.

use crate::channel;
use crate::common::{Sandbox, assert_has};
use crate::resume::assert_resumes_exactly;
use serde_json::{Value, json};

/// The channel with a warm floor and a dye.
fn warm_channel() -> Value {
    let mut case = channel();
    case["physics"]["force"] = json!([0, -1]);
    case["physics"]["heat"] =
        json!({"conductivity": 0.05, "expansion": 0.1, "reference_temperature": 300});
    case["physics"]["scalars"] = json!({"dye": {}});
    case["boundaries"]["left"]["temperature"] = json!(300);
    case["boundaries"]["left"]["scalars"] = json!({"dye": "y < 0.5"});
    case["boundaries"]["bottom"] = json!({"type": "wall", "temperature": 310});
    case
}

const AXIS: [&str; 3] = [
    "--set=physics.axisymmetric=true",
    r#"--set=boundaries.bottom={"type": "axis"}"#,
    "--set=physics.force=[-1, 0]",
];
const TURBULENT: &str = "--set=physics.turbulence=spalart_allmaras";

#[test]
fn scalars_resume_bit_for_bit() {
    for flags in [
        &[][..],
        &["--device", "gpu"],
        &["--set=time.method=implicit"],
        &[TURBULENT],
        &AXIS,
    ] {
        assert_resumes_exactly(&warm_channel(), flags);
    }
}

#[test]
fn scalars_are_in_the_results_like_any_other_field() {
    let results =
        Sandbox::with(&warm_channel()).run("out", &[TURBULENT, "--set=output.average_from=0.2"]);
    let (_, frame) = results.frames().pop().unwrap();
    for name in ["temperature", "dye", "nu_tilde", "eddy_viscosity"] {
        assert!(results.has(&format!("{name}.png")), "{name}");
        assert_eq!(
            results.array(&frame, name).len() as f64,
            results.number("/mesh/nodes")
        );
        assert!(results.header("line_across.csv").contains(&name.to_owned()));
        assert!(
            results
                .number(&format!("/averages/probes/low/{name}"))
                .is_finite()
        );
    }
    assert!((300.0..310.0).contains(&results.number("/probes/low/temperature")));
    assert_eq!(results.number("/heat_flows/top"), 0.0);
    assert!(results.number("/final/max_y_plus") > 0.0);
    let fluxes = results.column("surface_bottom.csv", "heat_flux");
    let sum = fluxes.iter().sum::<f64>() * 2.0 / fluxes.len() as f64;
    assert!((sum / results.number("/heat_flows/bottom") - 1.0).abs() < 1e-9);
    assert_has(&results.text("report.html"), &["temperature", "eat flow"]);
}

#[test]
fn a_run_on_another_mesh_starts_from_the_scalars() {
    let sandbox = Sandbox::with(&warm_channel());
    let first = sandbox.run("first", &["--set=time.end=2"]);
    let second = sandbox.run(
        "second",
        &[
            "--set=initial.from=first",
            "--set=mesh.segments=24",
            "--set=time.end=1e-6",
        ],
    );
    for (name, within) in [("temperature", 0.1), ("dye", 0.05)] {
        let [before, after] =
            [&first, &second].map(|results| results.number(&format!("/probes/low/{name}")));
        assert!(
            (before - after).abs() < within && before > 0.2,
            "{name}: {before}, {after}"
        );
    }
}

#[test]
fn stokes_stream_function_spans_the_flow_rate_over_two_pi() {
    let results = Sandbox::with(&warm_channel()).run("out", &AXIS);
    let psi = results.array(&results.frames().pop().unwrap().1, "stream_function");
    let span = psi.iter().copied().fold(0.0, f64::max);
    assert!(
        (span * std::f64::consts::TAU / results.number("/flow_rates/right") - 1.0).abs() < 0.03,
        "{span}"
    );
}

#[test]
fn walls_that_the_mesh_cannot_resolve_get_a_notice() {
    let (sandbox, fast) = (Sandbox::with(&channel()), "--set=physics.viscosity=1e-6");
    sandbox
        .try_run("laminar", &[fast])
        .expect(0, &["cannot resolve", "physics.turbulence"]);
    sandbox
        .try_run("coarse", &[fast, TURBULENT])
        .expect(0, &["too coarse", "y+"]);
    for flags in [&[][..], &[TURBULENT]] {
        let exit = sandbox.try_run("fine", flags).expect(0, &[]);
        assert!(
            !exit.stderr.contains("resolve") && !exit.stderr.contains("y+"),
            "{}",
            exit.stderr
        );
    }
}

#[test]
fn a_mesh_that_does_not_fit_the_axis_is_refused() {
    let sandbox = Sandbox::with(&channel());
    let refused = |flags: &[&str], words: &[&str]| {
        sandbox
            .try_run("out", &[&AXIS[..1], flags].concat())
            .expect(2, words)
    };
    refused(&[], &["boundaries.default.type", "lies on the axis"]);
    refused(
        &["--set=mesh.rectangle.y=[-1, 1]"],
        &["physics.axisymmetric", "below the axis"],
    );
    refused(
        &[AXIS[1], "--set=boundaries.top.type=axis"],
        &["boundaries.top.type", "the axis is y = 0"],
    );
}

#[test]
fn converge_takes_an_exact_temperature_alone() {
    let case = json!({
     "mesh": {"rectangle": {"x": [0, 1], "y": [0, 1]}, "segments": 8},
     "physics": {"viscosity": 1, "heat": {"conductivity": 1, "source": -2}},
     "boundaries": {"default": {"type": "wall", "temperature": "y^2"}},
     "exact": {"temperature": "y^2"},
     "time": {"steady": true}
    });
    let exit = Sandbox::with(&case)
        .exec(&["converge", "case.json", "--segments=8,16", "--device=cpu"])
        .expect(0, &[]);
    assert_has(&exit.stdout, &["temperature"]);
}

#[test]
fn heat_that_cannot_leave_has_no_steady_state() {
    let case = json!({
        "mesh": {"circle": {"radius": 1}, "segments": 8},
        "physics": {"viscosity": 1, "heat": {"conductivity": 1, "source": 1}},
        "boundaries": {"default": {"type": "wall"}},
        "time": {"steady": true}
    });
    Sandbox::with(&case)
        .try_run("out", &[])
        .expect(2, &["temperature has no steady state"]);
}
