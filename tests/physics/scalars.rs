//! Passive scalars: conservation, order and bounds, with explicit and with implicit steps.

use crate::lab::{
    BOUNDED, Lab, error, experiment, figure, history, largest, least, order, shipped,
};
use serde_json::json;

const ROUND_OFF: f64 = 1e-12;

experiment!(dye, "cpu");
fn dye(lab: &mut Lab) {
    let mut case = shipped("dye");
    case["physics"]["scalars"] = json!({"dye": {}, "even": {"diffusivity": 0.01}});
    case["initial"]["scalars"]["even"] = json!(0.7);
    case["output"] = json!({});
    let size = lab.size(
        "mesh.segments=14 time.end=1",
        "mesh.segments=48 time.end=10",
    );
    lab.table(BOUNDED);
    for (label, settings) in [
        ("explicit", "mesh.jitter=0.3 time.method=explicit"),
        (
            "implicit, on layers",
            "mesh.layers.top.first=1e-3 time.method=implicit",
        ),
        (
            "about an axis",
            r#"physics.axisymmetric=true boundaries.bottom.type=axis"#,
        ),
    ] {
        let results = lab.run(&case, &format!("{size} {settings}"));
        let [totals, lows, highs] =
            ["total_dye", "min_dye", "max_dye"].map(|name| history(&results, name));
        let drift = largest(totals.iter().map(|total| (total / totals[0] - 1.0).abs()));
        let uneven = ["min_even", "max_even"]
            .into_iter()
            .flat_map(|name| history(&results, name));
        lab.bounded(
            format!("Drift of the dye's integral, {label}"),
            drift,
            ROUND_OFF,
        );
        lab.bounded(
            format!("Dye beyond 0 to 1, {label}"),
            (largest(highs) - 1.0).max(-least(lows)).max(0.0),
            ROUND_OFF,
        );
        lab.bounded(
            format!("Change of a uniform scalar, {label}"),
            largest(uneven.map(|value| (value - 0.7).abs())),
            ROUND_OFF,
        );
    }
}

experiment!(scalar_orders, "cpu");
fn scalar_orders(lab: &mut Lab) {
    let drifting = json!({
        "constants": {"k": 0},
        "mesh": {"rectangle": {"x": [0, 1], "y": [0, 1]}, "jitter": 0.3, "periodic": ["x", "y"]},
        "physics": {"scalars": {"c": {"diffusivity": "k"}}},
        "initial": {"velocity": [1, 0.5], "scalars": {"c": "sin(2*pi*x)*sin(2*pi*y)"}},
        "exact": {"scalars": {"c": "sin(2*pi*(x - t))*sin(2*pi*(y - t/2))*exp(-8*pi^2*k*t)"}},
        "time": {"end": 0.25}
    });
    // A source keeps c = sin(3x + 2y) in a stream along x.
    let value = json!({"c": "sin(3*x + 2*y)"});
    let steady = json!({
        "mesh": {"rectangle": {"x": [0, 1], "y": [0, 1]}, "jitter": 0.3},
        "physics": {"viscosity": 0.1, "scalars": {"c": {"diffusivity": 0.05, "source": "3*cos(3*x + 2*y) + 0.65*sin(3*x + 2*y)"}}},
        "boundaries": {"default": {"type": "inflow", "velocity": [1, 0], "scalars": value}},
        "exact": {"scalars": value},
        "time": {"steady": true}
    });
    let sizes = lab.size([12, 24], [48, 96]);
    lab.table("Scalar, on jittered meshes | L2 error, coarse | L2 error, fine | Order");
    for (label, case, settings) in [
        ("Carried", &drifting, ""),
        ("Carried and diffusing", &drifting, "constants.k=0.01"),
        ("Steady, with a source", &steady, ""),
    ] {
        let [coarse, fine] =
            sizes.map(|size| lab.run(case, &format!("mesh.segments={size} {settings}")));
        let cells = [
            figure(error(&coarse, &["c"])),
            figure(error(&fine, &["c"])),
            lab.at_least(order(&coarse, &fine, &["c"]), 1.8),
        ];
        lab.row(label, cells);
    }
}
