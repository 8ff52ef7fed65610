//! Heat transfer and buoyancy, against exact solutions and published data.

use crate::common::Results;
use crate::lab::{BOUNDED, COMPARISON, Lab, experiment, figure, history, shipped};
use serde_json::{Value, json};
use std::f64::consts::PI;

/// The Rayleigh number and the mean Nusselt number: de Vahl Davis (1983), and from 1e6 Le Quéré (1991).
const CAVITY: [(f64, f64); 5] = [
    (1e3, 1.118),
    (1e4, 2.243),
    (1e5, 4.519),
    (1e6, 8.825),
    (1e7, 16.523),
];

/// The conductivity at Prandtl number 0.71, if g β ΔT and the size are 1.
fn conductivity(rayleigh: f64) -> f64 {
    (0.71 * rayleigh).sqrt().recip()
}

/// The unit square with a hot and a cold wall.
fn cavity(rayleigh: f64, hot: &str, cold: &str) -> Value {
    json!({
        "mesh": {"rectangle": {"x": [0, 1], "y": [0, 1]}},
        "physics": {"viscosity": 0.71 * conductivity(rayleigh), "force": [0, -1], "heat": {"conductivity": conductivity(rayleigh), "expansion": 1}},
        "boundaries": {hot: {"type": "wall", "temperature": 1}, cold: {"type": "wall", "temperature": 0}, "default": {"type": "wall"}},
        "time": {"steady": true}
    })
}

fn heat_flow(results: &Results, name: &str) -> f64 {
    results.number(&format!("/heat_flows/{name}"))
}

experiment!(heated_cavity, "cpu");
fn heated_cavity(lab: &mut Lab) {
    lab.table("Ra | Cells | Iterations | Nu | Reference | Heat in less heat out, over heat in");
    for &(rayleigh, nusselt) in &CAVITY[..if lab.is_on_cpu() { 5 } else { 2 }] {
        let mesh = match rayleigh {
            ..=1e4 => format!("mesh.segments={}", lab.size(20, 64)),
            _ => format!(
                "mesh.segments={} mesh.layers.left.first=0.002 mesh.layers.right.first=0.002",
                lab.size(40, 64)
            ),
        };
        let results = lab.run(&cavity(rayleigh, "left", "right"), &mesh);
        let (heat_in, heat_out) = (heat_flow(&results, "left"), -heat_flow(&results, "right"));
        let found = heat_in / conductivity(rayleigh);
        let cells = [
            figure(results.number("/mesh/cells")),
            lab.at_most(results.number("/steps"), 200.0),
            lab.check(found, (found / nusselt - 1.0).abs() <= 0.01),
            figure(nusselt),
            lab.at_most((1.0 - heat_out / heat_in).abs(), 1e-5),
        ];
        lab.row(format!("{rayleigh:e}"), cells);
    }
}

experiment!(heat_in_other_settings, "cpu");
fn heat_in_other_settings(lab: &mut Lab) {
    // The shipped case has Ra 1e6 for a warming of 9.46 K.
    let (rayleigh, size) = lab.size((1e4, "mesh.segments=12"), (1e6, "mesh.segments=64"));
    let plain = heat_flow(&lab.run(&cavity(rayleigh, "left", "right"), size), "left")
        / conductivity(rayleigh);
    let (kinematic, diffusivity) = (1.8e-5 / 1.2, 1.8e-5 / 1.2 / 0.71);
    let warming = rayleigh * kinematic * diffusivity * 293.0 / (9.81 * 1e-3);
    let of_air = diffusivity * 1.2 * 1005.0;
    let air = format!("{size} constants.warming={warming} physics.heat.conductivity={of_air}");
    lab.table(COMPARISON);
    for (label, settings) in [
        ("Air in SI units", ""),
        ("The same in f32", "--precision f32"),
    ] {
        let results = lab.run(&shipped("heated-cavity"), &format!("{air} {settings}"));
        lab.compare(
            label,
            heat_flow(&results, "left") / (of_air * warming),
            plain,
            0.05,
        );
    }
    let small = cavity(1e4, "left", "right");
    let steady = heat_flow(&lab.run(&small, "mesh.segments=12"), "left") / conductivity(1e4);
    for (label, settings) in [
        ("Ra 1e4, marched", "time.method=explicit"),
        ("Ra 1e4, in implicit steps", "time.method=implicit"),
        ("Ra 1e4, as MHD with no field", "physics.model=mhd"),
    ] {
        if lab.is_on_cpu() {
            let results = lab.run(
                &small,
                &format!(r#"mesh.segments=12 time={{"end":50}} {settings}"#),
            );
            lab.compare(
                label,
                heat_flow(&results, "left") / conductivity(1e4),
                steady,
                1.0,
            );
        }
    }
}

experiment!(convection_onset, "cpu", cpu_only);
fn convection_onset(lab: &mut Lab) {
    lab.table(COMPARISON);
    // Chandrasekhar (1961): the wavenumber and the Rayleigh number at the onset.
    for (label, kind, wavenumber, critical) in [
        ("Ra at the onset, between walls", "wall", 3.117, 1707.762),
        ("Between slip walls", "slip", PI / 2f64.sqrt(), 657.511),
    ] {
        let growth = |lab: &mut Lab, rayleigh: f64| {
            let diffusivity = rayleigh.sqrt().recip();
            let case = json!({
                "mesh": {"rectangle": {"x": [0, 2.0 * PI / wavenumber], "y": [0, 1]}, "size": lab.size(0.07, 0.035), "periodic": ["x"]},
                "physics": {"viscosity": diffusivity, "force": [0, -1], "heat": {"conductivity": diffusivity, "expansion": 1}},
                "initial": {"temperature": format!("1 - y + 0.001*cos({wavenumber}*x)*sin(pi*y)")},
                "boundaries": {"bottom": {"type": kind, "temperature": 1}, "top": {"type": kind, "temperature": 0}},
                "time": {"end": 0.8 / diffusivity}
            });
            let results = lab.run(&case, "");
            let [times, energies] = ["time", "kinetic_energy"].map(|name| history(&results, name));
            let (middle, last) = (
                times.partition_point(|&time| time < 0.4 / diffusivity),
                times.len() - 1,
            );
            (energies[last] / energies[middle]).ln() / ((times[last] - times[middle]) * diffusivity)
        };
        let [below, above] = [0.95, 1.05].map(|share| growth(lab, share * critical));
        lab.compare(
            label,
            critical * (0.95 + 0.1 * below / (below - above)),
            critical,
            2.0,
        );
    }
    // At rest is a steady state too, but an unstable one. Ouertatani et al. (2008) give the roll's Nu.
    let results = lab.run(
        &cavity(1e4, "bottom", "top"),
        lab.size("mesh.segments=24", "mesh.segments=64"),
    );
    lab.compare(
        "Nu of a square heated from below, steady from rest at Ra 1e4",
        heat_flow(&results, "bottom") / conductivity(1e4),
        2.158,
        1.0,
    );
}

experiment!(heated_cylinder, "cpu");
fn heated_cylinder(lab: &mut Lab) {
    let conductivity = 1.0 / (40.0 * 0.7);
    let case = json!({
        "mesh": {
            "rectangle": {"x": [-30, 40], "y": [-30, 30]}, "size": 4, "grading": lab.size(0.25, 0.08),
            "holes": [{"name": "body", "circle": {"radius": 0.5}, "size": lab.size(0.07, 0.02)}]
        },
        "physics": {"viscosity": 1.0 / 40.0, "heat": {"conductivity": conductivity}},
        "boundaries": {"body": {"type": "wall", "temperature": 1}, "right": {"type": "outflow"}, "default": {"type": "inflow", "velocity": [1, 0], "temperature": 0}},
        "time": {"steady": true}
    });
    let results = lab.run(&case, "");
    lab.table(COMPARISON);
    // The fit of Lange, Durst and Breuer (1998).
    lab.compare(
        "Nu at Re 40 and Pr 0.7",
        heat_flow(&results, "body") / (PI * conductivity),
        3.281,
        3.0,
    );
}

experiment!(heat_at_walls, "cpu");
fn heat_at_walls(lab: &mut Lab) {
    // A slab 0.02 m thick with k = 2 W/m K takes 500 W/m² on the left and 1e4 W/m³ inside, and gives both to air at 300 K.
    let slab = json!({
        "mesh": {"rectangle": {"x": [0, 0.02], "y": [0, 0.01]}, "segments": lab.size(12, 48), "jitter": 0.3},
        "physics": {"density": 1000, "viscosity": 1e-3, "heat": {"conductivity": 2, "specific_heat": 4000, "source": 1e4, "reference_temperature": 300}},
        "boundaries": {
            "left": {"type": "wall", "heat_flux": 500},
            "right": {"type": "wall", "heat_transfer": {"coefficient": 50, "ambient": 300}},
            "default": {"type": "wall"}
        },
        "time": {"steady": true},
        "output": {"probes": {"left": [0, 0.005]}}
    });
    let rise = 700.0 / 50.0 + 500.0 * 0.02 / 2.0 + 1e4 * 0.02f64.powi(2) / 4.0;
    lab.table(COMPARISON);
    for (label, settings) in [("steady", ""), ("marched", r#"time={"end":30000}"#)] {
        if lab.is_on_cpu() || settings.is_empty() {
            let results = lab.run(&slab, settings);
            lab.compare(
                format!("Rise at the heated wall, {label}"),
                results.number("/probes/left/temperature") - 300.0,
                rise,
                0.05,
            );
            lab.compare(
                format!("Heat to the air, {label}"),
                heat_flow(&results, "right"),
                -7.0,
                0.01,
            );
        }
    }
    let stratified = lab.run(
        &cavity(1e6, "top", "bottom"),
        r#"mesh.segments=12 mesh.jitter=0.3 initial.temperature=y time={"end":8}"#,
    );
    lab.table(BOUNDED);
    lab.bounded(
        "Speed of a stably stratified fluid, over √(g β ΔT L)",
        (2.0 * stratified.number("/final/kinetic_energy")).sqrt(),
        1e-10,
    );
}
