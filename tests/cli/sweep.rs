//! `vsfv-gpu sweep`.

use crate::common::{Exit, Results, Sandbox, assert_has};
use crate::{assert_same_results, assert_untouched, vortex};
use serde_json::{Value, json};

/// Poiseuille flow, whose walls each take a drag of 4 μ U L / H, with U its greatest speed.
fn duct() -> Value {
    json!({
        "mesh": {"rectangle": {"x": [0, 2], "y": [0, 1]}, "segments": 32},
        "physics": {"viscosity": 0.1},
        "boundaries": {
            "left": {"type": "inflow", "velocity": ["4*y*(1 - y)", 0]},
            "right": {"type": "outflow"},
            "default": {"type": "wall"}
        },
        "time": {"steady": true},
        "output": {"forces": {"top": {"velocity": 1, "length": 2}}, "probes": {"middle": [1, 0.5]}}
    })
}

fn sweep(sandbox: &Sandbox, series: &str, flags: &[&str]) -> Exit {
    sandbox.exec(
        &[
            &[
                "sweep",
                "case.json",
                series,
                "--out",
                "out",
                "--device",
                "cpu",
            ],
            flags,
        ]
        .concat(),
    )
}

/// A column of the table, as text.
fn cells(results: &Results, name: &str) -> Vec<String> {
    let column = results
        .header("sweep.csv")
        .iter()
        .position(|known| known == name)
        .unwrap();
    let rows = csv::Reader::from_path(results.path.join("sweep.csv"))
        .unwrap()
        .into_records();
    rows.map(|row| row.unwrap()[column].to_owned()).collect()
}

#[test]
fn steady_runs_start_from_each_other_and_give_the_exact_drag() {
    let sandbox = Sandbox::with(&duct());
    let exit =
        sweep(&sandbox, "physics.viscosity=0.1, 1/8,max(0.15,0)", &[]).expect(0, &["run 3 of 3"]);
    assert_has(&exit.stdout, &["top.cd", "1/8", "steady", "report.html"]);
    let results = sandbox.results("out");
    assert_eq!(
        cells(&results, "physics.viscosity"),
        ["0.1", "1/8", "max(0.15,0)"]
    );
    for (drag, viscosity) in results
        .column("sweep.csv", "top.fx")
        .into_iter()
        .zip([0.1, 0.125, 0.15])
    {
        assert!((drag / (8.0 * viscosity) - 1.0).abs() < 0.01, "{drag}");
    }
    let second = sandbox.results(&format!("out/{}", cells(&results, "folder")[1]));
    assert_eq!(
        results.column("sweep.csv", "middle.u")[1],
        second.number("/probes/middle/u")
    );
    let alone = sandbox.run("alone", &["--set=physics.viscosity=1/8"]);
    let guess = |run: &Results| run.column("probes.csv", "middle.u")[0];
    let before = results.column("sweep.csv", "middle.u")[0];
    assert!((guess(&second) - before).abs() < 1e-4 && (guess(&alone) - before).abs() > 0.1);
    assert!((second.number("/forces/top/cd") / alone.number("/forces/top/cd") - 1.0).abs() < 1e-4);
    let report = results.text("report.html");
    assert!(!report.contains("flow_rate"), "it is the same in every run");
    assert_has(
        &report,
        &[
            "top polar",
            "href=\"viscosity=1_8/report.html\"",
            ">physics.viscosity</text>",
        ],
    );
    assert_eq!(
        report.matches("<circle").count(),
        3 * report.matches("<figure").count()
    );
}

#[test]
fn runs_that_go_side_by_side_give_the_results_of_one_thread() {
    // One run does not converge. Another finds its own layers, and so runs alone.
    let mut steady = duct();
    steady["constants"] = json!({"nu": 0.1});
    steady["physics"]["viscosity"] = "nu".into();
    steady["time"]["max_iterations"] = "if(nu == 0.02, 3, 500)".into();
    for (case, series, status) in [
        (&steady, "constants.nu=0.1,0.02,0.03,0.04,0.05", 1),
        (
            &steady,
            r#"mesh.layers={},{"top":{"first":0.01}},{"top":{}},{"bottom":{"first":0.02}}"#,
            0,
        ),
        (&vortex(), "constants.nu=0.01,0.02,0.03", 0),
    ] {
        let [one, several] = ["--threads=1", "--threads=3"].map(|threads| {
            let sandbox = Sandbox::with(case);
            let exit = sweep(&sandbox, series, &[threads, "--set=output.pictures=false"])
                .expect(status, &[]);
            (
                sandbox.results("out").text("sweep.csv"),
                exit.stderr.contains("run 2: "),
            )
        });
        assert_eq!((&one.0, one.1, several.1), (&several.0, false, true));
    }
}

#[test]
fn a_steady_state_that_depends_on_its_start_is_that_of_its_own_case() {
    let walls = json!({"default": {"type": "wall"}});
    let channel = |physics: Value, initial: Value, boundaries: &Value| {
        json!({
            "constants": {"a": 1, "tolerance": 1e-6},
            "mesh": {"rectangle": {"x": [0, 0.5], "y": [-1, 1]}, "segments": 4, "periodic": ["x"]},
            "physics": physics, "initial": initial, "boundaries": boundaries,
            "time": {"steady": true, "steady_tolerance": "tolerance"},
            "output": {"probes": {"middle": [0.25, 0]}}
        })
    };
    let hartmann = channel(
        json!({"model": "mhd", "viscosity": 0.2, "resistivity": 0.2, "force": [1, 0]}),
        json!({"magnetic_field": [0, "a"]}),
        &json!({"default": {"type": "wall", "magnetic_field": [0, "a"]}}),
    );
    let insulated = channel(
        json!({"viscosity": 0.2, "force": [1, 0], "heat": {"conductivity": 1}}),
        json!({"temperature": "a"}),
        &walls,
    );
    let gliding = channel(
        json!({"viscosity": 0.2}),
        json!({"velocity": ["a", 0]}),
        &json!({"default": {"type": "slip"}}),
    );
    let gas = channel(
        json!({"model": "weakly_compressible", "sound_speed": 10, "density": "a", "viscosity": 0.5, "force": [1, 0]}),
        json!({}),
        &walls,
    );
    // At the Hartmann number 10, the speed in the middle is tanh(5) / 2.
    for (case, column, expected) in [
        (hartmann, "middle.u", 0.5),
        (insulated, "middle.temperature", 2.0),
        (gliding, "middle.u", 2.0),
        (gas, "middle.p", 200.0),
    ] {
        let sandbox = Sandbox::with(&case);
        sweep(&sandbox, "constants.a=1,2", &[])
            .expect(0, &["starts from the case's initial fields"]);
        let found = sandbox.results("out").column("sweep.csv", column)[1];
        assert!((found / expected - 1.0).abs() < 0.01, "{column}: {found}");
        sweep(&sandbox, "constants.tolerance=1e-4,1e-6", &[]).expect(0, &[]);
        assert_has(
            &sandbox.results("out/tolerance=1e-6").text("case.json"),
            &["tolerance=1e-4"],
        );
    }
}

#[test]
fn runs_in_time_are_those_of_the_run_command() {
    let sandbox = Sandbox::with(&vortex());
    sweep(&sandbox, "constants.nu=0.01,0.02", &[]).expect(0, &[]);
    let alone = sandbox.run("alone", &["--set=constants.nu=0.02"]);
    assert_same_results(&sandbox.results("out/nu=0.02"), &alone);
    assert_eq!(
        sandbox.results("out").column("sweep.csv", "error.u")[1],
        alone.number("/errors/u")
    );
}

#[test]
fn it_carries_on_past_a_failure_and_resumes_only_what_is_not_done() {
    let mut case = duct();
    (case["constants"], case["time"]["max_iterations"]) = (
        json!({"nu": 0.1, "least": 2}),
        "if(nu == 0.2, least, 500)".into(),
    );
    case["physics"]["viscosity"] = "nu".into();
    let (sandbox, series) = (Sandbox::with(&case), "constants.nu=0.1,0.2,0.3");
    sweep(&sandbox, series, &[]).expect(1, &["1 of 3 runs failed", "did not converge"]);
    let results = sandbox.results("out");
    assert_eq!(cells(&results, "status"), ["steady", "failed", "steady"]);
    assert_eq!(cells(&results, "top.cd")[1], "");
    assert_has(
        &results.text("report.html"),
        &["constants.nu = 0.2: the steady solver did not converge"],
    );
    assert_has(
        &sandbox.results("out/nu=0.3").text("case.json"),
        &["nu=0.1"],
    );

    let done = sandbox.results("out/nu=0.3");
    let before = done.files();
    let exit = sweep(&sandbox, "constants.nu=0.1,0.2,0.3,0.4", &["--resume"])
        .expect(1, &["resuming at iteration 2", "run 4 of 4"]);
    assert!(!exit.stderr.contains("run 1 of"));
    assert_untouched(&done, &before);
    // A run that is done is taken again if its case has changed.
    sweep(&sandbox, series, &["--resume", "--set=constants.least=500"])
        .expect(0, &["run 1 of 3", "resuming at iteration"]);
    let drags = results.column("sweep.csv", "top.fx");
    assert!((drags[1] / 1.6 - 1.0).abs() < 0.01, "{drags:?}");
}

#[test]
fn a_run_that_cannot_start_from_the_last_starts_on_its_own() {
    let sandbox = Sandbox::with(&duct());
    let exit = sweep(
        &sandbox,
        "mesh.rectangle.x=[0,2],[5,7]",
        &["--set=output.probes=null"],
    );
    exit.expect(
        0,
        &["starts from the case's initial fields", "does not overlap"],
    );
    assert_has(
        &sandbox.results("out").text("report.html"),
        &[">run</text>"],
    );
}

#[test]
fn bad_input_is_refused_before_any_run() {
    let sandbox = Sandbox::with(&duct());
    for (series, flags, words) in [
        ("physics.viscosity", &[][..], "a key and its values"),
        ("physics.viscosity=1,,2", &[], "a value is missing"),
        ("physics.viscosty=1,2", &[], "did you mean `viscosity`"),
        ("physics.viscosity=1,-2", &[], "physics.viscosity"),
        ("physics.viscosity=1/2,1*2", &[], "would share the folder"),
        ("physics.viscosity=1,2", &["--resume"], "no sweep to resume"),
    ] {
        sweep(&sandbox, series, flags).expect(2, &[words]);
        assert!(!sandbox.path("out").exists(), "{series}");
    }
    let results = sandbox.run("out", &[]);
    let before = results.files();
    sweep(&sandbox, "physics.viscosity=1,2", &["--overwrite"]).expect(2, &["a single run"]);
    assert_untouched(&results, &before);
}

#[test]
fn a_run_does_not_take_the_folder_of_a_sweep() {
    let sandbox = Sandbox::with(&vortex());
    sweep(&sandbox, "constants.nu=0.01", &[]).expect(0, &[]);
    sandbox
        .try_run("out", &["--overwrite"])
        .expect(2, &["holds a sweep"]);
    assert_eq!(cells(&sandbox.results("out"), "status"), ["finished"]);
}

#[cfg(unix)]
#[test]
fn an_interrupted_sweep_is_kept_until_it_is_resumed() {
    use std::process::Stdio;
    let mut case = vortex();
    (case["constants"]["long"], case["time"]["end"]) =
        (1e4.into(), "if(nu == 0.02, long, 0.25)".into());
    case["output"].as_object_mut().unwrap().remove("every");
    let (sandbox, series) = (Sandbox::with(&case), "constants.nu=0.01,0.02,0.03");
    let mut command = sandbox.command(&[
        "sweep",
        "case.json",
        series,
        "--out",
        "out",
        "--device",
        "cpu",
        "--threads=1",
    ]);
    let mut child = command
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    while !sandbox.path("out/nu=0.02/history.csv").exists() {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
    // SAFETY: The process is this test's child.
    assert_eq!(unsafe { libc::kill(child.id() as i32, libc::SIGINT) }, 0);
    Exit::from(child.wait_with_output().unwrap()).expect(130, &["--resume"]);
    let results = sandbox.results("out");
    assert_eq!(
        cells(&results, "status"),
        ["finished", "interrupted", "pending"]
    );
    sweep(&sandbox, series, &[]).expect(2, &["unfinished sweep"]);
    let end = format!(
        "--set=constants.long={}",
        sandbox.results("out/nu=0.02").number("/time") + 1.0
    );
    sweep(&sandbox, series, &["--resume", &end]).expect(0, &["resuming at step"]);
    assert_eq!(cells(&results, "status"), ["finished"; 3]);
}

#[test]
fn a_value_is_no_formula_to_a_spreadsheet() {
    let sandbox = Sandbox::with(&vortex());
    sweep(
        &sandbox,
        "description==1+1,@a,-x",
        &["--set=output.pictures=false"],
    )
    .expect(0, &[]);
    let values = cells(&sandbox.results("out"), "description");
    assert_eq!(values, ["'=1+1", "'@a", "'-x"]);
}
