//! Commands other than `run`, and what all commands share.

use crate::common::{Exit, Sandbox, assert_has, file_names};
use crate::{channel, vortex};
use serde_json::json;
use std::path::Path;

#[test]
fn help_has_examples_and_bad_usage_exits_2() {
    let sandbox = Sandbox::with(&vortex());
    assert_has(
        &sandbox.exec(&["--help"]).expect(0, &[]).stdout,
        &["Examples:", "130"],
    );
    for command in [
        "run", "check", "converge", "compare", "bench", "new", "schema",
    ] {
        let help = sandbox.exec(&[command, "--help"]).expect(0, &[]).stdout;
        assert_has(&help, &["Example", &format!("  vsfv-gpu {command} ")]);
    }
    sandbox.exec(&[]).expect(2, &["Usage"]);
    for [flag, value] in [
        ["--device", "fast"],
        ["--precision", "f16"],
        ["--threads", "0"],
    ] {
        sandbox
            .try_run("out", &[flag, value])
            .expect(2, &[flag, value]);
    }
    sandbox
        .try_run("out", &["--device", "99"])
        .expect(2, &["99"]);
    sandbox
        .try_run("out", &["--resume", "--overwrite"])
        .expect(2, &["--overwrite"]);
    assert_eq!(file_names(&sandbox.path("")), ["case.json"]);
}

#[test]
fn results_go_to_stdout_and_notices_to_stderr() {
    let sandbox = Sandbox::with(&vortex());
    let exit = sandbox
        .try_run("out", &["--precision", "f32"])
        .expect(0, &["cpu", "f32"]);
    assert_has(&exit.stdout, &["finished", "L2 errors", "report.html"]);
    assert_eq!(sandbox.results("out").summary()["precision"], "f32");
    let quiet = sandbox.try_run("out", &["--quiet"]).expect(0, &[]);
    assert_eq!(quiet.stderr, "");
    assert_has(&quiet.stdout, &["finished"]);
}

#[test]
fn the_number_of_threads_changes_no_bit() {
    let sandbox = Sandbox::with(&vortex());
    let [one, three] = ["1", "3"].map(|threads| sandbox.run(threads, &["--threads", threads]));
    assert_eq!(one.text("history.csv"), three.text("history.csv"));
}

#[test]
fn closed_pipes_are_no_error() {
    let sandbox = Sandbox::with(&vortex());
    for mut command in [
        sandbox.command(&["schema"]),
        sandbox.run_command("out", &[]),
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        command.stdout(writer.try_clone().unwrap()).stderr(writer);
        Exit::from(command.output().unwrap()).expect(0, &[]);
    }
    assert_eq!(sandbox.results("out").summary()["status"], "finished");
}

#[test]
fn check_gives_the_mesh_of_the_run_and_writes_nothing() {
    let sandbox = Sandbox::with(&channel());
    let text = sandbox.exec(&["check", "case.json"]).expect(0, &[]).stdout;
    assert_has(
        &text,
        &["cells", "bottom 16", "angles", "edge lengths", "in f32"],
    );
    let check = sandbox.exec(&["check", "case.json", "--json"]).json();
    assert_eq!(file_names(&sandbox.path("")), ["case.json"]);
    assert_eq!(check["mesh"], sandbox.run("out", &[]).summary()["mesh"]);
    let number = |pointer| check.pointer(pointer).unwrap().as_f64().unwrap();
    assert!((number("/mesh/area") - 2.0).abs() < 1e-12);
    assert!((20.0..=60.0).contains(&number("/quality/min_angle")));
    assert!(number("/quality/min_edge") <= 0.125 && number("/quality/max_edge") >= 0.125);
    assert!(0.0 < number("/memory/f32") && number("/memory/f32") < number("/memory/f64"));
    let outside = ["check", "case.json", "--set", "output.probes.low=[9,9]"];
    sandbox.exec(&outside).expect(2, &["low", "outside"]);
}

#[test]
fn converge_gives_the_errors_of_runs_and_their_orders() {
    let sandbox = Sandbox::with(&vortex());
    let arguments = [
        "converge",
        "case.json",
        "--segments",
        "12,24",
        "--device",
        "cpu",
    ];
    let levels = sandbox.exec(&[&arguments[..], &["--json"]].concat()).json();
    assert_eq!(
        levels[0]["errors"],
        sandbox.run("out", &[]).summary()["errors"]
    );
    let [coarse, fine] = [0, 1].map(|level| levels[level]["errors"]["u"].as_f64().unwrap());
    let order = levels[1]["orders"]["u"].as_f64().unwrap();
    assert!(
        (order - (coarse / fine).log2()).abs() < 1e-12 && order > 1.5,
        "{order}"
    );
    let table = sandbox.exec(&arguments).expect(0, &[]).stdout;
    assert_has(
        &table,
        &["L2(u)", "L2(p)", &format!("{fine:.4e}  {order:.2}")],
    );

    let converge = |segments| {
        Sandbox::with(&channel()).exec(&["converge", "case.json", "--segments", segments])
    };
    assert_has(
        &converge("8,16").expect(0, &[]).stdout,
        &["GCI", "bottom.cd", "kinetic_energy"],
    );
    converge("8,8").expect(2, &["--segments"]);
}

#[test]
fn compare_finds_gpu_and_cpu_alike_at_one_precision() {
    let sandbox = Sandbox::with(&vortex());
    let comparison = sandbox.exec(&["compare", "case.json", "--json"]).json();
    let bound = if comparison["precision"] == "f64" {
        1e-9
    } else {
        1e-3
    };
    for field in ["velocity", "pressure", "vorticity"] {
        let number = |key| comparison["fields"][field][key].as_f64().unwrap();
        assert!(
            number("difference") < bound && number("value") > 0.3,
            "{comparison:#}"
        );
    }
    let table = sandbox
        .exec(&["compare", "case.json", "--precision", "f32"])
        .expect(0, &[])
        .stdout;
    assert_has(
        &table,
        &["gpu: ", "cpu: ", "largest difference", "velocity"],
    );
    assert_eq!(table.matches(", f32,").count(), 2);
    sandbox
        .exec(&["compare", "case.json", "--device", "cpu"])
        .expect(2, &["--device"]);
}

#[test]
fn devices_lists_what_device_can_choose() {
    let sandbox = Sandbox::with(&vortex());
    let list = sandbox.exec(&["devices"]).expect(0, &[]).stdout;
    assert!(list.lines().last().unwrap().starts_with("cpu"));
    let first = list
        .lines()
        .find(|line| line.starts_with("0 "))
        .expect("an adapter");
    let summary = sandbox
        .run("out", &["--device", "0", "--set", "time.end=0.1"])
        .summary();
    assert_eq!(summary["device"]["kind"], "gpu");
    assert_has(first, &[summary["device"]["name"].as_str().unwrap()]);
}

#[test]
fn run_and_check_say_why_they_take_their_device() {
    let sandbox = Sandbox::with(&vortex());
    let check = |flags: &[&str]| sandbox.exec(&[&["check", "case.json"], flags].concat());
    let chosen = check(&["--json"]).json()["device"].clone();
    let reason = chosen["reason"].as_str().unwrap();
    // No GPU is faster on so few cells.
    assert!(chosen["kind"] == "cpu" && !reason.is_empty());
    assert_has(&check(&[]).stdout, &[reason]);
    let run = sandbox.exec(&["run", "case.json", "--out", "shown"]);
    run.expect(0, &[reason]);
    assert_eq!(sandbox.results("shown").summary()["device"], chosen);
    let asked = check(&["--json", "--device", "gpu", "--precision", "f32"]).json();
    assert!(asked["device"]["kind"] == "gpu" && asked["precision"] == "f32");
    assert_eq!(asked["device"]["reason"], "it was asked for");
}

#[test]
fn schema_describes_the_case_file() {
    let schema = Sandbox::empty().exec(&["schema"]).json();
    assert_eq!(schema["additionalProperties"], json!(false));
    assert!(
        channel()
            .as_object()
            .unwrap()
            .keys()
            .all(|key| schema["properties"][key].is_object())
    );
}

#[test]
fn new_writes_every_shipped_case_with_what_it_needs() {
    let sandbox = Sandbox::empty();
    let list = sandbox.exec(&["new"]).expect(0, &[]).stdout;
    assert!(list.starts_with("taylor-green "), "{list}");
    let shipped = file_names(&Path::new(env!("CARGO_MANIFEST_DIR")).join("cases"));
    for name in shipped.iter().filter_map(|file| file.strip_suffix(".json")) {
        let described = list
            .lines()
            .any(|line| line.starts_with(&format!("{name}  ")));
        assert!(described, "{name} is not listed with a description");
        let file = format!("my {name}/copy.json");
        sandbox.exec(&["new", name, &file]).expect(0, &[]);
        sandbox.exec(&["check", &file]).expect(0, &[]);
    }
}

#[test]
fn new_replaces_nothing_and_suggests_a_near_miss() {
    let sandbox = Sandbox::empty();
    sandbox.write("taylor-green.json", "mine");
    sandbox
        .exec(&["new", "taylor-green"])
        .expect(2, &["taylor-green.json", "exists"]);
    assert_eq!(sandbox.results("").text("taylor-green.json"), "mine");
    sandbox
        .exec(&["new", "tailor-green"])
        .expect(2, &["Did you mean `taylor-green`"]);
}
