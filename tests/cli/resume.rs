//! Checkpoints and `--resume`.

use crate::common::Sandbox;
use crate::{assert_each_step_once, assert_same_results, assert_untouched, channel, vortex};

/// Asserts that a run which stops at t = 0.25 and resumes leaves what one that never stops does.
#[track_caller]
pub fn assert_resumes_exactly(case: &serde_json::Value, flags: &[&str]) {
    let sandbox = Sandbox::with(case);
    sandbox.run("parts", &[flags, &["--set=time.end=0.25"]].concat());
    let resumed = sandbox.run("parts", &[flags, &["--resume"]].concat());
    assert_same_results(&resumed, &sandbox.run("whole", flags));
}

#[test]
fn a_later_end_goes_on_bit_for_bit() {
    for device in ["cpu", "gpu"] {
        assert_resumes_exactly(&channel(), &["--device", device]);
        assert_resumes_exactly(&vortex(), &["--device", device, "--precision=f32"]);
    }
}

#[test]
fn every_model_and_order_resumes_bit_for_bit() {
    for model in [
        [
            "--set=physics.model=incompressible",
            "--set=scheme.viscosity=implicit",
        ],
        [
            "--set=physics.model=weakly_compressible",
            "--set=physics.sound_speed=10",
        ],
        [
            "--set=physics.model=mhd",
            "--set=initial.magnetic_potential=cos(x)*cos(2*y)/4",
        ],
        ["--set=physics.model=gpr", "--set=physics.shear_speed=1"],
    ] {
        for order in ["--set=scheme.order=1", "--set=scheme.order=2"] {
            let mut case = vortex();
            case["time"]["end"] = 0.5.into();
            assert_resumes_exactly(&case, &[model[0], model[1], order]);
        }
    }
}

#[test]
fn a_run_resumes_on_another_device_and_in_another_precision() {
    let sandbox = Sandbox::with(&vortex());
    sandbox.run("parts", &["--set=time.end=0.5"]);
    let resumed = sandbox.run("parts", &["--resume", "--device", "gpu", "--precision=f32"]);
    let whole = sandbox.run("whole", &[]);
    assert_eq!(resumed.summary()["device"]["kind"], "gpu");
    assert_eq!(resumed.frames(), whole.frames());
    assert_each_step_once(&resumed, "history.csv");
    for pointer in ["/final/kinetic_energy", "/probes/a/u", "/errors/u"] {
        assert!(
            (resumed.number(pointer) - whole.number(pointer)).abs() < 1e-4,
            "{pointer}"
        );
    }
}

#[test]
fn resuming_a_finished_run_adds_nothing() {
    let sandbox = Sandbox::with(&channel());
    sandbox.run("twice", &[]);
    assert_same_results(
        &sandbox.run("twice", &["--resume"]),
        &sandbox.run("once", &[]),
    );
}

#[test]
fn a_checkpoint_alone_is_enough_to_go_on() {
    let sandbox = Sandbox::with(&vortex());
    let half = sandbox.run("half", &["--set=time.end=0.5"]);
    sandbox.write("moved/checkpoint.bin", half.bytes("checkpoint.bin"));
    let (moved, whole) = (
        sandbox.run("moved", &["--resume"]),
        sandbox.run("whole", &[]),
    );
    assert_eq!(moved.summary()["final"], whole.summary()["final"]);
    assert_eq!(moved.frame_times(), [0.75, 1.0]);
    assert_eq!(moved.column("history.csv", "time")[0], 0.5);
}

#[test]
fn a_damaged_checkpoint_is_refused() {
    let sandbox = Sandbox::with(&vortex());
    let results = sandbox.run("out", &["--set=time.end=0.25"]);
    let good = results.bytes("checkpoint.bin");
    let flipped = |at: usize| {
        let mut bytes = good.clone();
        bytes[at] ^= 2;
        bytes
    };
    let refuse = |bytes: Vec<u8>, words: &[&str]| {
        sandbox.write("out/checkpoint.bin", bytes);
        let before = results.files();
        sandbox.try_run("out", &["--resume"]).expect(2, words);
        assert_untouched(&results, &before);
    };
    let cut = [0, 10, good.len() / 2, good.len() - 1].map(|length| good[..length].to_vec());
    let changed = [0, 8, 19, 40, good.len() - 100, good.len() - 1].map(flipped);
    for bytes in cut.into_iter().chain(changed) {
        refuse(bytes, &["checkpoint.bin", "damaged"]);
    }
    let mut newer = good[..good.len() - 4].to_vec();
    newer[8] = 3;
    newer.extend(crc32fast::hash(&newer).to_le_bytes());
    refuse(newer, &["format 3", "format 1 to format 2"]);
}

#[test]
fn a_checkpoint_of_another_problem_is_refused() {
    let sandbox = Sandbox::with(&vortex());
    let results = sandbox.run("out", &["--set=time.end=0.5"]);
    let before = results.files();
    for (change, words) in [
        ("mesh.segments=13", &["another mesh"][..]),
        ("mesh.jitter=0.01", &["another mesh"]),
        ("physics.model=mhd", &["incompressible", "mhd"]),
        ("time.end=0.25", &["time.end", "t = 0.5"]),
        ("output.probes.b=[2,2]", &["probes.csv", "columns"]),
    ] {
        sandbox
            .try_run("out", &["--resume", "--set", change])
            .expect(2, words);
        assert_untouched(&results, &before);
    }
    sandbox
        .try_run("elsewhere", &["--resume"])
        .expect(2, &["no checkpoint", "elsewhere"]);
    assert!(!sandbox.path("elsewhere").exists());
}
