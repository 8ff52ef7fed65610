//! End-to-end tests of the binary.

#[path = "../common/mod.rs"]
mod common;

mod accuracy;
mod averages;
mod bench;
mod commands;
mod doubts;
mod failure;
#[cfg(target_os = "linux")]
mod faults;
mod folder;
mod formats;
mod initial_from;
mod input;
mod library;
mod messages;
mod outlines;
#[cfg(all(feature = "mpi", target_os = "linux"))]
mod ranks;
mod report;
mod results;
mod resume;
mod scalars;
#[cfg(unix)]
mod signals;
mod steady;
mod stream_function;
mod sweep;
mod tables;

use common::Results;
use serde_json::{Value, json};

/// A small periodic Taylor-Green vortex with an exact solution.
fn vortex() -> Value {
    json!({
        "constants": {"nu": 0.01},
        "mesh": {"rectangle": {"x": [0, "2*pi"], "y": [0, "2*pi"]}, "segments": 12, "periodic": ["x", "y"]},
        "physics": {"model": "incompressible", "viscosity": "nu"},
        "initial": {"velocity": ["sin(x)*cos(y)", "-cos(x)*sin(y)"]},
        "exact": {
            "velocity": ["sin(x)*cos(y)*exp(-2*nu*t)", "-cos(x)*sin(y)*exp(-2*nu*t)"],
            "pressure": "(cos(2*x) + cos(2*y))/4*exp(-4*nu*t)"
        },
        "time": {"end": 1, "max_step": 0.07},
        "output": {"every": 0.25, "probes": {"a": [1, 2]}}
    })
}

/// A small channel with every kind of output.
fn channel() -> Value {
    json!({
        "mesh": {"rectangle": {"x": [0, 2], "y": [0, 1]}, "segments": 16},
        "physics": {"model": "incompressible", "viscosity": 0.1},
        "boundaries": {
            "left": {"type": "inflow", "velocity": ["4*y*(1 - y)", 0]},
            "right": {"type": "outflow"},
            "default": {"type": "wall"}
        },
        "time": {"end": 0.5},
        "output": {
            "every": 0.25,
            "probes": {"middle": [1, 0.5], "low": [1.5, 0.25]},
            "forces": {"bottom": {"velocity": 1, "length": 2}},
            "surfaces": ["bottom"],
            "lines": {"across": {"from": [1, 0], "to": [1, 1], "points": 11}}
        }
    })
}

/// Asserts that two runs left the same files with the same bits, wall times aside.
#[track_caller]
fn assert_same_results(found: &Results, expected: &Results) {
    assert_eq!(found.names(), expected.names());
    for (name, bytes) in expected.files() {
        if [".csv", ".vtu", ".pvd", ".png"]
            .iter()
            .any(|end| name.ends_with(end))
        {
            assert!(found.bytes(&name) == bytes, "{name} differs");
        }
    }
    let [found, expected] = [found, expected].map(|results| {
        let mut summary = results.summary();
        summary["seconds"].take();
        let report = results.text("report.html");
        let drawn = |line: &&str| line.starts_with("<img") || line.starts_with("<figure");
        (summary, report.lines().filter(drawn).collect::<String>())
    });
    assert_eq!(found.0, expected.0);
    assert!(
        found.1 == expected.1,
        "the reports' pictures or plots differ"
    );
}

/// Asserts that a folder still has just these files.
#[track_caller]
fn assert_untouched(results: &Results, before: &std::collections::BTreeMap<String, Vec<u8>>) {
    assert!(results.files() == *before, "the results have changed");
}

/// Asserts that a CSV file has each step up to the summary's once, in order.
#[track_caller]
fn assert_each_step_once(results: &Results, file: &str) {
    let steps: Vec<f64> = (0..=results.number("/steps") as u32)
        .map(f64::from)
        .collect();
    assert_eq!(results.column(file, "step"), steps, "{file}");
}
