//! Runs on several ranks, under Open MPI's mpirun.

mod agreement;
mod endings;

use crate::common::{BINARY, Exit, LAVAPIPE_THREADS, Results, Sandbox};
use serde_json::{Value, json};
use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::Command;

/// mpirun refuses root, which therefore starts it as this user.
const NOBODY: u32 = 65534;
/// Shared memory and loopback only. A rank that waits gives up its core, since tests run side by side.
const MPIRUN: &str = "--oversubscribe --bind-to none --timeout 600 --mca pml ob1 --mca btl self,vader \
                      --mca oob_tcp_if_include lo --mca mpi_yield_when_idle 1";

/// A sandbox that any user may work in, with the two builds of the command.
struct Cluster(Sandbox);

impl Cluster {
    fn with(case: &Value) -> Self {
        let sandbox = Sandbox::with(case);
        fs::set_permissions(sandbox.path(""), fs::Permissions::from_mode(0o777)).unwrap();
        let plain = Path::new(BINARY).with_file_name("examples/without-mpi");
        for (from, name) in [(Path::new(BINARY), "vsfv-gpu"), (&plain, "without-mpi")] {
            // The checkout may be closed to that user. A file that this process wrote could be busy when it is started.
            let copied = Command::new("cp")
                .arg(from)
                .arg(sandbox.path(name))
                .status();
            assert!(copied.unwrap().success(), "scripts/test builds {from:?}");
        }
        Self(sandbox)
    }

    fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path(""));
        command
            .env(LAVAPIPE_THREADS, "0")
            .env("HOME", self.0.path(""))
            .env("TMPDIR", self.0.path(""));
        // SAFETY: It has no conditions.
        if unsafe { libc::geteuid() } == 0 {
            command.uid(NOBODY).gid(NOBODY);
        }
        command
    }

    fn mpirun(&self, ranks: usize, program: &str) -> Command {
        let mut command = self.command("mpirun");
        command
            .args(MPIRUN.split_whitespace())
            .args(["-n", &ranks.to_string(), program]);
        command
    }

    /// `run case.json --out OUT`, not yet started; on the CPU unless `flags` name a device.
    fn run_command(&self, ranks: usize, out: &str, flags: &[&str]) -> Command {
        let mut command = match ranks {
            1 => self.command("./without-mpi"),
            _ => self.mpirun(ranks, "./vsfv-gpu"),
        };
        // Several ranks take multigrid, and their iterations are compared with those of one.
        let flags = [&["--set=solver.preconditioner=multigrid"], flags].concat();
        command.args(self.0.run_command(out, &flags).get_args());
        command
    }

    fn try_run(&self, ranks: usize, out: &str, flags: &[&str]) -> Exit {
        let mut command = self.run_command(ranks, out, flags);
        keep_to_one_core(&mut command);
        command.output().unwrap().into()
    }

    #[track_caller]
    fn run(&self, ranks: usize, out: &str, flags: &[&str]) -> Results {
        self.try_run(ranks, out, flags).expect(0, &[]);
        let results = self.0.results(out);
        assert_eq!(results.summary()["ranks"], ranks);
        results
    }
}

/// A rank that waits keeps asking. On one core it gives way to the rank that it waits for, and on
/// several it would keep a core from the other tests.
fn keep_to_one_core(command: &mut Command) {
    let pin = || {
        // SAFETY: The set is plain data, and these calls may be made between a fork and an exec.
        unsafe {
            let mut cores: libc::cpu_set_t = std::mem::zeroed();
            if let Ok(core @ ..1024) = usize::try_from(libc::sched_getcpu()) {
                libc::CPU_SET(core, &mut cores);
                libc::sched_setaffinity(0, size_of_val(&cores), &cores);
            }
        }
        Ok(())
    };
    // SAFETY: It neither allocates nor locks.
    unsafe { command.pre_exec(pin) };
}

/// A channel with a post, every type of boundary, and every kind of output.
fn channel() -> Value {
    json!({
        "mesh": {"rectangle": {"x": [0, 2], "y": [0, 1]}, "size": 0.06, "holes": [{"name": "post", "circle": {"center": [0.7, 0.45], "radius": 0.15}}]},
        "physics": {"viscosity": 0.02},
        "initial": {"velocity": ["1 + 0.2*sin(5*y)", "0.2*sin(4*x)"]},
        "boundaries": {
            "left": {"type": "inflow", "velocity": ["1 + 0.3*y", 0]},
            "right": {"type": "outflow"},
            "top": {"type": "slip"},
            "default": {"type": "wall"}
        },
        "time": {"end": 0.06},
        "output": {
            "probes": {"wake": [1.3, 0.5], "wall": [1.7, 0]},
            "forces": {"post": {"velocity": 1, "length": 0.3}},
            "surfaces": ["post", "bottom"],
            "lines": {"along": {"from": [0, 0.8], "to": [2, 0.2], "points": 31}}
        }
    })
}

/// How far results may differ, as a share of the largest or of the cases' unit.
const AGREEMENT: f64 = 1e-9;
/// Implicit steps keep that only for the velocity and the scalars. Their solves end with a correction in f32, whose
/// rounding a sum in another order changes, as a change in the last digit of a single process's input does.
const IMPLICIT_AGREEMENT: f64 = f32::EPSILON as f64;

#[track_caller]
fn assert_close(what: &str, bound: f64, found: &[f64], expected: &[f64]) {
    assert_eq!(found.len(), expected.len(), "{what}");
    let size = expected
        .iter()
        .fold(1.0, |size: f64, value| size.max(value.abs()));
    for (a, b) in found.iter().zip(expected) {
        assert!(
            (a - b).abs() <= bound * size,
            "{what}: {a} for {b}, off by {:e}",
            (a - b).abs() / size
        );
    }
}

/// Asserts that two runs left the same files with the same numbers. Of a steady solve, only the last row of a history counts.
#[track_caller]
fn assert_agrees(label: &str, found: &Results, expected: &Results) {
    assert_eq!(found.names(), expected.names(), "{label}");
    let (summary, first) = (found.summary(), expected.summary());
    assert_eq!(summary["status"], first["status"], "{label}");
    let is_steady = first["final"].get("residual").is_some();
    let case: Value = serde_json::from_str(&expected.text("case.json")).unwrap();
    let is_implicit =
        case["time"]["method"] == "implicit" || case["physics"]["resistivity"].as_f64() > Some(1.0);
    let bound = |name: &str| match name.rsplit('.').next().unwrap() {
        "velocity" | "u" | "v" | "temperature" | "dye" => AGREEMENT,
        _ if is_implicit => IMPLICIT_AGREEMENT,
        _ => AGREEMENT,
    };
    let is_of_the_path = |column: &str| ["step", "residual"].contains(&column) && is_steady;
    let is_round_off = |column: &str| ["pressure_iterations", "div_b", "curl_a"].contains(&column);
    for file in expected
        .names()
        .iter()
        .filter(|name| name.ends_with(".csv"))
    {
        let header = expected.header(file);
        assert_eq!(found.header(file), header, "{label}");
        let has_history = header.iter().any(|column| column == "step");
        for column in header
            .iter()
            .filter(|column| !is_of_the_path(column) && !is_round_off(column))
        {
            let [a, b] = [found, expected].map(|results| {
                let mut values = results.column(file, column);
                values.split_off(if is_steady && has_history {
                    values.len() - 1
                } else {
                    0
                })
            });
            assert_close(&format!("{label}: {file}, {column}"), bound(column), &a, &b);
        }
    }
    for (_, frame) in expected.frames() {
        let text = expected.text(&frame);
        for name in text
            .split(" Name=\"")
            .skip(1)
            .filter_map(|rest| rest.split('"').next())
            .filter(|&name| name != "TimeValue")
        {
            assert_close(
                &format!("{label}: {frame}, {name}"),
                bound(name),
                &found.array(&frame, name),
                &expected.array(&frame, name),
            );
        }
    }
    for (name, error) in first["errors"].as_object().into_iter().flatten() {
        assert_close(
            label,
            bound(name),
            &[found.number(&format!("/errors/{name}"))],
            &[error.as_f64().unwrap()],
        );
    }
    let is_compressible = case["physics"]["model"] == "weakly_compressible";
    for (name, worst) in summary["worst"]
        .as_object()
        .unwrap()
        .iter()
        .filter(|_| !is_compressible)
    {
        assert!(
            worst.as_f64().unwrap() < 1e-11,
            "{label}: {name} is {worst}"
        );
    }
    let [most, allowed] =
        [found, expected].map(|results| results.number("/pressure_iterations/max"));
    // The hundreds of iterations that Jacobi's preconditioner takes vary with round-off.
    assert!(
        most <= allowed + 2.0 || case["solver"]["preconditioner"] == "jacobi",
        "{label}: {most} pressure iterations for {allowed}"
    );
}
