//! A run that is asked for an accuracy has it, and its bounds hold. `benchmarks/accuracy` has the full sizes.

use crate::common::{Results, Sandbox};
use crate::lab::{assert_near, run, shipped};
use serde_json::{Value, json};
use std::f64::consts::{PI, TAU};

/// The result is within its bound of the right one, and that bound within this share of it.
#[track_caller]
fn assert_bounded(results: &Results, pointer: &str, right: f64, accuracy: f64) {
    let (found, bound) = (
        results.number(pointer),
        results.number(&format!("/uncertainty{pointer}")),
    );
    assert!(
        (found - right).abs() <= bound && bound <= accuracy * found.abs(),
        "{pointer} is {found} ± {bound}, and should be {right}"
    );
}

#[test]
fn the_drag_of_schaefer_and_turek_on_both_back_ends() {
    let settings = "mesh.size=null mesh.holes.0.size=null output.probes=null";
    for (accuracy, device) in [(0.0005, "cpu"), (0.01, "gpu --precision f32")] {
        let results = run(
            &shipped("cylinder"),
            &format!("{settings} accuracy={accuracy} --device {device}"),
        );
        assert_near(&results, "/forces/cylinder/cd", 5.579535, accuracy);
        assert!(results.number("/accuracy/reached") <= accuracy);
    }
}

/// Le Quéré's Nusselt number at Ra 1e6.
#[test]
fn a_heated_cavity_gets_layers_by_itself() {
    let case = json!({
        "accuracy": 0.005,
        "mesh": {"rectangle": {"x": [0, 1], "y": [0, 1]}},
        "physics": {"viscosity": 0.71, "force": [0, -0.71e6], "heat": {"conductivity": 1, "expansion": 1}},
        "boundaries": {"left": {"type": "wall", "temperature": 0.5}, "right": {"type": "wall", "temperature": -0.5}, "default": {"type": "wall"}},
        "time": {"steady": true},
        "output": {"surfaces": ["left"]}
    });
    let results = run(&case, "");
    assert_bounded(&results, "/heat_flows/left", 8.8252, 0.005);
    let [y_plus, shear] =
        ["y_plus", "shear"].map(|column| results.column("surface_left.csv", column));
    let middle = shear.len() / 2;
    let height = 3.0 * 0.71 * y_plus[middle] / shear[middle].abs().sqrt();
    assert!(
        height < 0.3 / shear.len() as f64,
        "{height} on {} edges",
        shear.len()
    );
}

#[test]
fn without_a_result_the_fields_are_judged() {
    let results = run(
        &shipped("kovasznay"),
        "mesh.segments=null time.steady_tolerance=null accuracy=0.01",
    );
    let error = results
        .number("/errors/u")
        .hypot(results.number("/errors/v"))
        / results.number("/mesh/area").sqrt();
    let bound = results.number("/uncertainty/fields/velocity");
    assert!(
        error < bound && bound < 5.0 * error && bound < 0.01,
        "{error} for {bound}"
    );
}

#[test]
fn mhd_is_refined_too_whether_it_iterates_or_marches() {
    let settings =
        r#"mesh.segments=null time={"steady":true} accuracy=0.03 output={"probes":{"a":[0.25,0]}}"#;
    for method in ["auto", "explicit"] {
        assert_near(
            &run(
                &shipped("hartmann"),
                &format!("{settings} time.method={method}"),
            ),
            "/probes/a/u",
            2.5_f64.tanh(),
            0.03,
        );
    }
}

#[test]
fn a_patch_that_where_picks_has_its_exact_width_on_every_mesh() {
    let case = json!({
        "accuracy": 0.05,
        "mesh": {"rectangle": {"x": [0, 1], "y": [0, 1]}},
        "physics": {"viscosity": 1},
        "boundaries": {
            "slot": {"type": "inflow", "where": "x < 1e-9 && y > 0.313 && y < 0.333", "velocity": [1, 0]},
            "right": {"type": "outflow"},
            "default": {"type": "wall"}
        },
        "time": {"steady": true},
        "output": {"probes": {"a": [0.5, 0.5]}}
    });
    for mesh in run(&case, "").summary()["meshes"].as_array().unwrap() {
        assert!(
            (mesh["results"]["slot.flow_rate"].as_f64().unwrap() + 0.02).abs() < 1e-8,
            "{mesh}"
        );
    }
}

/// Couette flow between radii of 1 and 2, on 16 edges round each, with a first cell that is far thinner than their sagitta.
fn annulus() -> Sandbox {
    const EDGES: usize = 16;
    let radii = [1.0, 1.004, 1.012, 1.03, 1.08, 1.2, 1.45, 1.75, 2.0];
    let point = |ring: usize, k: usize| ring * EDGES + k % EDGES;
    let mut text = format!("NDIME= 2\nNELEM= {}\n", (radii.len() - 1) * EDGES);
    for (ring, k) in (1..radii.len()).flat_map(|ring| (0..EDGES).map(move |k| (ring, k))) {
        text += &format!(
            "9 {} {} {} {}\n",
            point(ring - 1, k),
            point(ring, k),
            point(ring, k + 1),
            point(ring - 1, k + 1)
        );
    }
    text += &format!("NPOIN= {}\n", radii.len() * EDGES);
    for (radius, k) in radii
        .iter()
        .flat_map(|radius| (0..EDGES).map(move |k| (radius, k)))
    {
        let (sine, cosine) = (TAU * k as f64 / EDGES as f64).sin_cos();
        text += &format!("{} {}\n", radius * cosine, radius * sine);
    }
    text += "NMARK= 2\n";
    for (name, ring) in [("shaft", 0), ("housing", radii.len() - 1)] {
        text += &format!("MARKER_TAG= {name}\nMARKER_ELEMS= {EDGES}\n");
        text.extend((0..EDGES).map(|k| format!("3 {} {}\n", point(ring, k), point(ring, k + 1))));
    }
    let sandbox = Sandbox::with(&json!({
        "mesh": {"file": "annulus.su2"},
        "physics": {"viscosity": 1},
        "boundaries": {"shaft": {"type": "wall", "velocity": ["-y", "x"]}, "housing": {"type": "wall"}},
        "time": {"steady": true},
        "output": {"forces": {"shaft": {}}, "pictures": false}
    }));
    sandbox.write("annulus.su2", text);
    sandbox
}

const TORQUE: f64 = -16.0 * PI / 3.0;

#[test]
fn a_mesh_file_is_refined_along_its_curved_walls() {
    let results = annulus().run("out", &["--set=accuracy=0.005"]);
    assert_bounded(&results, "/forces/shaft/moment", TORQUE, 0.005);
    assert_eq!(results.summary()["accuracy"]["limited_by"], "shaft.moment");
    // The file's polygons enclose 2.6% less.
    assert_near(&results, "/mesh/area", 3.0 * PI, 0.002);
}

#[test]
fn converge_gives_an_index_that_holds_without_an_exact_solution() {
    let sandbox = annulus();
    let circles = r#"--set=mesh={"circle":{"radius":2},"size":0.3,"holes":[{"name":"shaft","circle":{"radius":1}}]}"#;
    let walls = [
        "--set=boundaries.housing=null",
        r#"--set=boundaries.outer={"type":"wall"}"#,
    ];
    for more in [
        &["--refine=2,4,8"][..],
        &[circles, walls[0], walls[1], "--refine=1,2,4"],
    ] {
        let levels: Value = sandbox
            .exec(&[&["converge", "case.json", "--json", "--device=cpu"], more].concat())
            .json();
        let [value, order, index] = ["value", "order", "gci"]
            .map(|key| levels[2]["results"]["shaft.moment"][key].as_f64().unwrap());
        let error = (value - TORQUE).abs();
        assert!(
            (1.0..3.0).contains(&order) && error < index && index < 5.0 * error,
            "{value} {order} {index}"
        );
    }
}

#[test]
fn layers_without_a_first_get_a_y_plus_below_one() {
    let case = json!({
        "mesh": {"rectangle": {"x": [0, 0.02], "y": [0, 0.025]}, "size": 0.004, "periodic": ["x"], "layers": {"top": {}}},
        "physics": {"density": 998, "viscosity": 0.001, "axisymmetric": true, "turbulence": "spalart_allmaras", "force": [3, 0]},
        "boundaries": {"top": {"type": "wall"}, "bottom": {"type": "axis"}},
        "time": {"steady": true}
    });
    // A slow first guess makes the first estimate too thick, so the solution has to correct it.
    for (settings, meshes) in [("", 1), ("initial.velocity=[0.1,0]", 2)] {
        let results = run(&case, settings);
        assert!((0.1..0.7).contains(&results.number("/final/max_y_plus")));
        assert!(results.summary()["meshes"].as_array().unwrap().len() >= meshes);
    }
}
