//! Results do not depend on the device, the run, the units or the place.

use crate::common::{Exit, Results, Sandbox};
use crate::lab::{run, shipped};
use serde_json::{Value, json};
use std::path::Path;

/// A short, coarse run of each model, with and without walls.
const RUNS: [(&str, &str); 6] = [
    (
        "taylor-green",
        "mesh.segments=17 mesh.jitter=0.3 scheme.viscosity=implicit",
    ),
    (
        "taylor-green-euler",
        "mesh.segments=17 mesh.jitter=0.3 solver.preconditioner=jacobi",
    ),
    ("shock-tube", "mesh.segments=17"),
    ("orszag-tang", "mesh.segments=17 time.end=0.2"),
    ("solid-rotor", "mesh.segments=17"),
    (
        "cylinder",
        "mesh.size=0.1 mesh.holes.0.size=0.02 mesh.grading=0.4 time.end=0.5",
    ),
];

/// The arrays of the last frame that hold a state, by name.
fn last_state(results: &Results) -> Vec<(&'static str, Vec<f64>)> {
    let (_, file) = results.frames().pop().unwrap();
    let text = results.text(&file);
    let of_the_model = ["density", "magnetic_field", "distortion"]
        .into_iter()
        .filter(|name| text.contains(&format!("Name=\"{name}\"")));
    ["velocity", "pressure"]
        .into_iter()
        .chain(of_the_model)
        .map(|name| (name, results.array(&file, name)))
        .collect()
}

fn relative_difference(a: &[f64], b: &[f64], factor: f64) -> f64 {
    assert_eq!(a.len(), b.len());
    let squares = |values: &mut dyn Iterator<Item = f64>| {
        values.map(|value| value * value).sum::<f64>().sqrt()
    };
    squares(&mut a.iter().zip(b).map(|(a, b)| a - b / factor)) / squares(&mut a.iter().copied())
}

#[test]
fn whole_runs_agree_on_cpu_and_gpu_f64() {
    for (case, settings) in RUNS {
        let [cpu, gpu] = ["cpu", "gpu"].map(|device| {
            last_state(&run(
                &shipped(case),
                &format!("{settings} output.fields=true --precision f64 --device {device}"),
            ))
        });
        for ((name, cpu), (_, gpu)) in cpu.iter().zip(&gpu) {
            assert!(relative_difference(cpu, gpu, 1.0) < 1e-9, "{case}: {name}");
        }
    }
}

#[test]
fn a_device_repeats_its_bits_with_any_number_of_threads() {
    for (device, segments) in [("gpu", 50), ("cpu", 100)] {
        let settings = |threads| {
            format!(
                "mesh.segments={segments} time.end=0.02 output.fields=true --device {device} --threads {threads}"
            )
        };
        let [one, three] = [1, 3].map(|threads| run(&shipped("orszag-tang"), &settings(threads)));
        assert_eq!(one.text("history.csv"), three.text("history.csv"));
        assert!(last_state(&one) == last_state(&three));
    }
}

/// Every x86-64 processor has SSE2, and the others choose nothing.
#[test]
#[cfg(target_arch = "x86_64")]
fn every_instruction_set_gives_the_same_bits() {
    let has_avx2 = is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma");
    let layered = ("naca2412", "time.max_iterations=3");
    for (name, settings) in RUNS.into_iter().chain([layered]) {
        for precision in ["f32", "f64"] {
            let history = |set: &str| {
                let sandbox = Sandbox::with(&shipped(name));
                let mut command = sandbox.run_command("out", &["--precision", precision]);
                for setting in settings
                    .split(' ')
                    .chain([r#"output={"fields":false,"pictures":false}"#])
                {
                    command.args(["--set", setting]);
                }
                command.env("VSFV_INSTRUCTIONS", set).output().unwrap();
                sandbox.results("out").text("history.csv")
            };
            let widest = history("");
            assert!(widest.lines().count() > 3, "{name} took no steps");
            for set in ["sse2"].into_iter().chain(has_avx2.then_some("AVX2")) {
                assert_eq!(history(set), widest, "{name} in {precision} with {set}");
            }
        }
    }
}

#[test]
fn instructions_that_the_processor_lacks_are_refused() {
    let sandbox = Sandbox::with(&shipped("gresho"));
    let output = sandbox
        .run_command("out", &[])
        .env("VSFV_INSTRUCTIONS", "AVX9")
        .output();
    Exit::from(output.unwrap()).expect(2, &["VSFV_INSTRUCTIONS", "use one of"]);
}

/// One MHD flow past a hole, in units of length `l`, speed `u` and density `rho`, moved by `x0` lengths.
fn in_units(l: f64, u: f64, rho: f64, x0: f64) -> Value {
    json!({
        "constants": {"l": l, "u": u, "rho": rho, "x0": x0, "X": "x/l - x0", "Y": "y/l + x0", "b": "u*sqrt(rho)"},
        "mesh": {
            "rectangle": {"x": ["x0*l", "(x0 + 2)*l"], "y": ["-x0*l", "(1 - x0)*l"]}, "segments": 20,
            "holes": [{"circle": {"center": ["(x0 + 0.7)*l", "(0.45 - x0)*l"], "radius": "0.2*l"}}]
        },
        "physics": {"model": "mhd", "density": "rho", "viscosity": "0.02*rho*u*l", "resistivity": "0.01*u*l", "force": [0, "-u^2/l*X"]},
        "initial": {"magnetic_potential": "0.2*b*l*(Y + sin(pi*Y)*X)"},
        "boundaries": {
            "left": {"type": "inflow", "velocity": ["4*u*Y*(1 - Y)", 0], "magnetic_field": ["0.2*b", "-0.2*b*sin(pi*Y)"]},
            "right": {"type": "outflow"},
            "default": {"type": "wall"}
        },
        "time": {"end": "0.3*l/u"}
    })
}

fn is_free_of_units_and_place(flags: &str, tolerance: f64) {
    let solve = |case| last_state(&run(&case, &format!("output.fields=true {flags}")));
    let plain = solve(in_units(1.0, 1.0, 1.0, 0.0));
    for (l, u, rho, x0) in [
        (3e-7, 7e-9, 1e-12, 0.0),
        (6e9, 5e6, 3e10, 0.0),
        (1.0, 1.0, 1.0, 1e4),
    ] {
        let units = [u, rho * u * u, u * f64::sqrt(rho)];
        for (((name, plain), (_, scaled)), unit) in
            plain.iter().zip(solve(in_units(l, u, rho, x0))).zip(units)
        {
            let difference = relative_difference(plain, &scaled, unit);
            assert!(
                difference < tolerance,
                "{name} differs by {difference:e} with l = {l}, x0 = {x0}"
            );
        }
    }
}

#[test]
fn results_are_free_of_units_and_place_in_f64() {
    is_free_of_units_and_place("--device cpu", 1e-9);
}

#[test]
fn results_are_free_of_units_and_place_in_f32() {
    is_free_of_units_and_place("--device gpu --precision f32", 1e-4);
}

/// Hardware adapters bind more than the largest mesh needs, so this takes lavapipe.
#[test]
#[cfg(target_os = "linux")]
fn a_mesh_past_the_adapters_limits_is_refused_with_the_bytes() {
    let sandbox = Sandbox::with(&shipped("taylor-green"));
    let listing = sandbox.exec(&["devices"]).expect(0, &[]).stdout;
    let lavapipe = listing
        .lines()
        .find(|line| line.contains("llvmpipe"))
        .and_then(|line| line.split_whitespace().next())
        .expect("lavapipe is an adapter; Debian has it in mesa-vulkan-drivers");
    sandbox
        .try_run(
            "out",
            &["--device", lavapipe, "--set", "mesh.segments=4000"],
        )
        .expect(
            2,
            &[
                "cells need a buffer of",
                "bytes are available",
                "enough for",
                "--device cpu",
            ],
        );
}

/// SwiftShader has no f64, like Metal and DX12. `scripts/test` installs it.
#[test]
#[cfg(target_os = "linux")]
fn every_model_runs_in_f32_on_swiftshader() {
    let driver = std::env::var("VSFV_SWIFTSHADER")
        .unwrap_or("/usr/lib/chromium/vk_swiftshader_icd.json".to_owned());
    assert!(
        Path::new(&driver).exists(),
        "SwiftShader is not at {driver}; install Debian's chromium-common, or set VSFV_SWIFTSHADER"
    );
    let on_swiftshader = |sandbox: &Sandbox, flags: &[&str]| {
        let mut command = sandbox.run_command("out", &[&["--device", "gpu"], flags].concat());
        crate::common::Exit::from(
            command
                .env("VK_ICD_FILENAMES", &driver)
                .env("VK_DRIVER_FILES", &driver)
                .output()
                .unwrap(),
        )
    };
    for (case, settings) in RUNS {
        let sandbox = Sandbox::with(&shipped(case));
        let flags: Vec<&str> = settings
            .split(' ')
            .flat_map(|setting| ["--set", setting])
            .collect();
        on_swiftshader(&sandbox, &flags).expect(0, &["SwiftShader", "f32"]);
        let (single, double) = (sandbox.results("out"), sandbox.run("double", &flags));
        for ((name, exact), (_, rounded)) in last_state(&double).iter().zip(last_state(&single)) {
            assert!(
                relative_difference(exact, &rounded, 1.0) < 1e-4,
                "{case}: {name}"
            );
        }
        if case == "taylor-green" {
            on_swiftshader(&sandbox, &["--precision", "f64"]).expect(2, &["has no f64"]);
        }
    }
}
