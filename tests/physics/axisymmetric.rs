//! Flow about an axis, against exact solutions and published data.

use crate::common::Results;
use crate::lab::{COMPARISON, Lab, error, experiment, figure, largest, on_surface, order, shipped};
use serde_json::{Value, json};
use std::f64::consts::PI;

/// A steady flow with this velocity on the left and at the top of a pipe of radius 1.
fn pipe(velocity: [&str; 2]) -> Value {
    let given = json!({"type": "inflow", "velocity": velocity});
    json!({
        "mesh": {"rectangle": {"x": [0, 1], "y": [0, 1]}, "jitter": 0.25},
        "physics": {"axisymmetric": true, "viscosity": 0.1},
        "boundaries": {"bottom": {"type": "axis"}, "default": given},
        "exact": {"velocity": velocity},
        "time": {"steady": true, "steady_tolerance": 1e-7}
    })
}

/// The largest error of u in the cells that touch the axis, if the exact u is this quadratic in x and y.
fn error_at_axis(results: &Results, exact: fn(f64, f64) -> f64) -> f64 {
    let (_, frame) = results.frames().pop().unwrap();
    let [points, corners, velocity] =
        ["points", "connectivity", "velocity"].map(|name| results.array(&frame, name));
    largest(
        corners
            .chunks(3)
            .zip(velocity.chunks(3))
            .filter_map(|(cell, velocity)| {
                let at = |k: usize, axis: usize| points[3 * cell[k % 3] as usize + axis];
                let midway = |k: usize| {
                    exact(
                        at(k, 0).midpoint(at(k + 1, 0)),
                        at(k, 1).midpoint(at(k + 1, 1)),
                    )
                };
                (0..3)
                    .any(|k| at(k, 1) == 0.0)
                    .then(|| (velocity[0] - (0..3).map(midway).sum::<f64>() / 3.0).abs())
            }),
    )
}

experiment!(pipe_orders, "cpu");
fn pipe_orders(lab: &mut Lab) {
    let mut poiseuille = pipe(["2*(1 - y^2)", "0"]);
    poiseuille["boundaries"]["right"] = json!({"type": "outflow"});
    poiseuille["boundaries"]["top"] = json!({"type": "wall"});
    // A potential flow solves the viscous equations too, and this one has a hoop stress.
    let potential = pipe(["2*x^2 - y^2 + 1", "-2*x*y"]);
    let sizes = lab.size([8, 32], [32, 128]);
    lab.table("Flow, on jittered meshes | L2(u), coarse | L2(u), fine | Order | Order of the largest error at the axis");
    let in_pipe: fn(f64, f64) -> f64 = |_, y| 2.0 * (1.0 - y * y);
    for (label, case, exact, is_pipe) in [
        ("Poiseuille", poiseuille, in_pipe, true),
        (
            "Potential flow towards the axis",
            potential,
            |x, y| 2.0 * x * x - y * y + 1.0,
            false,
        ),
    ] {
        let [coarse, fine] =
            sizes.map(|size| lab.run(&case, &format!("mesh.segments={size} output.fields=true")));
        let refinement = (fine.number("/mesh/cells") / coarse.number("/mesh/cells")).sqrt();
        let at_axis = (error_at_axis(&coarse, exact) / error_at_axis(&fine, exact)).log(refinement);
        let cells = [
            figure(error(&coarse, &["u", "v"])),
            figure(error(&fine, &["u", "v"])),
            lab.at_least(order(&coarse, &fine, &["u", "v"]), 1.8),
            if is_pipe {
                lab.at_least(at_axis, 1.8)
            } else {
                figure(at_axis)
            },
        ];
        lab.row(label, cells);
    }
}

/// The mean temperature of what flows across a line from the axis to the wall.
pub fn bulk_temperature(results: &Results, line: &str) -> f64 {
    let [y, u, temperature] = ["y", "u", "temperature"].map(|name| results.column(line, name));
    let integral =
        |value: &dyn Fn(usize) -> f64| (0..y.len()).map(|i| y[i] * u[i] * value(i)).sum::<f64>();
    integral(&|i| temperature[i]) / integral(&|_| 1.0)
}

/// The Nusselt number at the line `section` of the shipped pipe.
fn nusselt(results: &Results, conductivity: f64) -> f64 {
    let line = "line_section.csv";
    let [x, radius, at_wall] =
        ["x", "y", "temperature"].map(|name| results.column(line, name).pop().unwrap());
    on_surface(results, "top", "heat_flux", x) * 2.0 * radius
        / (conductivity * (at_wall - bulk_temperature(results, line)))
}

experiment!(round_pipe, "cpu", cpu_only);
fn round_pipe(lab: &mut Lab) {
    // At a Péclet number of 140, the profile has developed long before the section.
    let (case, (radius, length, speed)) = (shipped("heated-pipe"), (0.002, 0.08, 0.005));
    let settings = format!("mesh.size=radius/{}", lab.size(10, 20));
    let results = lab.run(&case, &settings);
    lab.table(COMPARISON);
    lab.compare(
        "Nu at a fixed temperature",
        nusselt(&results, 0.6),
        3.6568,
        1.0,
    );
    lab.compare(
        "Flow rate",
        results.number("/flow_rates/right"),
        PI * radius * radius * speed,
        0.01,
    );
    let flux = "boundaries.top.temperature=null boundaries.top.heat_flux=1000 output.forces.top={}";
    for (label, precision) in [("", ""), (", in f32", "--precision f32")] {
        let results = lab.run(&case, &format!("{settings} {flux} {precision}"));
        lab.compare(
            format!("Nu at a fixed flux{label}"),
            nusselt(&results, 0.6),
            48.0 / 11.0,
            1.0,
        );
        lab.compare(
            format!("Heat flow{label}"),
            results.number("/heat_flows/top"),
            2000.0 * PI * radius * length,
            0.01,
        );
        lab.compare(
            format!("Force on the wall{label}"),
            results.number("/forces/top/fx"),
            8e-3 * PI * speed * length,
            0.5,
        );
    }
    let periodic = json!({
        "mesh": {"rectangle": {"x": [0, 0.5], "y": [0.5, 1]}, "segments": lab.size(16, 32), "periodic": ["x"]},
        "physics": {"axisymmetric": true, "viscosity": 1, "mean_velocity": [1, 0]},
        "boundaries": {"default": {"type": "wall"}},
        "time": {"end": 0.3}
    });
    let force = lab.run(&periodic, "").number("/final/driving_force_x");
    lab.compare(
        "Force that drives an annulus, marched",
        force,
        8.0 / (1.25 - 0.75 / 2f64.ln()),
        0.5,
    );
}

experiment!(sphere, "cpu");
fn sphere(lab: &mut Lab) {
    let size = lab.size(
        "mesh.grading=0.15 mesh.holes.0.size=0.05 mesh.layers.sphere.first=0.01",
        "",
    );
    lab.table(COMPARISON);
    // Tabata and Itakura (1998), and the formula of Mei, Klausner and Lawrence (1994).
    let bubble = 16.0 / 50.0 * (1.0 + 1.0 / (8.0 / 50.0 + 0.5 * (1.0 + 3.315 / 50f64.sqrt())));
    let flows = [
        ("cd at Re 20", "constants.reynolds=20", 2.724, 1.0),
        ("cd at Re 100", "", 1.0895, 1.0),
        (
            "cd at Re 50 with slip, as of a bubble",
            "constants.reynolds=50 boundaries.sphere.type=slip",
            bubble,
            2.0,
        ),
    ];
    for (label, settings, drag, percent) in &flows[..if lab.is_on_cpu() { 3 } else { 1 }] {
        let results = lab.run(&shipped("sphere"), &format!("{size} {settings}"));
        lab.compare(label, results.number("/forces/sphere/cd"), *drag, *percent);
    }
}
