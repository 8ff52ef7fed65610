//! Devices that drop work, are lost, or run out of memory.

use super::{ALWAYS, Faulty};
use crate::common::{Exit, Results, Sandbox, assert_has};
use crate::{assert_same_results, vortex};

/// Values of `VkResult`.
const OUT_OF_DEVICE_MEMORY: i32 = -2;
const DEVICE_LOST: i32 = -4;

/// A call that comes some steps into [`FURTHER`].
const MIDWAY: i32 = 8;
/// The most submissions in a step of this case.
const SUBMISSIONS: i32 = 4;
const GPU: [&str; 2] = ["--device", "gpu"];
const END: &str = "--set=time.end=1";
const FURTHER: [&str; 4] = ["--device", "gpu", "--resume", END];

/// A finished run on the GPU that is ready to go further.
fn begun() -> (Faulty, Results) {
    let mut case = vortex();
    case["time"]["end"] = 0.25.into();
    let faulty = Faulty::with(&case);
    let results = faulty.0.run("out", &GPU);
    (faulty, results)
}

#[track_caller]
fn assert_failed(exit: Exit, results: &Results, cause: &str) {
    exit.expect(1, &[cause, "--device cpu", "--resume"]);
    let summary = results.summary();
    assert_eq!(summary["status"], "failed");
    assert_has(summary["message"].as_str().unwrap(), &[cause]);
}

#[test]
fn dropped_work_fails_the_run_and_nothing_of_it_is_kept() {
    let (faulty, results) = begun();
    let checkpoint = results.bytes("checkpoint.bin");
    // The whole submission, then only its writes, and only its dispatches, in each submission of a step.
    let step = MIDWAY..=MIDWAY + SUBMISSIONS - 1;
    let singly = step
        .clone()
        .flat_map(|call| [-1, 1, 4].map(|buffer| (call..=call, buffer)));
    // Only the last of them has a copy for the read-back.
    for (calls, buffer) in singly.chain([(step, 5)]) {
        let exit = faulty.run(("drop", calls, buffer), &FURTHER);
        assert_failed(exit, &results, "dropped work");
        assert!(results.bytes("checkpoint.bin") == checkpoint);
    }
    let whole = faulty.0.run("whole", &[&GPU[..], &[END]].concat());
    assert_same_results(&faulty.0.run("out", &FURTHER), &whole);
}

#[test]
fn a_lost_device_and_a_lack_of_memory_are_told_apart() {
    let (faulty, results) = begun();
    let checkpoint = results.bytes("checkpoint.bin");
    for (call, code, cause) in [
        ("wait", DEVICE_LOST, "the device was lost"),
        ("device", DEVICE_LOST, "the device was lost"),
        ("device", OUT_OF_DEVICE_MEMORY, "out of memory"),
        ("buffer", OUT_OF_DEVICE_MEMORY, "out of memory"),
    ] {
        let exit = faulty.run((call, MIDWAY..=i32::MAX, code), &FURTHER);
        assert_eq!(exit.stderr.contains("lost"), code == DEVICE_LOST);
        assert_failed(exit, &results, cause);
        assert!(results.bytes("checkpoint.bin") == checkpoint);
    }
}

#[test]
fn a_device_that_is_lost_at_any_time_before_the_first_step_leaves_a_summary() {
    let faulty = Faulty::with(&vortex());
    let results = faulty.0.results("out");
    for call in 1.. {
        let _ = std::fs::remove_dir_all(&results.path);
        let exit = faulty.run(("wait", call..=i32::MAX, DEVICE_LOST), &GPU);
        exit.expect(1, &["the device was lost"]);
        assert_eq!(results.summary()["status"], "failed", "call {call}");
        if results.has("history.csv") {
            break;
        }
    }
}

#[test]
fn a_lack_of_memory_in_set_up_says_so() {
    let faulty = Faulty::with(&vortex());
    let exit = faulty.run(("allocate", ALWAYS, OUT_OF_DEVICE_MEMORY), &GPU);
    exit.expect(1, &["out of memory", "coarser mesh"]);
}

#[test]
fn the_variables_of_wgpu_are_honoured() {
    let sandbox = Sandbox::with(&vortex());
    let mut command = sandbox.run_command("out", &GPU);
    let output = command.env("WGPU_BACKEND", "dx12").output().unwrap();
    Exit::from(output).expect(1, &["there is no Vulkan", "WGPU_BACKEND", "dx12"]);
}
