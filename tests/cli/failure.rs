//! Runs that fail: status 1, the step and the field, and the results so far.

use crate::common::{Exit, Results, Sandbox, assert_has};
use crate::{assert_each_step_once, assert_same_results, vortex};

const STALL: [&str; 4] = [
    "--set",
    "solver.max_iterations=1",
    "--set",
    "solver.preconditioner=jacobi",
];

/// Asserts what every failed run leaves behind.
#[track_caller]
fn assert_failed(exit: &Exit, results: &Results) {
    let summary = results.summary();
    let message = summary["message"].as_str().unwrap();
    assert_eq!(summary["status"], "failed");
    assert_has(&exit.stderr, &[message]);
    assert!(!format!("{summary}").contains("null") && summary.get("errors").is_none());
    for file in ["history.csv", "probes.csv"] {
        assert_each_step_once(results, file);
        for name in results.header(file) {
            assert!(results.column(file, &name).iter().all(|x| x.is_finite()));
        }
    }
    for (_, file) in results.frames() {
        assert!(
            results
                .array(&file, "velocity")
                .iter()
                .all(|x| x.is_finite())
        );
    }
    assert_has(
        &results.text("report.html"),
        &["class=\"failure\"", "<polyline", "alt=\"velocity\""],
    );
}

#[test]
fn a_blow_up_names_the_step_and_keeps_the_results() {
    let sandbox = Sandbox::with(&vortex());
    let flags = [
        "--set",
        "time.step=5",
        "--set",
        "time.end=5000",
        "--set",
        "output.every=5",
    ];
    for device in ["cpu", "gpu"] {
        let exit = sandbox
            .try_run(device, &[&flags[..], &["--device", device]].concat())
            .expect(1, &[]);
        let results = sandbox.results(device);
        assert_failed(&exit, &results);
        assert_has(
            &exit.stderr,
            &[&format!("step {}", results.number("/steps") + 1.0)],
        );
        assert!(
            ["velocity", "pressure"]
                .iter()
                .any(|field| exit.stderr.contains(field))
        );
        assert_eq!(
            results.frames().len() as f64,
            results.number("/steps") + 1.0
        );
    }
    // There is nothing to resume, so a corrected run may take the folder.
    assert_eq!(sandbox.run("cpu", &[]).summary()["status"], "finished");
}

#[test]
fn a_stalled_solver_names_the_step_and_the_field() {
    let sandbox = Sandbox::with(&vortex());
    let exit = sandbox
        .try_run("out", &STALL)
        .expect(1, &["pressure", "converge"]);
    let results = sandbox.results("out");
    assert_failed(&exit, &results);
    assert_has(
        &exit.stderr,
        &[&format!("step {}", results.number("/steps") + 1.0)],
    );
    assert_eq!(results.frame_times(), [0.0]);
}

#[test]
fn a_failure_leaves_the_last_good_checkpoint() {
    let sandbox = Sandbox::with(&vortex());
    let results = sandbox.run("out", &["--set", "time.end=0.5"]);
    let checkpoint = results.bytes("checkpoint.bin");
    let unstable = [
        "--resume",
        "--set",
        "time.step=5",
        "--set",
        "time.end=5000",
        "--set",
        "output.every=5",
    ];
    let exit = sandbox.try_run("out", &unstable).expect(1, &["--resume"]);
    assert_failed(&exit, &results);
    assert!(results.bytes("checkpoint.bin") == checkpoint);
    sandbox.try_run("out", &[]).expect(2, &["unfinished"]);
    assert_same_results(
        &sandbox.run("out", &["--resume"]),
        &sandbox.run("whole", &[]),
    );
}

/// A limit on file size fails a write just as a full disk does.
#[cfg(unix)]
#[test]
fn a_full_disk_is_reported_and_leaves_the_last_good_checkpoint() {
    let sandbox = Sandbox::with(&vortex());
    let results = sandbox.run("out", &["--set", "time.end=0.5"]);
    let checkpoint = results.bytes("checkpoint.bin");
    for (bytes, file, flags) in [
        (4096, "history.csv", "--set time.step=0.001"),
        (8192, ".vtu", ""),
        (checkpoint.len(), "checkpoint.bin", ""),
    ] {
        let script = format!(
            "ulimit -f {}; exec \"$0\" run case.json --out out --device cpu --resume {flags}",
            bytes / 512
        );
        let mut shell = std::process::Command::new("sh");
        shell
            .current_dir(sandbox.path(""))
            .args(["-c", &script, crate::common::BINARY]);
        Exit::from(shell.output().unwrap()).expect(1, &["cannot write", file, "--resume"]);
        assert!(results.bytes("checkpoint.bin") == checkpoint);
        assert!(results.text("history.csv").ends_with('\n'));
    }
    assert_same_results(
        &sandbox.run("out", &["--resume"]),
        &sandbox.run("whole", &[]),
    );
}
