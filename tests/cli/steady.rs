//! What a steady run writes, and how it stops, fails and goes on.

use crate::common::{Results, Sandbox, assert_has};
use serde_json::{Value, json};

fn cavity() -> Value {
    json!({
        "mesh": {"rectangle": {"x": [0, 1], "y": [0, 1]}, "segments": 16},
        "physics": {"viscosity": 0.01},
        "boundaries": {"top": {"type": "wall", "velocity": [1, 0]}, "default": {"type": "wall"}},
        "time": {"steady": true},
        "output": {"probes": {"c": [0.5, 0.5]}, "lines": {"cut": {"from": [0.5, 0], "to": [0.5, 1]}}}
    })
}

fn assert_complete(results: &Results) {
    let steps = results.number("/steps");
    assert_eq!(
        results.column("history.csv", "step"),
        (0..=steps as u32).map(f64::from).collect::<Vec<_>>()
    );
    assert!(
        results.number("/worst/div_u") < 1e-12
            && results.has("line_cut.csv")
            && results.has("checkpoint.bin")
    );
    assert_has(&results.text("report.html"), &["Residual", "iteration"]);
}

#[test]
fn a_steady_run_reports_its_residuals_and_writes_one_frame() {
    let sandbox = Sandbox::with(&cavity());
    let exit = sandbox.try_run("out", &[]).expect(0, &[]);
    assert_has(&exit.stdout, &["steady after", "iterations"]);
    let results = sandbox.results("out");
    assert_complete(&results);
    assert_eq!(results.summary()["status"], "steady");
    assert_eq!(results.frame_times(), [results.number("/steps")]);
    let jacobi = sandbox.run("jacobi", &["--set=solver.preconditioner=jacobi"]);
    assert!(jacobi.number("/steps") < 1.5 * results.number("/steps"));
    // It ends when the residual is met, unless a result has yet to settle.
    let unwatched = sandbox.run("unwatched", &["--set=output.probes={}"]);
    let residuals = unwatched.column("history.csv", "residual");
    let met = residuals.iter().position(|&residual| residual <= 1e-4);
    assert_eq!(met, Some(residuals.len() - 1));
    let speeds = results.column("probes.csv", "c.u");
    let last = &speeds[speeds.len() - 3..];
    assert!(last.iter().all(|u| (u / last[0] - 1.0).abs() < 3e-4));
}

#[test]
fn a_solve_that_does_not_converge_fails_keeps_its_results_and_resumes() {
    let sandbox = Sandbox::with(&cavity());
    let words = [
        "did not converge in 5 iterations",
        "largest near x = ",
        "Nothing shows that the flow is unsteady",
        "--resume",
    ];
    sandbox
        .try_run("out", &["--set=time.max_iterations=5"])
        .expect(1, &words);
    let results = sandbox.results("out");
    assert_complete(&results);
    assert_eq!(
        (&results.summary()["status"], results.frame_times()),
        (&json!("failed"), vec![5.0])
    );
    let (resumed, whole) = (sandbox.run("out", &["--resume"]), sandbox.run("whole", &[]));
    assert_complete(&resumed);
    assert!((resumed.number("/probes/c/u") / whole.number("/probes/c/u") - 1.0).abs() < 1e-4);
}

#[test]
fn a_flow_without_a_steady_state_is_not_called_steady() {
    let pushed = json!({
        "mesh": {"rectangle": {"x": [0, 1], "y": [0, 1]}, "segments": 8, "periodic": ["x", "y"]},
        "physics": {"viscosity": 0.01, "force": [1, 0]},
        "time": {"steady": true}
    });
    for precision in ["--precision=f64", "--precision=f32"] {
        Sandbox::with(&pushed)
            .try_run("out", &[precision])
            .expect(1, &["no steady state"]);
    }
}

#[test]
fn other_models_march_to_their_steady_state_with_a_notice() {
    let (sandbox, gas) = (
        Sandbox::with(&cavity()),
        [
            "--set=physics.model=weakly_compressible",
            "--set=physics.sound_speed=100",
        ],
    );
    sandbox
        .try_run("gas", &gas)
        .expect(0, &["marches in time until it is steady"]);
    let (marched, direct) = (sandbox.results("gas"), sandbox.run("direct", &[]));
    assert!(marched.summary()["status"] == "steady" && marched.number("/time") > 5.0);
    assert!((marched.number("/probes/c/u") / direct.number("/probes/c/u") - 1.0).abs() < 0.03);
    for limit in ["--set=time.max_iterations=9", "--set=time.end=0.5"] {
        sandbox
            .try_run("cut", &[gas[0], gas[1], limit, "--overwrite"])
            .expect(1, &["not steady after", "changes most near x = "]);
    }
}

#[test]
fn keys_that_do_not_fit_are_refused_or_noticed() {
    let sandbox = Sandbox::with(&cavity());
    for (settings, words) in [
        (&["time.steady=false"][..], ["time.end", "time.steady"]),
        (
            &["boundaries.top.velocity.0=sin(t)"],
            ["boundaries.top.velocity", "depends on t"],
        ),
        (
            &["physics.force=[0,\"t\"]"],
            ["physics.force", "depends on t"],
        ),
        (
            &["time={\"end\":1,\"max_iterations\":3}"],
            ["time.max_iterations", "steady run only"],
        ),
        (
            &["physics.model=mhd", "time.method=implicit"],
            ["time.method", "mhd has no implicit steps"],
        ),
        (
            &["scheme.viscosity=explicit", "time.method=implicit"],
            ["scheme.viscosity", "time.method"],
        ),
    ] {
        let flags: Vec<&str> = settings
            .iter()
            .flat_map(|setting| ["--set", setting])
            .collect();
        sandbox.try_run("out", &flags).expect(2, &words);
    }
    sandbox
        .try_run("out", &["--set=time.end=1", "--set=output.every=0.1"])
        .expect(0, &["does not use time.end or output.every"]);
}

#[test]
fn implicit_steps_and_implicit_resistivity_resume_to_the_same_bits() {
    let mut case = cavity();
    (case["time"], case["output"]["every"]) = (json!({"end": 2}), json!(1));
    let mhd = [
        "--set=physics.model=mhd",
        "--set=physics.resistivity=20",
        "--set=initial.magnetic_potential=0.1*x*y",
    ];
    for flags in [
        &["--set=time.method=implicit"][..],
        &["--set=physics.viscosity=50"],
        &mhd,
    ] {
        let sandbox = Sandbox::with(&case);
        let whole = sandbox.run("whole", flags);
        sandbox.run("parts", &[flags, &["--set=time.end=1"]].concat());
        let parts = sandbox.run("parts", &[flags, &["--resume"]].concat());
        assert!(whole.number("/steps") < 1000.0, "{flags:?}");
        assert_eq!(
            whole.text("probes.csv"),
            parts.text("probes.csv"),
            "{flags:?}"
        );
    }
}

#[test]
fn conductors_that_stretch_a_field_without_end_are_refused() {
    let sandbox = Sandbox::with(&json!({
        "mesh": {"rectangle": {"x": [0, 1], "y": [0, 1]}, "segments": 8, "periodic": ["x"]},
        "physics": {"model": "mhd", "viscosity": 1, "resistivity": 1},
        "initial": {"magnetic_field": [0, 1]},
        "boundaries": {"top": {"type": "wall", "velocity": [1, 0]}, "default": {"type": "wall"}},
        "time": {"steady": true}
    }));
    let exit = sandbox.exec(&["run", "case.json", "--device=cpu"]);
    exit.expect(2, &["time.steady", "magnetic field has no steady state"]);
}
