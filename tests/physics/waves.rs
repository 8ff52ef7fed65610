//! Plane waves with exact solutions, at densities other than one.

use crate::lab::{COMPARISON, Lab, experiment};
use serde_json::{Value, json};
use std::f64::consts::TAU;

/// The time for which each wave travels, and the speed of all.
const END: f64 = 0.25;
const SPEED: f64 = 1.2;

fn wave(physics: Value, initial: Value, exact: Value) -> Value {
    json!({
        "constants": {"c": SPEED, "rho": 2.5, "wave": "sin(2*pi*(x - c*t))"},
        "mesh": {"rectangle": {"x": [0, 1], "y": [0, 0.5]}, "segments": 32, "periodic": ["x", "y"]},
        "physics": physics,
        "initial": initial,
        "exact": exact,
        "time": {"end": END},
        "output": {"lines": {"cut": {"from": [0, 0.2], "to": [63.0 / 64.0, 0.2], "points": 64}}}
    })
}

/// Exact at any amplitude: the total pressure is constant.
pub fn alfven_wave() -> Value {
    let (velocity, field) = (
        json!([0, "0.3*wave"]),
        json!(["c*sqrt(rho)", "-0.3*sqrt(rho)*wave"]),
    );
    wave(
        json!({"model": "mhd", "density": "rho"}),
        json!({"velocity": velocity, "magnetic_field": field}),
        json!({"velocity": velocity, "magnetic_field": field, "pressure": "-rho*(0.3*wave)^2/2"}),
    )
}

pub fn shear_wave() -> Value {
    let velocity = json!([0, "1e-5*wave"]);
    wave(
        json!({"model": "gpr", "density": "rho", "shear_speed": "c"}),
        json!({"velocity": velocity, "distortion": [[1, 0], ["1e-5*wave/c", 1]]}),
        json!({"velocity": velocity}),
    )
}

/// Sound does not bound the step, so `time.max_step` has to resolve it.
pub fn sound_wave() -> Value {
    let (velocity, density) = (json!(["1e-5*c*wave", 0]), "rho*(1 + 1e-5*wave)");
    wave(
        json!({"model": "weakly_compressible", "sound_speed": "c"}),
        json!({"velocity": velocity, "density": density}),
        json!({"velocity": velocity, "density": density, "pressure": format!("c^2*{density}")}),
    )
}

experiment!(wave_speeds, "cpu");
fn wave_speeds(lab: &mut Lab) {
    lab.table(COMPARISON);
    let segments = lab.size(32, 100);
    let resolved = format!("time.max_step={}", 0.3 / f64::from(segments));
    for (name, case, component, step) in [
        ("Alfvén", alfven_wave(), "v", ""),
        ("Shear", shear_wave(), "v", ""),
        ("Sound", sound_wave(), "u", &resolved),
    ] {
        for order in [1, 2] {
            let results = lab.run(
                &case,
                &format!("mesh.segments={segments} scheme.order={order} {step}"),
            );
            let samples = || {
                results
                    .column("line_cut.csv", "x")
                    .into_iter()
                    .zip(results.column("line_cut.csv", component))
            };
            let moment = |shape: fn(f64) -> f64| {
                samples()
                    .map(|(x, value)| value * shape(TAU * x))
                    .sum::<f64>()
            };
            let travelled = (-moment(f64::cos)).atan2(moment(f64::sin)) / TAU;
            lab.compare(
                format!("{name} speed, order {order}"),
                travelled / END,
                SPEED,
                if order == 1 {
                    100.0 / f64::from(segments)
                } else {
                    0.5
                },
            );
        }
    }
}
