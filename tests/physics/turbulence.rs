//! The Spalart-Allmaras model, against NASA's Turbulence Modeling Resource and the laws of pipe flow.

use crate::axisymmetric::bulk_temperature;
use crate::lab::{BOUNDED, COMPARISON, Lab, experiment, figure, on_surface, run, shipped};
use crate::meshes::MeshFile;
use crate::steady::stream_past_body;
use serde_json::json;
use std::f64::consts::PI;

/// Mixing that turns back would hold the first in a false stall, and is what stills the wake of the second.
#[test]
fn a_diffuser_attaches_and_a_bluff_body_settles_in_few_iterations() {
    let diffuser = json!({
        "mesh": {
            "polygon": {
                "points": [[-0.019, 0], [0.0807, 0], [0.0807, 0.00664], [0.01227, 0.00664], [0, 0.0038], [-0.019, 0.0038]],
                "sides": ["middle", "outlet", "wall", "wall", "wall", "inlet"]
            },
            "size": 0.00163, "layers": {"wall": {"first": 1.9e-6, "growth": 1.3}}
        },
        "physics": {"density": 998, "viscosity": 0.001, "axisymmetric": true, "turbulence": "spalart_allmaras"},
        "boundaries": {"inlet": {"type": "inflow", "velocity": [13.2, 0]}, "wall": {"type": "wall"}, "outlet": {"type": "outflow"}, "middle": {"type": "axis"}},
        "time": {"steady": true}
    });
    let square = json!({
        "mesh": {
            "rectangle": {"x": [-15, 30], "y": [-15, 15]}, "size": 3, "grading": 0.15,
            "holes": [{"name": "body", "size": 0.04, "polygon": [[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]]}],
            "layers": {"body": {"first": 7.5e-4, "growth": 1.3}}
        },
        "physics": {"viscosity": 5e-5, "turbulence": "spalart_allmaras"},
        "initial": {"velocity": [1, 0]},
        "boundaries": {"body": {"type": "wall"}, "right": {"type": "outflow"}, "default": {"type": "inflow", "velocity": [1, 0]}},
        "time": {"steady": true}
    });
    let iterations = [diffuser, square].map(|case| run(&case, "").number("/steps"));
    assert!(
        iterations.iter().all(|&count| count < 300.0),
        "{iterations:?}"
    );
}

experiment!(gmsh_turbulent_plate, "cpu", cpu_only);
fn gmsh_turbulent_plate(lab: &mut Lab) {
    let mesh = MeshFile::gmsh(
        "benchmarks/simplefoam/geometry/turbulent-plate.geo",
        &[("k", lab.size(1.0, 2.0))],
    );
    let case = stream_past_body(&mesh, 2e-7, 0.0);
    let settings = r#"physics.turbulence=spalart_allmaras boundaries.runup.type=slip output.surfaces=["body"]"#;
    let results = lab.run(&case, settings);
    lab.table(COMPARISON);
    lab.compare(
        "1000 cf at x = 0.97",
        1e3 * on_surface(&results, "body", "cf", 0.970084),
        2.729,
        2.0,
    );
    lab.table(BOUNDED);
    lab.bounded("Iterations", results.number("/steps"), 120.0);
}

experiment!(turbulent_airfoil, "cpu", cpu_only);
fn turbulent_airfoil(lab: &mut Lab) {
    let size = lab.size(
        "mesh.grading=0.2 mesh.holes.0.size=0.012 mesh.layers.airfoil.first=4e-6",
        "",
    );
    // CFL3D's lift and drag, and the per cent that the drag may differ by.
    let angles = [
        (0, 0.0, 0.00819, 5.0),
        (10, 1.0909, 0.01231, 15.0),
        (15, 1.5461, 0.02124, 15.0),
    ];
    let mut counts = Vec::new();
    lab.table(COMPARISON);
    for &(angle, lift, drag, percent) in &angles[..lab.size(2, 3)] {
        let results = lab.run(
            &shipped("naca0012-turbulent"),
            &format!("{size} constants.angle_of_attack={angle}"),
        );
        if angle > 0 {
            lab.compare(
                format!("cl at {angle}°"),
                results.number("/forces/airfoil/cl"),
                lift,
                3.0,
            );
        }
        lab.compare(
            format!("1000 cd at {angle}°"),
            1e3 * results.number("/forces/airfoil/cd"),
            1e3 * drag,
            percent,
        );
        counts.push((
            angle,
            results.number("/mesh/cells"),
            results.number("/steps"),
        ));
    }
    lab.table(BOUNDED);
    for (angle, cells, steps) in counts {
        lab.bounded(
            format!("Iterations at {angle}°, on {cells} cells"),
            steps,
            700.0,
        );
    }
}

experiment!(turbulent_pipe, "cpu");
fn turbulent_pipe(lab: &mut Lab) {
    // Air at Re 1e5 with a cold wall. A source in the shape of the velocity stands for the fall of its temperature along the pipe.
    let (viscosity, prandtl) = (1e-5, 0.71);
    let case = json!({
        "mesh": {"rectangle": {"x": [0, 0.2], "y": [0, 0.5]}, "size": lab.size(0.05, 0.02), "periodic": ["x"], "layers": {"top": {"first": 1e-4}}},
        "physics": {
            "axisymmetric": true, "viscosity": viscosity, "turbulence": "spalart_allmaras", "mean_velocity": [1, 0],
            "heat": {"conductivity": viscosity / prandtl, "source": "(1 - 2*y)^(1/7)"}
        },
        "boundaries": {"bottom": {"type": "axis"}, "top": {"type": "wall", "temperature": 0}},
        "time": {"steady": true},
        "output": {"lines": {"radius": {"from": [0.1, 0], "to": [0.1, 0.5], "points": 10001}}}
    });
    // Prandtl's law of friction, and Gnielinski's correlation.
    let friction: f64 = 0.01799;
    let nusselt = friction / 8.0 * 99000.0 * prandtl
        / (1.0 + 12.7 * (friction / 8.0).sqrt() * (f64::powf(prandtl, 2.0 / 3.0) - 1.0));
    lab.table(COMPARISON);
    for (label, settings) in [
        ("steady", ""),
        ("marched", r#"time={"end":800} initial.velocity=[1,0]"#),
    ] {
        if !lab.is_on_cpu() && !settings.is_empty() {
            continue;
        }
        let results = lab.run(&case, settings);
        let [y, temperature] =
            ["y", "temperature"].map(|name| results.column("line_radius.csv", name));
        let (bulk, flux) = (
            bulk_temperature(&results, "line_radius.csv"),
            -results.number("/heat_flows/top") / (0.2 * PI),
        );
        lab.compare(
            format!("Darcy's friction factor, {label}"),
            2.0 * results.number("/final/driving_force_x"),
            friction,
            3.0,
        );
        // In developed flow, what is made within a radius must be conducted across it.
        let (eddies, dy) = (results.column("line_radius.csv", "eddy_viscosity"), y[1]);
        let (mut made, mut rise) = (0.0, 0.0);
        for (y, eddies) in y.windows(2).zip(eddies.windows(2)) {
            let radius = y[0].midpoint(y[1]);
            made += (1.0 - 2.0 * radius).powf(1.0 / 7.0) * radius * dy;
            rise +=
                made / radius * dy / (viscosity / prandtl + eddies[0].midpoint(eddies[1]) / 0.85);
        }
        lab.compare(
            format!("Temperature on the axis, {label}"),
            temperature[0],
            rise,
            1.0,
        );
        let found = flux * prandtl / (viscosity * bulk);
        let off = format!("{:+.2}%", 100.0 * (found / nusselt - 1.0));
        lab.row(
            format!("Nu, {label}"),
            [figure(found), figure(nusselt), off, "no bound".to_owned()],
        );
    }
}
