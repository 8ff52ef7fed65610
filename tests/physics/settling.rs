//! A run that says it is steady is so: each field and each result has settled, on its own scale.

use crate::lab::{assert_near, run};
use serde_json::{Value, json};
use std::f64::consts::PI;

/// Hartmann's flow of a liquid metal at Ha 10, whose Alfvén speed is 28 times its own.
#[test]
fn a_slow_flow_in_a_strong_field_reaches_its_speed() {
    let field = json!([0, 22.5034]);
    let case = json!({
        "mesh": {"rectangle": {"x": [0, 0.002], "y": [-0.01, 0.01]}, "size": 0.0005, "periodic": ["x"]},
        "physics": {"model": "mhd", "density": 6360, "viscosity": 0.0021, "resistivity": 0.241_143_85, "force": [3.302_187e-4, 0]},
        "initial": {"magnetic_field": field},
        "boundaries": {"default": {"type": "wall", "magnetic_field": field}},
        "time": {"steady": true},
        "output": {"probes": {"c": [0.001, 0]}}
    });
    // With a longest step it marches.
    for settings in ["", "time.max_step=1"] {
        assert_near(&run(&case, settings), "/probes/c/u", 0.01, 0.02);
    }
}

/// Couette's flow between cylinders has the moment 16π/3.
#[test]
fn a_torque_under_very_thin_layers_settles() {
    let case = json!({
        "mesh": {
            "circle": {"radius": 2}, "size": 0.15, "holes": [{"name": "shaft", "circle": {"radius": 1}, "size": 0.08}],
            "layers": {"shaft": {"first": 5e-6, "growth": 1.3}, "outer": {"first": 5e-6, "growth": 1.3}}
        },
        "physics": {"viscosity": 1},
        "boundaries": {"shaft": {"type": "wall", "velocity": ["-y", "x"]}, "outer": {"type": "wall"}},
        "time": {"steady": true},
        "output": {"forces": {"shaft": {}, "outer": {}}}
    });
    let results = run(&case, "");
    assert_near(&results, "/forces/outer/moment", 16.0 * PI / 3.0, 0.01);
    assert_near(
        &results,
        "/forces/shaft/moment",
        -results.number("/forces/outer/moment"),
        0.002,
    );
}

/// Density, viscosity, conductivity, specific heat and expansion.
fn buoyant(fluid: [f64; 5], mesh: Value, boundaries: Value) -> Value {
    let [density, viscosity, conductivity, specific_heat, expansion] = fluid;
    let heat = json!({"conductivity": conductivity, "specific_heat": specific_heat, "expansion": expansion, "reference_temperature": 293});
    json!({
        "mesh": mesh,
        "physics": {"density": density, "viscosity": viscosity, "force": [0, -9.81], "heat": heat},
        "boundaries": boundaries,
        "time": {"steady": true, "max_iterations": 1000}
    })
}

fn wall(temperature: f64) -> Value {
    json!({"type": "wall", "temperature": temperature})
}

#[test]
fn stratified_water_rests_and_only_conducts() {
    let case = buoyant(
        [998.0, 0.001, 0.6, 4182.0, 2.1e-4],
        json!({"rectangle": {"x": [0, 0.1], "y": [0, 0.1]}, "size": 0.008}),
        json!({"top": wall(333.0), "bottom": wall(293.0), "default": {"type": "wall"}}),
    );
    assert_near(&run(&case, ""), "/heat_flows/top", 0.6 * 40.0, 0.001);
}

/// At a high Prandtl number and Ra 1e8, Nu is about 31, a little above air's 30.2.
#[test]
fn oil_in_a_heated_cavity_converges() {
    let layers = json!({"first": 0.00175});
    let case = buoyant(
        [880.0, 0.3, 0.145, 1900.0, 7e-4],
        json!({"rectangle": {"x": [0, 0.3505], "y": [0, 0.3505]}, "size": 0.0175, "layers": {"left": layers, "right": layers}}),
        json!({"left": wall(298.0), "right": wall(288.0), "default": {"type": "wall"}}),
    );
    assert_near(&run(&case, ""), "/heat_flows/left", 1.45 * 31.5, 0.05);
}

/// A long chimney whose walls each give q carries Q with Q² = g β q H b³ / 12νρc.
#[test]
fn a_chimney_with_a_heat_flux_converges() {
    let case = buoyant(
        [1.2, 1.8e-5, 0.0255, 1005.0, 1.0 / 293.0],
        json!({"rectangle": {"x": [0, 0.005], "y": [0, 0.3]}, "size": 0.001}),
        json!({"bottom": {"type": "outflow"}, "top": {"type": "outflow"}, "default": {"type": "wall", "heat_flux": 50}}),
    );
    let squared = 9.81 / 293.0 * 50.0 * 0.3 * 0.005_f64.powi(3) / (12.0 * 1.5e-5 * 1206.0);
    assert_near(&run(&case, ""), "/flow_rates/top", squared.sqrt(), 0.04);
}
