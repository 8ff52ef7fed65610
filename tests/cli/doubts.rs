//! A run that may be wrong says so, and one that is not in doubt keeps quiet.

use crate::channel;
use crate::common::Sandbox;
use serde_json::{Value, json};

/// Asserts of each run whether its notices have these words.
#[track_caller]
fn assert_told(case: &Value, words: &str, runs: &[(&str, bool)]) {
    let sandbox = Sandbox::with(case);
    for &(settings, is_told) in runs {
        let all = settings.split_whitespace().chain(["output.pictures=false"]);
        let flags = Vec::from_iter(all.flat_map(|setting| ["--set", setting]));
        let told = sandbox.try_run("out", &flags).expect(0, &[]).stderr;
        assert_eq!(told.contains(words), is_told, "{settings}: {told}");
    }
}

#[test]
fn a_steady_wake_that_would_shed() {
    let case = json!({
        "mesh": {
            "rectangle": {"x": [-12, 24], "y": [-12, 12]}, "size": "0.2 + 0.2*abs(y) + 0.03*abs(x)",
            "holes": [{"name": "post", "circle": {"radius": 0.5}, "size": 0.08}]
        },
        "physics": {"viscosity": "1/40"},
        "boundaries": {"post": {"type": "wall"}, "right": {"type": "outflow"}, "default": {"type": "inflow", "velocity": [1, 0]}},
        "time": {"steady": true}
    });
    let runs = [("", false), ("physics.viscosity=1/60", true)];
    assert_told(&case, "behind `post` is steady here", &runs);
}

#[test]
fn sound_that_the_step_wipes_out() {
    let case = json!({
        "mesh": {"rectangle": {"x": [0, 2], "y": [0, 0.16]}, "size": 0.04},
        "physics": {"model": "weakly_compressible", "density": 1.2, "viscosity": 1.8e-5, "sound_speed": 343},
        "initial": {"pressure": "1.2*343^2 + 10*exp(-((x - 1)/0.2)^2)"},
        "boundaries": {"default": {"type": "slip"}},
        "time": {"end": 0.002}
    });
    let eddies = r#"initial={"velocity":["sin(pi*x)*cos(pi*y/0.16)","-0.16*cos(pi*x)*sin(pi*y/0.16)"]} time.end=0.2"#;
    let runs = [
        ("", true),
        (
            r#"initial={"velocity":["0.01*sin(pi*x)",0]} time.end=0.02"#,
            true,
        ),
        ("time.max_step=3e-5", false),
        (eddies, false),
    ];
    assert_told(&case, "too long for the sound", &runs);
}

#[test]
fn a_fixed_step_that_passes_over_a_pulse() {
    let runs = [
        (
            "time.step=0.01 boundaries.right.pressure=t>0.102&&t<0.107",
            true,
        ),
        (
            "time.step=0.01 boundaries.right.pressure=t>0.102&&t<0.207",
            false,
        ),
    ];
    assert_told(
        &channel(),
        "passes over a pulse of boundaries.right.pressure",
        &runs,
    );
}

#[test]
fn a_balance_that_does_not_close() {
    let mut case = channel();
    case["time"] = json!({"steady": true});
    let runs = [
        ("", false),
        ("physics.viscosity=0.001 time.steady_tolerance=1", true),
    ];
    assert_told(&case, "the balance of momentum_x does not close", &runs);
}

#[test]
fn fluid_that_crosses_a_boundary_against_its_temperature() {
    let mut case = channel();
    case["physics"]["heat"] = json!({"conductivity": 0.01});
    case["boundaries"]["left"] = json!({"type": "outflow", "pressure": 1});
    let runs = [
        ("", true),
        ("physics.heat.reference_temperature=293", false),
    ];
    assert_told(&case, "at the temperature that it has inside", &runs);

    case["boundaries"]["left"] = json!({"type": "inflow", "pressure": 0, "temperature": 1});
    case["boundaries"]["right"] = json!({"type": "inflow", "velocity": [-1, 0], "temperature": 2});
    let runs = [("", true), ("boundaries.right.velocity.0=1", false)];
    assert_told(&case, "`left`, which imposes its temperature", &runs);
}

#[test]
fn a_formula_that_asks_for_the_solution_is_told_that_it_cannot() {
    let sandbox = Sandbox::with(&channel());
    for (setting, words) in [
        ("physics.viscosity=0.1*T", "cannot use the temperature"),
        (r#"physics.force=["-3*u",0]"#, "but not the solution"),
        ("physics.viscosity=1+y", "the same everywhere"),
        (
            "boundaries.left.flow_rate=1",
            "an inflow takes a `velocity`",
        ),
        (
            r#"physics.heat={"conductivity":1}"#,
            "boundaries.left.temperature: is missing",
        ),
    ] {
        sandbox
            .exec(&["check", "case.json", "--set", setting])
            .expect(2, &[words]);
    }
}

#[test]
fn a_temperature_that_an_extract_does_not_use() {
    let case = json!({
        "mesh": {"rectangle": {"x": [0, 2], "y": [0, 1]}, "size": 0.2},
        "physics": {"viscosity": 0.1, "heat": {"conductivity": 0.1}, "scalars": {"c": {"diffusivity": 0.1}}},
        "boundaries": {
            "left": {"type": "outflow", "temperature": 1},
            "right": {"type": "inflow", "velocity": [1, 0]},
            "default": {"type": "wall", "temperature": 2}
        },
        "time": {"steady": true}
    });
    let runs = [("", false), ("boundaries.right.temperature=1", true)];
    assert_told(&case, "has no effect, since fluid only leaves", &runs);
}

#[test]
fn a_heat_flow_that_the_mesh_or_a_corner_spoils() {
    let case = json!({
        "mesh": {"rectangle": {"x": [0, 3], "y": [0, 1]}, "size": 0.125},
        "physics": {"viscosity": 0.02, "heat": {"conductivity": 1e-3}},
        "boundaries": {
            "left": {"type": "inflow", "velocity": ["6*y*(1 - y)", 0], "temperature": 0},
            "right": {"type": "outflow"},
            "top": {"type": "wall", "temperature": 1},
            "bottom": {"type": "wall"}
        },
        "time": {"steady": true}
    });
    let runs = [
        ("", true),
        (r#"boundaries.top={"type":"wall","heat_flux":1}"#, true),
        ("mesh.layers.top.first=0.01", false),
        ("physics.heat.conductivity=0.03", false),
        ("boundaries.top.temperature=0", false),
    ];
    assert_told(&case, "boundary layer of temperature on `top`", &runs);
    let runs = [
        ("physics.heat.conductivity=0.3", true),
        (
            "physics.heat.conductivity=0.3 boundaries.top.temperature=x",
            false,
        ),
        ("mesh.layers.top.first=0.001", false),
    ];
    assert_told(&case, "where the inflow `left` meets `top`", &runs);
}
