//! Flows that a force varying in time drives, against exact solutions.

use crate::lab::{error, order, run};
use serde_json::{Value, json};

/// A shear layer u = g(y − t) that the force moves across the flow: f = −g′ − ν g″.
fn moving_layer(profile: &str, force: &str) -> Value {
    json!({
        "constants": {"nu": 0.02, "s": "sin(y - t)", "c": "cos(y - t)"},
        "mesh": {"rectangle": {"x": [0, "2*pi"], "y": [0, "2*pi"]}, "periodic": ["x", "y"], "segments": 20},
        "physics": {"viscosity": "nu", "force": [force, 0]},
        "initial": {"velocity": [profile, 0]},
        "exact": {"velocity": [profile, 0]},
        "time": {"end": 1}
    })
}

fn layers_move_at_second_order(device: &str) {
    // The first force separates into products in t and in y, and the second does not.
    for (profile, force) in [
        ("s", "nu*s - c"),
        ("exp(s - 1)", "(nu*(s - c^2) - c)*exp(s - 1)"),
    ] {
        for model in [
            "",
            "physics.model=weakly_compressible physics.sound_speed=20",
        ] {
            let [coarse, fine] = [20, 40].map(|segments| {
                let settings = format!("{device} {model} mesh.segments={segments}");
                run(&moving_layer(profile, force), &settings)
            });
            let (order, error) = (
                order(&coarse, &fine, &["u", "v"]),
                error(&fine, &["u", "v"]),
            );
            assert!(
                order > 1.8 && error < 0.02,
                "{profile} {model}: {order}, {error}"
            );
        }
    }
}

#[test]
fn a_force_moves_a_shear_layer_on_the_cpu() {
    layers_move_at_second_order("--device cpu");
}

#[test]
fn a_force_moves_a_shear_layer_on_the_gpu_in_f32() {
    layers_move_at_second_order("--device gpu --precision f32");
}
