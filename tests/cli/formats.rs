//! Cases and checkpoints that earlier releases saved still open. The files beside this one never change.

use crate::common::{Results, Sandbox, file_names};
use crate::{assert_each_step_once, assert_same_results, channel, vortex};
use serde_json::Value;
use std::path::Path;

/// A sandbox with a stored case, and its stored results in the folder `old`.
fn stored(name: &str) -> Sandbox {
    let saved = Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/cli")
        .join(name);
    let sandbox = Sandbox::empty();
    for file in file_names(&saved) {
        let folder = if file == "case.json" { "." } else { "old" };
        sandbox.write(
            &format!("{folder}/{file}"),
            std::fs::read(saved.join(&file)).unwrap(),
        );
    }
    sandbox
}

#[track_caller]
fn assert_close(found: &Results, expected: &Results, figures: &[&str], tolerance: f64) {
    for figure in figures {
        let (found, expected) = (found.number(figure), expected.number(figure));
        assert!(
            (found / expected - 1.0).abs() < tolerance,
            "{figure}: {found} for {expected}"
        );
    }
}

/// Resumes a stored run from its tenth step, and holds it to one that never stopped.
#[track_caller]
fn assert_resumes(name: &str, further: &str, figures: &[&str]) {
    let sandbox = stored(name);
    let saved_rows = sandbox.results("old").text("history.csv");
    let exit = sandbox
        .try_run("old", &["--resume", "--set", further])
        .expect(0, &["resuming at", " 10"]);
    assert!(
        !exit.stderr.contains("holds no averages"),
        "{}",
        exit.stderr
    );
    let resumed = sandbox.results("old");
    assert!(resumed.text("history.csv").starts_with(&saved_rows));
    assert_each_step_once(&resumed, "history.csv");
    let fresh = sandbox.run("new", &["--set", further]);
    for column in ["kinetic_energy", "mass", "max_vorticity"] {
        let [found, expected] =
            [&resumed, &fresh].map(|results| results.column("history.csv", column));
        // A gas's first ten steps were taken with an earlier limiter, so it starts this far from the fresh run.
        let inherited = if name.ends_with("weakly_compressible") {
            (found[10] / expected[10] - 1.0).abs()
        } else {
            0.0
        };
        let apart = (found[found.len() - 1] / expected[expected.len() - 1] - 1.0).abs();
        assert!(
            apart < 1e-3 + 2.0 * inherited,
            "{name}, {column}: {apart} after {inherited}"
        );
    }
    assert_close(&resumed, &fresh, figures, 1e-3);
}

#[test]
fn the_checkpoints_of_b1695c2_resume() {
    for model in ["incompressible", "weakly_compressible", "mhd", "gpr"] {
        assert_resumes(&format!("format-1/{model}"), "time.end=0.2", &[]);
    }
}

#[test]
fn the_checkpoints_of_dd1d419_resume() {
    assert_resumes(
        "format-1/layers-implicit-averages",
        "time.end=0.12",
        &[
            "/forces/post/fx",
            "/averages/forces/post/fx",
            "/averages/probes/wake/u",
        ],
    );
    assert_resumes(
        "format-1/heat-scalars-averages",
        "time.end=0.12",
        &[
            "/probes/a/dye",
            "/heat_flows/bottom",
            "/final/driving_force_x",
            "/averages/probes/a/dye",
        ],
    );
    assert_resumes(
        "format-1/turbulent-steady",
        "time.max_iterations=2000",
        &["/forces/top/fx", "/probes/a/nu_tilde"],
    );
}

/// Those releases ran a spline through every file, as `smooth: true` still does.
#[test]
fn a_checkpoint_of_format_1_keeps_the_spline_that_its_release_made() {
    let mut case = channel();
    case["mesh"]["holes"] = serde_json::json!([{"polygon": {"file": "diamond.dat"}, "size": 0.1}]);
    case["output"] = serde_json::json!({"pictures": false});
    let sandbox = Sandbox::with(&case);
    sandbox.write("diamond.dat", "1.5 0.5\n1 0.55\n0.5 0.5\n1 0.45\n");
    let smooth = "--set=mesh.holes.0.polygon.smooth=true";
    let old = sandbox
        .run("out", &[smooth, "--set=time.end=0.01"])
        .summary();
    strip_mesh(&sandbox, "out");
    sandbox
        .try_run("out", &["--resume", "--set=time.end=0.02"])
        .expect(0, &["smoothed the straight sides"]);
    assert_eq!(sandbox.results("out").summary()["mesh"], old["mesh"]);
}

/// Its triangles are not those that the mesher makes of its case, as after a change to the mesher.
#[test]
fn a_checkpoint_of_format_2_goes_on_on_its_own_mesh() {
    let sandbox = stored("format-2/other-mesher");
    let saved = header(&sandbox.results("old").bytes("checkpoint.bin"));
    let resumed = sandbox.run("old", &["--resume", "--set=time.end=0.12"]);
    let fresh = sandbox.run("new", &["--set=time.end=0.12"]);
    assert_each_step_once(&resumed, "history.csv");
    assert_eq!(
        resumed.summary()["mesh"]["cells"],
        saved["identity"]["cells"]
    );
    assert_ne!(fresh.summary()["mesh"]["cells"], saved["identity"]["cells"]);
    assert_close(
        &resumed,
        &fresh,
        &["/final/kinetic_energy", "/forces/post/fx"],
        0.1,
    );
    // And so does the checkpoint that this run has written.
    sandbox.run("old", &["--resume", "--set=time.end=0.14"]);
    for change in [
        "constants.size=0.3",
        "constants.angle=11",
        "mesh.layers.post.first=0.021",
        "mesh.grading=0.4",
    ] {
        sandbox
            .try_run("old", &["--resume", "--set=time.end=0.2", "--set", change])
            .expect(2, &["another mesh"]);
    }
}

#[test]
fn a_run_resumes_with_other_boundaries_on_the_saved_mesh() {
    let sandbox = Sandbox::with(&channel());
    for out in ["one", "two"] {
        sandbox.run(out, &["--set=time.end=0.25"]);
    }
    strip_mesh(&sandbox, "one");
    let lid = r#"--set=boundaries.lid={"type": "wall", "where": "y > 0.99 && x < 1", "velocity": [1, 0]}"#;
    let [built, saved] = ["one", "two"].map(|out| sandbox.run(out, &["--resume", lid]));
    assert_same_results(&saved, &built);
    let unchanged = sandbox.run("whole", &[]);
    assert_ne!(saved.summary()["probes"], unchanged.summary()["probes"]);
}

#[test]
fn a_checkpoint_whose_mesh_is_no_mesh_is_refused() {
    let sandbox = Sandbox::with(&vortex());
    let good = sandbox
        .run("out", &["--set=time.end=0.25"])
        .bytes("checkpoint.bin");
    let with_last_point = |point: u32| {
        let (header, mut data) = parts(&good);
        data.splice(data.len() - 4.., point.to_le_bytes());
        assembled(2, &header, &data)
    };
    let with = |pointer: &str, value: u64| {
        let (mut header, data) = parts(&good);
        *header.pointer_mut(pointer).unwrap() = value.into();
        assembled(2, &header, &data)
    };
    for bytes in [
        with_last_point(0),
        with_last_point(1 << 30),
        with("/mesh/periodic_sides/0/0", 1 << 30),
        with("/mesh/periodic_sides/0/1", 1 << 30),
        with("/mesh/points", u64::MAX),
        with("/mesh/triangles", 0),
    ] {
        sandbox.write("out/checkpoint.bin", bytes);
        sandbox
            .try_run("out", &["--resume"])
            .expect(2, &["damaged"]);
        sandbox
            .try_run("next", &["--set=initial.from=out"])
            .expect(2, &["damaged"]);
    }
}

/// The header of a checkpoint, and the bytes between that and its checksum, as `docs/checkpoint.md` has them.
fn parts(bytes: &[u8]) -> (Value, Vec<u8>) {
    let length = u64::from_le_bytes(bytes[12..20].try_into().unwrap()) as usize;
    let (header, data) = bytes[20..bytes.len() - 4].split_at(length);
    (serde_json::from_slice(header).unwrap(), data.to_vec())
}

fn header(bytes: &[u8]) -> Value {
    parts(bytes).0
}

fn assembled(format: u32, header: &Value, data: &[u8]) -> Vec<u8> {
    let header = header.to_string();
    let length = (header.len() as u64).to_le_bytes();
    let mut bytes = [
        b"VSFVCKPT",
        &format.to_le_bytes()[..],
        &length,
        header.as_bytes(),
        data,
    ]
    .concat();
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    bytes
}

/// Makes a folder's checkpoint one of format 1, which holds no mesh.
pub fn strip_mesh(sandbox: &Sandbox, out: &str) {
    let (mut header, mut data) = parts(&sandbox.results(out).bytes("checkpoint.bin"));
    let mesh = header.as_object_mut().unwrap().remove("mesh").unwrap();
    let count = |key: &str| mesh[key].as_u64().unwrap() as usize;
    data.truncate(data.len() - 16 * count("points") - 12 * count("triangles"));
    sandbox.write(
        &format!("{out}/checkpoint.bin"),
        assembled(1, &header, &data),
    );
}
