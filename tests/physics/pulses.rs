//! Steps find every pulse of a formula, wherever it falls, and are not held back by a force that moves nothing.

use crate::lab::{assert_near, run};
use serde_json::{Value, json};

/// Still water, 1 cm across.
fn tank(left: Value) -> Value {
    json!({
        "tables": {"spike": [[0, 0], [100, 0], [100.5, 1], [101, 0], [600, 0]]},
        "mesh": {"rectangle": {"x": [0, 0.01], "y": [0, 0.01]}, "segments": 12},
        "physics": {"density": 998, "viscosity": 0.001, "heat": {"conductivity": 0.6, "specific_heat": 4182}},
        "boundaries": {"left": left, "default": {"type": "wall"}},
        "time": {"end": 600}
    })
}

#[test]
fn a_heater_delivers_the_dose_of_any_pulse() {
    for (pulse, seconds) in [
        ("t > 100 && t < 110", 10.0),
        ("t >= 300 && t <= 300.001", 0.001),
        (
            "exp(-((t - 217)/0.01)^2)",
            0.01 * std::f64::consts::PI.sqrt(),
        ),
        ("mod(t + 50, 200) < 3", 9.0),
        ("spike(t - 31)", 0.5),
    ] {
        let heater = json!({"type": "wall", "heat_flux": format!("5000*({pulse})")});
        let results = run(&tank(heater), "output.every=300");
        let rise = 5000.0 * seconds * 0.01 / (998.0 * 4182.0);
        assert_near(&results, "/final/total_temperature", rise, 0.003);
        assert!(results.number("/steps") < 1000.0, "{pulse}");
    }
}

#[test]
fn a_plug_of_dye_enters_a_slow_channel() {
    let case = json!({
        "mesh": {"rectangle": {"x": [0, 0.002], "y": [0, 1e-4]}, "size": 2.5e-5},
        "physics": {"density": 998, "viscosity": 0.001, "scalars": {"c": {}}},
        "boundaries": {
            "left": {"type": "inflow", "velocity": ["6e4*y*(1e-4 - y)", 0], "scalars": {"c": "t > 5 && t < 5.5"}},
            "right": {"type": "outflow"},
            "default": {"type": "wall"}
        },
        "time": {"end": 12}
    });
    assert_near(&run(&case, ""), "/final/total_c", 5e-9, 0.01);
}

/// A half-space whose face is held 40 K warmer has 40 erfc(depth / 2√(αt)).
#[test]
fn gravity_that_the_pressure_bears_does_not_bound_the_step() {
    let mut case = tank(json!({"type": "wall", "temperature": 40}));
    case["mesh"] = json!({"rectangle": {"x": [0, 0.1], "y": [0, 0.02]}, "size": 0.002});
    case["output"] = json!({"probes": {"a": [0.01, 0.01]}});
    let weightless = run(&case, "").number("/steps");
    // Where the ramp ends it leaves a faint flow, which the steps follow. The force itself would ask for 40,000.
    for (force, more) in [
        ("[0,-9.81]", 10.0),
        (r#"["-50*x","-50*y"]"#, 10.0),
        (r#"[0,"-9.81*min(t,1)"]"#, 600.0),
    ] {
        let results = run(&case, &format!("physics.force={force}"));
        assert_near(&results, "/probes/a/temperature", 17.86, 0.01);
        assert!(results.number("/steps") < weightless + more, "{force}");
    }
}
