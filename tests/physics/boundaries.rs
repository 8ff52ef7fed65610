//! What boundaries must keep exactly, and what they must survive.

use crate::common::Sandbox;
use crate::lab::{BOUNDED, Lab, error, experiment, history, in_project, largest, run};
use serde_json::{Value, json};

/// An irregular, graded mesh of a slanted polygon with a hole.
fn polygon_with_hole(physics: Value, boundaries: Value) -> Value {
    json!({
        "mesh": {
            "polygon": {"points": [[0, 0], [2, 0], [2.3, 1], [0.4, 1]], "sides": ["floor", "exit", "roof", "entry"]},
            "size": 0.14, "jitter": 0.3,
            "holes": [{"name": "post", "circle": {"center": [1, 0.5], "radius": 0.2}, "size": 0.08}]
        },
        "physics": physics,
        "boundaries": boundaries,
        "time": {"end": 0.2, "max_step": 0.02}
    })
}

fn models() -> [(&'static str, Value); 4] {
    [
        ("incompressible", json!({"density": 2})),
        (
            "weakly compressible",
            json!({"model": "weakly_compressible", "sound_speed": 5, "density": 2}),
        ),
        (
            "MHD",
            json!({"model": "mhd", "resistivity": 0.01, "density": 2}),
        ),
        (
            "GPR",
            json!({"model": "gpr", "shear_speed": 0.5, "density": 2}),
        ),
    ]
}

const SCHEMES: [&str; 3] = [
    "scheme.order=1 scheme.viscosity=implicit physics.viscosity=0.05",
    "physics.viscosity=0.05",
    "scheme.viscosity=implicit physics.viscosity=0.05",
];

experiment!(exact_states, "cpu");
fn exact_states(lab: &mut Lab) {
    lab.table(BOUNDED);
    for (name, physics) in models() {
        let mut resting = polygon_with_hole(
            physics.clone(),
            json!({"roof": {"type": "slip"}, "default": {"type": "wall"}}),
        );
        (resting["physics"]["force"], resting["exact"]) =
            (json!([1, -9.81]), json!({"velocity": [0, 0]}));
        if name == "weakly compressible" {
            resting["initial"] = json!({"density": "2*exp((x - 9.81*y)/25)"});
        }
        let worst = largest(SCHEMES.map(|scheme| error(&lab.run(&resting, scheme), &["u", "v"])));
        lab.bounded(
            format!("At rest under gravity, {name}: L2(velocity)"),
            worst,
            1e-12,
        );
        if name == "GPR" {
            continue;
        }
        let mut entry = json!({"type": "inflow", "velocity": [1.5, 0]});
        let mut uniform = polygon_with_hole(
            physics,
            json!({"floor": {"type": "slip"}, "exit": {"type": "outflow"}}),
        );
        uniform["initial"] = json!({"velocity": [1.5, 0]});
        if name == "MHD" {
            (
                entry["magnetic_field"],
                uniform["initial"]["magnetic_field"],
            ) = (json!([0.7, 0]), json!([0.7, 0]));
        }
        (uniform["boundaries"]["default"], uniform["exact"]) = (entry, uniform["initial"].clone());
        let fields: &[&str] = match name {
            "MHD" => &["u", "v", "bx", "by"],
            _ => &["u", "v"],
        };
        let worst = largest(SCHEMES.map(|scheme| error(&lab.run(&uniform, scheme), fields)));
        lab.bounded(format!("Uniform flow, {name}: L2 error"), worst, 1e-12);
    }
}

experiment!(forces, "cpu");
fn forces(lab: &mut Lab) {
    lab.table(BOUNDED);
    // Archimedes: the lift is the weight of the fluid that the hole displaces.
    let mut floating = polygon_with_hole(
        json!({"density": 2, "force": [0, -9.81]}),
        json!({"default": {"type": "wall"}}),
    );
    floating["output"] = json!({"forces": {"post": {}}});
    let results = lab.run(&floating, "");
    let weight = 2.0 * 9.81 * (1.95 - results.number("/mesh/area"));
    lab.bounded(
        "Buoyancy of a hole: relative error",
        (results.number("/forces/post/fy_pressure") / weight - 1.0).abs(),
        1e-11,
    );

    // In a steady channel the walls carry the whole driving force.
    let channel = json!({
        "mesh": {"rectangle": {"x": [0, 0.5], "y": [0, 1]}, "segments": 5, "periodic": ["x"], "jitter": 0.3},
        "physics": {"density": 3, "viscosity": 6, "force": [4, 0]},
        "boundaries": {"walls": {"type": "wall", "where": "1"}},
        "time": {"end": 10, "steady_tolerance": 1e-7},
        "output": {"forces": {"walls": {}}}
    });
    for treatment in ["auto", "implicit"] {
        let drag = lab
            .run(&channel, &format!("scheme.viscosity={treatment}"))
            .number("/forces/walls/fx_viscous");
        lab.bounded(
            format!("Drag of a channel's walls, viscosity `{treatment}`: relative error"),
            (drag / 6.0 - 1.0).abs(),
            1e-6,
        );
    }
}

experiment!(constraints_at_walls, "cpu");
fn constraints_at_walls(lab: &mut Lab) {
    lab.table(BOUNDED);
    let stirred = json!({"velocity": ["sin(5*y)", "cos(4*x)"]});
    for (name, physics) in models().into_iter().skip(2) {
        let mut case = polygon_with_hole(
            physics,
            json!({"roof": {"type": "slip"}, "default": {"type": "wall"}}),
        );
        (case["initial"], case["time"]) = (stirred.clone(), json!({"end": lab.size(0.5, 5.0)}));
        let constraint = if name == "MHD" { "div_b" } else { "curl_a" };
        if name == "MHD" {
            case["initial"]["magnetic_potential"] = "0.3*sin(3*x)*y + 0.2*x".into();
        }
        for order in [1, 2] {
            let results = lab.run(
                &case,
                &format!("scheme.order={order} physics.viscosity=0.01"),
            );
            lab.bounded(
                format!("{name} between walls, order {order}: `{constraint}`"),
                results.number(&format!("/worst/{constraint}")),
                1e-11,
            );
        }
    }
}

experiment!(unsteady_boundaries, "cpu");
fn unsteady_boundaries(lab: &mut Lab) {
    lab.table(BOUNDED);
    // A plug of fluid between slip walls, pushed from rest. Its pressure falls linearly.
    let plug = json!({
        "mesh": {"rectangle": {"x": [0, 2], "y": [0, 1]}, "segments": 10, "jitter": 0.3},
        "physics": {"density": 2},
        "boundaries": {
            "left": {"type": "inflow", "velocity": ["0.01*(1 - cos(5*t))", 0]},
            "right": {"type": "outflow", "pressure": "1e5 + sin(t)"},
            "default": {"type": "slip"}
        },
        "exact": {"velocity": ["0.01*(1 - cos(5*t))", 0], "pressure": "1e5 + sin(t) + 0.1*sin(5*t)*(2 - x)"},
        "time": {"end": 1}
    });
    let results = lab.run(&plug, "");
    lab.bounded(
        "Pulsing plug flow, with no step given: L2(velocity)",
        error(&results, &["u", "v"]),
        1e-5,
    );
    // Extrapolating the step's mean pressure errs by (ω Δt)² / 3 of its amplitude, whose L2 norm is 0.163.
    let results = lab.run(&plug, "time.step=0.01");
    lab.bounded(
        "The same with Δt = 0.01: L2(p)",
        error(&results, &["p"]),
        0.163 * 0.05f64.powi(2) / 3.0,
    );

    // Strong vortices leave through an outflow, and draw fluid back in through it.
    let leaving = json!({
        "mesh": {"rectangle": {"x": [0, 1], "y": [0, 1]}, "segments": lab.size(14, 40)},
        "initial": {"velocity": ["0.3 + 2*sin(2*pi*x + 1)*cos(2*pi*y)", "-2*cos(2*pi*x + 1)*sin(2*pi*y)"]},
        "boundaries": {"left": {"type": "inflow", "velocity": [0.3, 0]}, "right": {"type": "outflow"}, "default": {"type": "slip"}},
        "time": {"end": lab.size(2, 10)},
        "output": {"probes": {"exit": [1, 0.5]}}
    });
    let results = lab.run(&leaving, "");
    assert!(
        results
            .column("probes.csv", "exit.u")
            .iter()
            .any(|&u| u < -0.5),
        "there is no backflow"
    );
    let energy = history(&results, "kinetic_energy");
    lab.bounded(
        "Inviscid backflow: the largest kinetic energy over the first",
        largest(energy[1..].to_vec()) / energy[0],
        1.05,
    );
}

#[test]
fn each_closed_part_has_a_pressure_of_zero_mean() {
    // Two unit squares apart, each of four triangles round its centre.
    let corners = [(0.0, 0.0), (1.0, 0.0), (1.0, 1.0), (0.0, 1.0), (0.5, 0.5)];
    let points: String = [0.0, 3.0]
        .iter()
        .flat_map(|up| corners.map(|(x, y)| format!("{x} {}\n", y + up)))
        .collect();
    let cells: String = [0, 5]
        .iter()
        .flat_map(|first| {
            (0..4).map(move |k| format!("5 {} {} {}\n", first + k, first + (k + 1) % 4, first + 4))
        })
        .collect();
    let sandbox = Sandbox::with(&json!({
        "mesh": {"file": "two.su2"},
        "physics": {"force": [0, -10]},
        "boundaries": {"default": {"type": "wall"}},
        "time": {"end": 0.1},
        "output": {"probes": {"low": [0.5, 0.25], "high": [0.5, 3.25]}}
    }));
    sandbox.write(
        "two.su2",
        format!("NDIME= 2\nNELEM= 8\n{cells}NPOIN= 10\n{points}NMARK= 0\n"),
    );
    let results = sandbox.run("out", &[]);
    for probe in ["low", "high"] {
        assert!((results.number(&format!("/probes/{probe}/p")) - 2.5).abs() < 1e-12);
    }
}

#[test]
fn a_net_inflow_without_an_outflow_is_refused_with_its_flux() {
    let case = polygon_with_hole(
        json!({}),
        json!({"entry": {"type": "inflow", "velocity": ["0.25*min(t, 0.1)*10", 0]}, "default": {"type": "wall"}}),
    );
    Sandbox::with(&case).try_run("out", &[]).expect(
        2,
        &["boundaries.entry.velocity", "net inflow of 8.19", "outflow"],
    );
}

#[test]
fn a_density_that_turns_negative_stops_the_run_with_time_and_place() {
    let case = json!({
        "mesh": {"rectangle": {"x": [-1, 1], "y": [0, 0.4]}, "segments": 30, "periodic": ["x", "y"]},
        "physics": {"model": "weakly_compressible", "sound_speed": 0.01},
        "initial": {"velocity": ["5*sign(x)", 0]},
        "time": {"end": 1, "step": 0.02}
    });
    Sandbox::with(&case)
        .try_run("out", &[])
        .expect(1, &["step 1 (t = 0.02)", "density is negative", "at x = "]);
}

#[test]
#[ignore = "needs the meshes of other projects in ../shared/meshes"]
fn every_shared_mesh_runs() {
    let folder = in_project("../shared/meshes");
    let manifest = std::fs::read_to_string(folder.join("MANIFEST.tsv"))
        .expect("../shared/meshes/MANIFEST.tsv is readable");
    let files: Vec<&str> = manifest
        .lines()
        .skip(1)
        .filter_map(|line| line.split('\t').next())
        .collect();
    assert!(!files.is_empty(), "the manifest lists no mesh");
    for file in files {
        let case = json!({
            "mesh": {"file": folder.join(file)},
            "physics": {"viscosity": 0.01},
            "initial": {"velocity": ["sin(3*y)", "cos(2*x)"]},
            "boundaries": {"default": {"type": "wall"}},
            "time": {"end": 0.5}
        });
        let results = run(&case, "");
        let energy = history(&results, "kinetic_energy");
        assert!(
            energy.windows(2).all(|pair| pair[1] < pair[0])
                && results.number("/worst/div_u") < 1e-11,
            "{file}: {energy:?}"
        );
    }
}

#[test]
fn forcing_that_switches_on_from_rest_is_followed() {
    let channel = json!({
        "mesh": {"rectangle": {"x": [0, 1], "y": [0, 1]}, "segments": 10, "periodic": ["x"], "jitter": 0.2},
        "boundaries": {"top": {"type": "slip"}, "bottom": {"type": "slip"}},
        "time": {"end": 1},
        "output": {"every": 0.25}
    });
    for switch in [0.0, 0.3, 0.5] {
        let pushed = run(
            &channel,
            &format!("physics.force=[\"if(t>{switch},1,0)\",0]"),
        );
        assert!((pushed.number("/final/momentum_x") - (1.0 - switch)).abs() < 1e-3);
        assert!(pushed.number("/steps") < 200.0);
    }
    // The wall's drag is divergence-free, so the pressure solve is given nothing but round-off.
    let walls = r#"boundaries={"top":{"type":"wall","velocity":["if(t>0,1,0)",0]},"bottom":{"type":"wall"}}"#;
    let dragged = run(
        &channel,
        &format!("{walls} physics.viscosity=700 time.step=0.01 time.end=0.1"),
    );
    assert!((dragged.number("/final/momentum_x") - 0.5).abs() < 1e-4);
}

#[test]
fn a_solid_between_slip_walls_comes_to_rest() {
    let walls = r#"mesh.periodic=null boundaries={"default":{"type":"slip"}}"#;
    let results = run(
        &crate::lab::shipped("solid-rotor"),
        &format!("{walls} mesh.segments=20 mesh.jitter=0.3 time.end=60"),
    );
    let energy = history(&results, "kinetic_energy");
    assert!(largest(energy[energy.len() / 2..].to_vec()) < 0.1 * energy[0]);
}
