//! Forces, moments and stresses on boundaries, against exact solutions.

use crate::lab::{COMPARISON, Lab, error, experiment, largest, order, run};
use serde_json::{Value, json};
use std::f64::consts::PI;

/// The gap between circles of radius 1 and 2, of which the inner one turns.
fn annulus() -> Value {
    json!({
        "mesh": {"circle": {"radius": 2}, "size": 0.12, "holes": [{"name": "in", "circle": {"radius": 1}}]},
        "physics": {"viscosity": 1},
        "boundaries": {"in": {"type": "wall", "velocity": ["-y", "x"]}, "outer": {"type": "wall"}},
        "exact": {"velocity": ["-y", "x"]},
        "time": {"steady": true, "steady_tolerance": 1e-5},
        "output": {"forces": {"in": {"velocity": 2, "length": 0.5}, "outer": {"center": [3, -1]}}, "surfaces": ["in"], "probes": {"rim": [1.95, 0]}}
    })
}

experiment!(curved_slip, "cpu");
/// With no stress on the slip wall, the fluid turns as a solid.
fn curved_slip(lab: &mut Lab) {
    lab.table("Slip wall | Order");
    let inner =
        r#"boundaries={"in":{"type":"slip"},"outer":{"type":"wall","velocity":["-y","x"]}}"#;
    let walls = [("Outer", "boundaries.outer.type=slip"), ("Inner", inner)];
    for (label, slip) in walls.into_iter().take(if lab.is_on_cpu() { 2 } else { 0 }) {
        let settings = |size: f64| format!("{slip} mesh.size={size} time.steady_tolerance=1e-8");
        let [coarse, fine] = [0.06, 0.03].map(|size| lab.run(&annulus(), &settings(size)));
        assert!(error(&fine, &["u", "v"]) < 3e-4);
        let cells = [lab.at_least(order(&coarse, &fine, &["u", "v"]), 1.8)];
        lab.row(label, cells);
    }
    lab.table(COMPARISON);
    let marched = r#"time={"end":30,"steady_tolerance":1e-3,"method":"explicit"} mesh.size=0.24"#;
    let mut runs = vec![("steady", String::new(), 0.1)];
    if lab.is_on_cpu() {
        runs.extend([
            ("explicit steps", marched.to_owned(), 0.5),
            (
                "implicit viscosity",
                format!("{marched} scheme.viscosity=implicit"),
                0.5,
            ),
            (
                "weakly compressible",
                format!("{marched} physics.model=weakly_compressible physics.sound_speed=30"),
                0.5,
            ),
            (
                "order 1, creeping",
                "scheme.order=1 physics.viscosity=1000 time.steady_tolerance=1e-4".to_owned(),
                5.0,
            ),
        ]);
    }
    for (label, settings, percent) in runs {
        let results = lab.run(
            &annulus(),
            &format!("boundaries.outer.type=slip {settings}"),
        );
        lab.compare(
            format!("v at r = 1.95, {label}"),
            results.number("/probes/rim/v"),
            1.95,
            percent,
        );
    }
}

#[test]
fn a_disc_that_spins_within_a_slip_wall_keeps_its_energy_and_gains_none() {
    let disc = json!({
        "mesh": {"circle": {"radius": 1}, "size": 0.1},
        "physics": {"viscosity": 10},
        "initial": {"velocity": ["-y", "x"]},
        "boundaries": {"default": {"type": "slip"}},
        "time": {"end": 0.3}
    });
    for (method, least) in [
        ("time.method=implicit", 0.97),
        ("time.method=explicit", 0.97),
        ("time.method=explicit scheme.viscosity=implicit", 0.7),
    ] {
        let results = run(&disc, method);
        let kept =
            results.number("/final/kinetic_energy") / results.number("/first/kinetic_energy");
        assert!((least..=1.0).contains(&kept), "{method}: {kept}");
    }
}

experiment!(moments, "cpu");
fn moments(lab: &mut Lab) {
    lab.table(COMPARISON);
    let (results, torque) = (lab.run(&annulus(), ""), 16.0 * PI / 3.0);
    lab.compare(
        "Couette flow: moment on the inner cylinder",
        results.number("/forces/in/moment"),
        -torque,
        1.0,
    );
    lab.compare(
        "Its coefficient",
        results.number("/forces/in/cm"),
        -torque / 0.5,
        1.0,
    );
    lab.compare(
        "On the outer cylinder, about (3, −1)",
        results.number("/forces/outer/moment"),
        torque,
        1.0,
    );
    // The way round a hole is clockwise, and so is the drag on this one.
    let shears = results.column("surface_in.csv", "shear");
    lab.compare(
        "Mean shear on the inner cylinder",
        shears.iter().sum::<f64>() / shears.len() as f64,
        8.0 / 3.0,
        1.0,
    );

    // Buoyancy acts at the centroid, here at x = 0.7.
    let floating = json!({
        "mesh": {"rectangle": {"x": [0, 2], "y": [0, 1]}, "size": 0.15, "holes": [{"name": "wedge", "polygon": [[0.4, 0.3], [1.2, 0.3], [0.5, 0.8]]}]},
        "physics": {"density": 2, "force": [0, -10]},
        "boundaries": {"default": {"type": "wall"}},
        "time": {"end": 0.01},
        "output": {"forces": {"wedge": {"center": [0.2, 5]}}}
    });
    let moment = lab.run(&floating, "").number("/forces/wedge/moment");
    assert!(
        (moment / (0.2 * 20.0 * 0.5) - 1.0).abs() < 1e-10,
        "{moment}"
    );
}

fn cylinder_in_a_stream() -> Value {
    json!({
        "constants": {"a": 0},
        "mesh": {"circle": {"radius": 15}, "size": 2, "grading": 0.2, "holes": [{"name": "body", "circle": {"radius": 0.5}, "size": 0.08}]},
        "physics": {"viscosity": 0.05},
        "boundaries": {
            "body": {"type": "wall"},
            "wake": {"type": "outflow", "pressure": 1e5, "where": "hypot(x, y) > 10 && x*cos(a) + y*sin(a) > 0"},
            "default": {"type": "inflow", "velocity": ["cos(a)", "sin(a)"]}
        },
        "time": {"steady": true},
        "output": {"forces": {"body": {"velocity": 1, "length": 1}}, "surfaces": ["body"]}
    })
}

#[test]
fn drag_and_lift_turn_with_the_stream() {
    let level = run(&cylinder_in_a_stream(), "");
    let drag = level.number("/forces/body/cd");
    assert_eq!(drag, 2.0 * level.number("/forces/body/fx"));
    for degrees in [30.0, -120.0] {
        let results = run(
            &cylinder_in_a_stream(),
            &format!("constants.a={degrees}*pi/180"),
        );
        assert_eq!(results.number("/forces/body/angle"), degrees);
        assert!(
            (results.number("/forces/body/cd") / drag - 1.0).abs() < 0.005
                && results.number("/forces/body/cl").abs() < 0.01
        );
    }
    let across = run(&cylinder_in_a_stream(), "output.forces.body.angle=90");
    assert!((across.number("/forces/body/cl") + drag).abs() < 1e-12);
}

#[test]
fn a_surface_goes_round_a_body_from_its_nose_and_adds_up_to_its_drag() {
    let results = run(&cylinder_in_a_stream(), "physics.viscosity=0.025");
    let [s, x, y, cp, cf] =
        ["s", "x", "y", "cp", "cf"].map(|name| results.column("surface_body.csv", name));
    let (count, length) = (s.len(), 2.0 * s[0]);
    let (mut of_pressure, mut of_shear, mut separation) = (0.0, 0.0, 0.0);
    for k in 0..count {
        let angle = 2.0 * PI * (k as f64 + 0.5) / count as f64;
        assert!(
            (x[k] + 0.5 * angle.cos()).hypot(y[k] - 0.5 * angle.sin()) < 3e-3
                && (s[k] - 0.5 * angle).abs() < 5e-3
        );
        of_pressure += 0.5 * length * cp[k] * angle.cos();
        of_shear += 0.5 * length * cf[k] * angle.sin();
        if k < count / 2 && cf[k] > 0.0 && cf[k + 1] < 0.0 {
            separation = (angle + 2.0 * length * cf[k] / (cf[k] - cf[k + 1])).to_degrees();
        }
    }
    assert!((of_pressure / results.number("/forces/body/fx_pressure") - 1.0).abs() < 1e-6);
    // The force also has the viscous stress normal to the wall, which vanishes only with the cells' size.
    assert!(
        (of_shear / results.number("/forces/body/fx_viscous") - 1.0).abs() < 0.03,
        "{of_shear}"
    );
    // At Re 40, Dennis and Chang (1970) find that the flow separates 126.2° from the nose.
    assert!((separation - 126.2).abs() < 2.0, "{separation}");
    // Viscosity raises the pressure there a little above Bernoulli's.
    assert!((1.0..1.25).contains(&cp[0]), "{}", cp[0]);
}

#[test]
fn the_walls_of_a_channel_have_their_exact_shear_pressure_and_y_plus() {
    let channel = json!({
        "mesh": {"rectangle": {"x": [0, 0.02], "y": [0, 0.01]}, "size": 0.0005},
        "physics": {"density": 1000, "viscosity": 0.001},
        "boundaries": {"left": {"type": "inflow", "velocity": ["40*y*(0.01 - y)", 0]}, "right": {"type": "outflow"}, "default": {"type": "wall"}},
        "time": {"steady": true},
        "output": {"surfaces": ["bottom", "top"]}
    });
    let results = run(&channel, "");
    for file in ["surface_bottom.csv", "surface_top.csv"] {
        assert_eq!(
            results.header(file),
            ["s", "x", "y", "p", "shear", "y_plus", "shear_x", "shear_y"]
        );
        let [s, x, p, shear, y_plus] =
            ["s", "x", "p", "shear", "y_plus"].map(|name| results.column(file, name));
        // The barycentre of an equilateral cell lies 0.289 of its side from the wall.
        let equilateral = (4e-4f64 / 1000.0).sqrt() * 0.289 * 0.0005 / 1e-6;
        let missed = (0..s.len()).map(|k| {
            assert!((s[k] - x[k]).abs() < 1e-12 && (0.6..1.4).contains(&(y_plus[k] / equilateral)));
            (shear[k] / 4e-4 - 1.0)
                .abs()
                .max((p[k] - 0.08 * (0.02 - x[k])).abs() / 1.6e-3)
        });
        assert!(largest(missed) < 0.015);
    }
    assert!((results.number("/flow_rates/right") / (40e-6 / 6.0) - 1.0).abs() < 1e-11);
}

#[test]
fn open_sides_that_meet_share_a_uniform_flow_exactly() {
    let open = json!({
        "mesh": {"rectangle": {"x": [0, 2], "y": [0, 1]}, "size": 0.2, "jitter": 0.3},
        "initial": {"velocity": [3, 1]},
        "boundaries": {"right": {"type": "outflow"}, "top": {"type": "outflow"}, "default": {"type": "inflow", "velocity": [3, 1]}},
        "time": {"end": 0.05}
    });
    for model in [
        "",
        "physics.model=weakly_compressible physics.sound_speed=20 physics.density=7",
    ] {
        let results = run(&open, model);
        for (side, rate) in [
            ("left", -3.0),
            ("right", 3.0),
            ("bottom", -2.0),
            ("top", 2.0),
        ] {
            let rates = results.column("flow_rates.csv", &format!("{side}.flow_rate"));
            assert!(
                largest(rates.iter().map(|found| (found - rate).abs())) < 1e-11,
                "{side}: {rates:?}"
            );
        }
    }
}
