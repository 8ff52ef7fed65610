//! Runs that are stopped from outside.

use crate::common::{Exit, Sandbox};
use crate::{assert_each_step_once, assert_same_results, assert_untouched, vortex};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

/// A run into `out` that would not end by itself. It is killed if a test fails.
struct Endless(Option<Child>);

impl Endless {
    /// Starts it, and waits until `history.csv` has this many rows.
    fn start(sandbox: &Sandbox, flags: &[&str], rows: usize) -> Self {
        let mut command = sandbox.run_command("out", flags);
        command
            .arg("--set=time.end=1e4")
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        let mut run = Self(Some(command.spawn().unwrap()));
        let started = Instant::now();
        while row_count(sandbox) < rows {
            if run.0.as_mut().unwrap().try_wait().unwrap().is_some() {
                panic!("the run ended: {:?}", run.wait());
            }
            assert!(
                started.elapsed() < Duration::from_secs(300),
                "the run hangs"
            );
            std::thread::sleep(Duration::from_millis(1));
        }
        run
    }

    fn stop(self, signal: &str) -> Exit {
        let script = format!("kill -{signal} {}", self.0.as_ref().unwrap().id());
        assert!(
            Command::new("sh")
                .args(["-c", &script])
                .status()
                .unwrap()
                .success()
        );
        self.wait()
    }

    fn wait(mut self) -> Exit {
        self.0.take().unwrap().wait_with_output().unwrap().into()
    }
}

impl Drop for Endless {
    fn drop(&mut self) {
        if let Some(child) = &mut self.0 {
            let _ = child.kill().and_then(|()| child.wait());
        }
    }
}

fn row_count(sandbox: &Sandbox) -> usize {
    let text = std::fs::read_to_string(sandbox.path("out/history.csv")).unwrap_or_default();
    text.matches('\n').count().saturating_sub(1)
}

/// Resumes the run in `out` to a frame beyond its rows, and compares it with one that never stopped.
#[track_caller]
fn assert_resumes_exactly(sandbox: &Sandbox) {
    // No step is longer than 0.07.
    let end = format!(
        "--set=time.end={}",
        (0.07 * row_count(sandbox) as f64).ceil()
    );
    let resumed = sandbox.run("out", &["--resume", &end]);
    assert_each_step_once(&resumed, "history.csv");
    assert_same_results(&resumed, &sandbox.run("whole", &[&end]));
}

#[test]
fn ctrl_c_and_sigterm_checkpoint_and_exit_130() {
    let sandbox = Sandbox::with(&vortex());
    for (signal, flags) in [("INT", &[][..]), ("TERM", &["--resume"])] {
        let run = Endless::start(&sandbox, flags, row_count(&sandbox) + 3);
        run.stop(signal).expect(130, &["--resume"]);
        let results = sandbox.results("out");
        assert_eq!(results.summary()["status"], "interrupted");
        assert!(results.has("checkpoint.bin") && results.has("report.html"));
        assert_each_step_once(&results, "history.csv");
    }
    assert_resumes_exactly(&sandbox);
}

#[test]
fn kills_at_any_moment_lose_and_repeat_nothing() {
    let mut case = vortex();
    case["output"]["checkpoint_every"] = 0.15.into();
    let sandbox = Sandbox::with(&case);
    let mut flags = &[][..];
    for more_rows in [1, 1, 2, 3, 4, 5, 6, 7] {
        drop(Endless::start(
            &sandbox,
            flags,
            row_count(&sandbox) + more_rows,
        ));
        flags = &["--resume"];
    }
    assert!(sandbox.results("out").has("checkpoint.bin"));
    assert_resumes_exactly(&sandbox);
}

#[test]
fn a_run_killed_before_any_checkpoint_resumes_from_the_start() {
    let sandbox = Sandbox::with(&vortex());
    drop(Endless::start(&sandbox, &[], 5));
    assert!(!sandbox.results("out").has("checkpoint.bin"));
    sandbox.try_run("out", &[]).expect(2, &["unfinished"]);
    sandbox
        .try_run("out", &["--resume"])
        .expect(0, &["before its first checkpoint"]);
    assert_same_results(&sandbox.results("out"), &sandbox.run("whole", &[]));
}

#[test]
fn an_unfinished_run_is_replaced_only_on_request() {
    let sandbox = Sandbox::with(&vortex());
    Endless::start(&sandbox, &[], 3)
        .stop("TERM")
        .expect(130, &[]);
    let before = sandbox.results("out").files();
    sandbox
        .try_run("out", &[])
        .expect(2, &["unfinished", "--resume", "--overwrite"]);
    assert_untouched(&sandbox.results("out"), &before);
    assert_same_results(
        &sandbox.run("out", &["--overwrite"]),
        &sandbox.run("whole", &[]),
    );
}

#[test]
fn two_runs_cannot_share_a_folder() {
    let sandbox = Sandbox::with(&vortex());
    let first = Endless::start(&sandbox, &[], 2);
    for flags in [&[][..], &["--resume"], &["--overwrite"]] {
        sandbox
            .try_run("out", flags)
            .expect(2, &["another run is using it"]);
    }
    first.stop("TERM").expect(130, &[]);
    assert_each_step_once(&sandbox.results("out"), "history.csv");
}

#[test]
fn an_interrupted_steady_solve_is_free_of_divergence_and_resumes() {
    let sandbox = Sandbox::with(&serde_json::json!({
        "mesh": {"rectangle": {"x": [0, 1], "y": [0, 1]}, "segments": 90},
        "physics": {"viscosity": 1e-3},
        "boundaries": {"top": {"type": "wall", "velocity": [1, 0]}, "default": {"type": "wall"}},
        "time": {"steady": true}
    }));
    let endless = ["--set=time.steady_tolerance=1e-300"];
    Endless::start(&sandbox, &endless, 3)
        .stop("INT")
        .expect(130, &["--resume"]);
    let stopped = sandbox.results("out");
    assert!(stopped.summary()["status"] == "interrupted" && stopped.number("/final/div_u") < 1e-11);
    let resumed = sandbox.run("out", &["--resume"]);
    assert_each_step_once(&resumed, "history.csv");
    let energies =
        [resumed, sandbox.run("whole", &[])].map(|results| results.number("/final/kinetic_energy"));
    assert!((energies[0] / energies[1] - 1.0).abs() < 1e-3);
}
