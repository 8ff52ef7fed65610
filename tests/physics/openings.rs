//! What enters and leaves through open boundaries, and the balances that a run reports of it.

use crate::common::Results;
use crate::lab::{assert_near, run, shipped};
use serde_json::{Value, json};

/// Air, in a channel of this size.
fn air(size: [f64; 2], boundaries: Value) -> Value {
    let heat = json!({"conductivity": 0.0255, "specific_heat": 1005, "reference_temperature": 293});
    json!({
        "mesh": {"rectangle": {"x": [0, size[0]], "y": [0, size[1]]}, "size": size[0].min(size[1]) / 8.0},
        "physics": {"density": 1.2, "viscosity": 1.8e-5, "heat": heat},
        "boundaries": boundaries,
        "time": {"steady": true}
    })
}

#[track_caller]
fn assert_balanced(results: &Results, names: &[&str], share: f64) {
    let summary = results.summary();
    let balances = summary["balances"].as_object().unwrap();
    assert_eq!(Vec::from_iter(balances.keys()), names);
    for (name, terms) in balances {
        assert!(
            terms["imbalance"].as_f64().unwrap() <= share,
            "{name}: {terms}"
        );
    }
}

/// A long chimney is warm throughout, and its flow is Poiseuille's under the buoyancy: g β ΔT b³ / 12ν.
#[test]
fn a_chimney_draws_air_from_its_surroundings() {
    let developed = 9.81 * 20.0 / 293.0 * 0.003_f64.powi(3) / (12.0 * 1.5e-5);
    let gravity = "physics.force=[0,-9.81] physics.heat.expansion=1/293";
    for bottom in [
        json!({"type": "outflow"}),
        json!({"type": "inflow", "pressure": 0, "temperature": 293}),
    ] {
        let sides = json!({"bottom": bottom, "top": {"type": "outflow"}, "default": {"type": "wall", "temperature": 313}});
        let results = run(&air([0.003, 0.15], sides), gravity);
        assert_near(&results, "/flow_rates/top", developed, 0.04);
        assert_near(
            &results,
            "/openings/top/heat",
            1.2 * 1005.0 * 20.0 * developed,
            0.04,
        );
        assert_balanced(
            &results,
            &["volume", "momentum_x", "momentum_y", "heat"],
            1e-3,
        );
    }
}

/// 5 W/m warm 5e-4 m²/s of air by 8.29 K.
#[test]
fn a_suction_takes_what_arrives() {
    let mut case = air(
        [0.1, 0.01],
        json!({
            "left": {"type": "outflow", "scalars": {"c": 1}},
            "right": {"type": "inflow", "velocity": [0.05, 0]},
            "bottom": {"type": "wall", "heat_flux": 50},
            "top": {"type": "wall"}
        }),
    );
    case["physics"]["scalars"] = json!({"c": {"diffusivity": 2e-5}});
    for settings in ["", "boundaries.right.temperature=293"] {
        let results = run(&case, settings);
        assert_near(
            &results,
            "/openings/right/temperature",
            293.0 + 5.0 / (1206.0 * 5e-4),
            1e-5,
        );
        assert_near(&results, "/openings/right/c", 1.0, 1e-6);
        assert_near(&results, "/openings/right/mass_flow", 6e-4, 1e-12);
        assert_near(&results, "/balances/heat/enters", 5.0, 1e-9);
        assert_eq!(results.number("/heat_flows/right"), 0.0);
    }
}

/// Isothermal Poiseuille flow carries H³ (p₁² − p₀²) / 24μLp₀.
#[test]
fn the_default_limiter_leaves_a_smooth_gas_duct_alone() {
    let case = json!({
        "mesh": {"rectangle": {"x": [0, 0.001], "y": [0, 1e-4]}, "size": 1.25e-5},
        "physics": {"model": "weakly_compressible", "density": "1e5/290^2", "viscosity": 1.8e-5, "sound_speed": 290},
        "boundaries": {"left": {"type": "inflow", "pressure": 100_250}, "right": {"type": "outflow"}, "default": {"type": "wall"}},
        "time": {"steady": true}
    });
    let results = run(&case, "");
    let exact = 1e-12 * (100_250.0_f64.powi(2) - 1e10) / (24.0 * 1.8e-5 * 0.001 * 1e5);
    assert_near(&results, "/flow_rates/right", exact, 0.01);
    assert_near(&results, "/openings/left/pressure", 100_250.0, 1e-9);
    assert_balanced(&results, &["mass", "momentum_x", "momentum_y"], 1e-3);
}

#[test]
fn sources_forces_and_storage_have_their_places_in_the_balances() {
    let mut case = air([0.02, 0.01], json!({"default": {"type": "wall"}}));
    case["mesh"]["periodic"] = json!(["x"]);
    case["physics"]["scalars"] = json!({"heat": {"source": "3*t"}});
    let results = run(
        &case,
        r#"time={"end":0.5} physics.force=[0.1,-9.81] physics.heat.source=400"#,
    );
    let area = 2e-4;
    for (pointer, right) in [
        ("momentum_x/made", 1.2 * 0.1 * area),
        ("momentum_y/made", -1.2 * 9.81 * area),
        ("heat/made", 400.0 * area),
        ("heat/stored", 400.0 * area),
        ("scalar_heat/stored", 1.5 * area),
    ] {
        assert_near(&results, &format!("/balances/{pointer}"), right, 1e-6);
    }
    assert_balanced(
        &results,
        &["volume", "momentum_x", "momentum_y", "heat", "scalar_heat"],
        1e-3,
    );

    let pipe = run(&shipped("heated-pipe"), "");
    assert_balanced(&pipe, &["volume", "momentum_x", "heat"], 1e-3);
}

/// Lévêque's thin layer in a shear γ takes up 0.8075 k ΔT (γ L² / α)^⅓.
#[test]
fn a_wall_that_begins_at_the_inlet_gives_its_heat_to_the_fluid_however_thin_its_layers() {
    let case = json!({
        "mesh": {"rectangle": {"x": [0, 3], "y": [0, 1]}, "size": 0.1},
        "physics": {"viscosity": 0.02, "heat": {"conductivity": 1e-3}},
        "boundaries": {
            "left": {"type": "inflow", "velocity": ["6*y", 0], "temperature": 0},
            "right": {"type": "outflow"},
            "top": {"type": "wall", "velocity": [6, 0]},
            "bottom": {"type": "wall", "temperature": 1}
        },
        "time": {"steady": true}
    });
    let heat = 0.8075e-3 * (6.0 * 9.0 / 1e-3_f64).cbrt();
    for first in [5e-3, 1e-4] {
        let results = run(&case, &format!("mesh.layers.bottom.first={first}"));
        assert_near(&results, "/heat_flows/bottom", heat, 0.02);
        assert_near(&results, "/openings/right/heat", heat, 0.02);
        assert!(results.number("/openings/left/temperature").abs() < 1e-12);
    }
}
