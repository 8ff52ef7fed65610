//! Bad input, failures and signals end all ranks.

use super::{Cluster, assert_agrees, channel};
use crate::common::Exit;
use crate::faults::build_shim;
use crate::vortex;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

/// The lines of the program's own errors; mpirun adds others.
fn errors(exit: &Exit) -> Vec<&str> {
    exit.stderr
        .lines()
        .filter(|line| line.starts_with("error:"))
        .collect()
}

#[test]
fn bad_input_gives_the_one_message_of_a_single_process() {
    let cluster = Cluster::with(&channel());
    for flag in [
        "--nonsense",
        "--set=physics.viscosty=1",
        "--set=output.probes.wake=[0.7,0.45]",
        "--set=boundaries.right={\"type\":\"wall\"}",
        // Only one rank has these cells.
        "--set=initial.velocity.0=sqrt(hypot(x-1.5,y-0.5)-0.1)",
        "--set=physics.force=[\"sqrt(hypot(x-1.5,y-0.5)-2*t)\",0]",
        "--resume",
    ] {
        let [one, three] = [1, 3].map(|ranks| {
            cluster
                .try_run(
                    ranks,
                    &format!("out{}", flag.len()),
                    &[flag, "--set=time.step=0.002"],
                )
                .expect(2, &[])
        });
        assert_eq!(errors(&one).len(), 1, "{flag}");
        assert_eq!(errors(&three), errors(&one));
    }
}

#[test]
fn a_build_without_mpi_says_so_once_and_writes_nothing() {
    let cluster = Cluster::with(&vortex());
    let output = cluster
        .mpirun(3, "./without-mpi")
        .args(["run", "case.json", "--out", "out"])
        .output();
    let exit = Exit::from(output.unwrap()).expect(2, &["3 ranks", "without MPI", "--features mpi"]);
    assert_eq!(errors(&exit).len(), 1);
    assert!(!cluster.0.path("out").exists());
    let with = |program: &str, variables: &[(&str, &str)]| -> Exit {
        let mut command = cluster.command(program);
        command
            .envs(variables.iter().copied())
            .arg("schema")
            .output()
            .unwrap()
            .into()
    };
    let srun = [("SLURM_STEP_NUM_TASKS", "4"), ("SLURM_PROCID", "0")];
    with("./without-mpi", &srun).expect(2, &["4 ranks", "without MPI"]);
    // A batch script that starts one process.
    with(
        "./without-mpi",
        &[("SLURM_NTASKS", "4"), ("SLURM_PROCID", "0")],
    )
    .expect(0, &[]);
}

#[test]
fn a_blow_up_is_told_once_with_its_place() {
    let cluster = Cluster::with(&channel());
    let flags = [
        "--set=time.cfl=10",
        "--set=time.method=explicit",
        "--set=time.end=100",
        "--set=physics.viscosity=0",
        "--overwrite",
    ];
    let exit = cluster
        .try_run(3, "out", &flags)
        .expect(1, &["near x =", "time.cfl"]);
    assert_eq!(errors(&exit).len(), 1);
    assert_eq!(cluster.0.results("out").summary()["status"], "failed");
}

#[test]
fn a_device_that_one_rank_loses_fails_all_and_leaves_the_checkpoint() {
    let cluster = Cluster::with(&vortex());
    let results = cluster.run(2, "out", &[]);
    let (checkpoint, shim) = (results.bytes("checkpoint.bin"), build_shim(&cluster.0));
    // When it opens the device, and some steps into the run.
    for (fault, cause) in [
        ("allocate 1 9999 -2", "out of memory"),
        ("device 3000 999999 -4", "the device was lost"),
    ] {
        let mut command = cluster.mpirun(1, "./vsfv-gpu");
        command.args(
            "run case.json --out out --device gpu --resume --set time.end=1000 : -n 1 env"
                .split(' '),
        );
        command
            .args([
                format!("LD_PRELOAD={}", shim.display()),
                format!("FAULT={fault}"),
            ])
            .arg("./vsfv-gpu");
        let exit =
            Exit::from(command.output().unwrap()).expect(1, &["injected", "rank 1: ", cause]);
        assert_eq!(errors(&exit).len(), 1);
        assert_eq!(results.summary()["status"], "failed");
        assert!(results.bytes("checkpoint.bin") == checkpoint);
    }
}

/// mpirun with three ranks that would not end by themselves, once they have written a checkpoint.
fn endless(cluster: &Cluster, out: &str) -> Child {
    let mut command = cluster.run_command(
        3,
        out,
        &[
            "--set=time.end=1e4",
            "--set=output.checkpoint_every=0.25",
            "--set=output.every=null",
        ],
    );
    let (mut child, started) = (
        command
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap(),
        Instant::now(),
    );
    while !cluster.0.results(out).has("checkpoint.bin") {
        assert!(
            child.try_wait().unwrap().is_none() && started.elapsed() < Duration::from_secs(300)
        );
        std::thread::sleep(Duration::from_millis(5));
    }
    child
}

/// The processes that mpirun has started, in the order of their ranks.
fn ranks_of(mpirun: &Child) -> Vec<u32> {
    let variable = |process: u32, name: &str| {
        let text = std::fs::read_to_string(format!("/proc/{process}/environ")).ok()?;
        text.split('\0')
            .find_map(|entry| entry.strip_prefix(name)?.parse::<u32>().ok())
    };
    let listed = Command::new("pgrep")
        .args(["-P", &mpirun.id().to_string()])
        .output()
        .unwrap();
    let mut processes: Vec<u32> = Exit::from(listed)
        .stdout
        .lines()
        .map(|line| line.parse().unwrap())
        .collect();
    processes.sort_by_key(|&process| variable(process, "OMPI_COMM_WORLD_RANK="));
    processes
}

fn is_running(process: u32) -> bool {
    std::fs::read_to_string(format!("/proc/{process}/stat"))
        .is_ok_and(|stat| !stat.contains(") Z "))
}

#[test]
fn a_signal_or_a_killed_rank_ends_all_and_the_run_resumes() {
    let cluster = Cluster::with(&vortex());
    // The rank that gets the signal, or else mpirun; and the exit status, if the run stops in good order.
    for (rank, signal, status) in [
        (Some(2), libc::SIGTERM, Some(130)),
        (None, libc::SIGINT, None),
        (Some(1), libc::SIGKILL, None),
        (Some(0), libc::SIGKILL, None),
    ] {
        let out = &format!("out-{signal}-{}", rank.unwrap_or(9));
        let mpirun = endless(&cluster, out);
        let ranks = ranks_of(&mpirun);
        assert_eq!(ranks.len(), 3);
        // SAFETY: The process is one that this test has started.
        assert_eq!(
            unsafe {
                libc::kill(
                    rank.map_or(mpirun.id(), |rank: usize| ranks[rank]) as i32,
                    signal,
                )
            },
            0
        );
        let (sent, exit) = (
            Instant::now(),
            Exit::from(mpirun.wait_with_output().unwrap()),
        );
        while ranks.iter().copied().any(is_running) && sent.elapsed() < Duration::from_secs(120) {
            std::thread::sleep(Duration::from_millis(5));
        }
        assert!(
            exit.code != Some(0) && sent.elapsed() < Duration::from_secs(120),
            "{exit:?}"
        );
        let results = cluster.0.results(out);
        if let Some(status) = status {
            exit.expect(status, &["--resume"]);
            assert_eq!(results.summary()["status"], "interrupted");
        }
        // No step is longer than 0.07.
        let end = format!(
            "--set=time.end={}",
            (0.07 * results.text("history.csv").lines().count() as f64).ceil() + 1.0
        );
        let flags = [&end, "--set=output.every=null"];
        let resumed = cluster.run(2, out, &[&flags[..], &["--resume"]].concat());
        assert_agrees(out, &resumed, &cluster.run(1, "whole", &flags));
    }
}
