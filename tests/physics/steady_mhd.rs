//! The steady solver for MHD, against Hartmann's solution and against marching.

use crate::lab::{Lab, experiment, figure, history, largest, run};
use serde_json::{Value, json};

/// Half its width, the viscosity and the resistivity: of a gallium alloy, and of a plasma with ν = η.
const FLUIDS: [(&str, [f64; 3]); 2] = [
    ("Liquid metal", [0.01, 3.3e-7, 0.241]),
    ("ν = η", [1.0, 0.002, 0.002]),
];

/// Between insulating walls with layers. Its exact speed at the centre is 0.003.
fn channel([half, viscosity, resistivity]: [f64; 3], hartmann: f64) -> Value {
    let field = json!([0, hartmann / half * (viscosity * resistivity).sqrt()]);
    let force = 0.003 * viscosity * hartmann / (half * half * (hartmann / 2.0).tanh());
    let layers = json!({"first": half / hartmann / 12.0, "growth": 1.15});
    let wall = json!({"type": "wall", "magnetic_field": field});
    json!({
        "mesh": {
            "rectangle": {"x": [0, 0.4 * half], "y": [-half, half]}, "size": half / 10.0, "periodic": ["x"],
            "layers": {"top": layers, "bottom": layers}
        },
        "physics": {"model": "mhd", "viscosity": viscosity, "resistivity": resistivity, "force": [force, 0]},
        "initial": {"magnetic_field": field},
        "boundaries": {"top": wall, "bottom": wall},
        "time": {"steady": true},
        "output": {"probes": {"centre": [0.2 * half, 0], "layer": [0.2 * half, half * (1.0 - 1.0 / hartmann)]}}
    })
}

experiment!(steady_hartmann, "cpu");
fn steady_hartmann(lab: &mut Lab) {
    lab.table("Fluid | Ha | Cells | Iterations, at most 300 | Error of u at the centre, at most 1% | One layer's thickness from the wall");
    for (fluid, properties) in FLUIDS {
        for hartmann in lab.size(vec![10.0, 300.0], vec![10.0, 30.0, 100.0, 300.0]) {
            let results = lab.run(&channel(properties, hartmann), "");
            let in_layer =
                (1.0 - (hartmann - 1.0).cosh() / hartmann.cosh()) / (1.0 - hartmann.cosh().recip());
            let errors = [("centre", 1.0), ("layer", in_layer)].map(|(probe, share)| {
                let speed = results.number(&format!("/probes/{probe}/u"));
                lab.at_most((speed / (0.003 * share) - 1.0).abs(), 0.01)
            });
            let counts = [
                figure(hartmann),
                figure(results.number("/mesh/cells")),
                lab.at_most(results.number("/steps"), 300.0),
            ];
            lab.row(fluid, counts.into_iter().chain(errors));
        }
    }
}

fn cavity(wall: Value) -> Value {
    let mut lid = wall.clone();
    lid["velocity"] = json!([1, 0]);
    json!({
        "mesh": {"rectangle": {"x": [0, 1], "y": [0, 1]}, "segments": 20},
        "physics": {"model": "mhd", "viscosity": 0.02, "resistivity": 0.05},
        "initial": {"magnetic_field": [0.5, 0]},
        "boundaries": {"top": lid, "default": wall},
        "time": {"steady": true},
        "output": {"probes": {"c": [0.5, 0.75]}}
    })
}

/// The flux between conductors is frozen, so the steady state depends on the field at the start.
#[test]
fn a_cavity_ends_where_marching_does_and_keeps_div_b_at_every_iteration() {
    for wall in [
        json!({"type": "wall"}),
        json!({"type": "wall", "magnetic_field": [0.5, 0]}),
    ] {
        let case = cavity(wall);
        let [direct, marched] = ["", "time.method=explicit"].map(|settings| run(&case, settings));
        assert!(direct.number("/steps") < 100.0 && marched.number("/time") > 1.0);
        assert!(largest(history(&direct, "div_b")) < 1e-12);
        for component in ["u", "v", "bx", "by"] {
            let [a, b] = [&direct, &marched]
                .map(|results| results.number(&format!("/probes/c/{component}")));
            assert!((a - b).abs() < 2e-3, "{component}: {a} for {b}");
        }
    }
}
