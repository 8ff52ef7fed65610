//! What the default scheme adds: second order, long runs, and very viscous flow.

use crate::lab::{
    BOUNDED, COMPARISON, Lab, error, experiment, history, largest, least, order, shipped,
};
use crate::waves::{alfven_wave, shear_wave, sound_wave};
use serde_json::{Value, json};

fn drifting_taylor_green(physics: Value) -> Value {
    let velocity = json!(["1 + sin(X)*cos(Y)*decay", "0.5 - cos(X)*sin(Y)*decay"]);
    let mut case = shipped("taylor-green");
    case["constants"] = json!({"nu": physics["viscosity"], "X": "x - t", "Y": "y - 0.5*t", "decay": "exp(-2*nu*t)", "p": "(cos(2*X) + cos(2*Y))/4*decay^2"});
    (case["initial"], case["exact"]) = (
        json!({"velocity": velocity}),
        json!({"velocity": velocity, "pressure": "p"}),
    );
    if physics.get("sound_speed").is_some() {
        (case["initial"]["pressure"], case["exact"]["pressure"]) =
            ("1e6 + p".into(), "1e6 + p".into());
    }
    (case["physics"], case["time"]["end"]) = (physics, 0.5.into());
    case
}

/// The components of the velocity, the pressure and the magnetic field.
const FIELDS: [&[&str]; 3] = [&["u", "v"], &["p"], &["bx", "by"]];

/// The order of its B is known to fall towards 1.5 on irregular meshes; the validation page says why.
const SHORT_VORTEX: &str = "MHD vortex, t = 0.25";

experiment!(orders, "cpu");
fn orders(lab: &mut Lab) {
    let low_mach = json!({"model": "weakly_compressible", "sound_speed": 1000, "viscosity": 0.02});
    // Each flow ends in its bounds on N² times the error of each field that it has.
    let flows: [(&str, Value, &str, &[f64]); _] = [
        (
            "Drifting Taylor-Green, inviscid",
            drifting_taylor_green(json!({"viscosity": 0})),
            "",
            &[32.0, 23.0],
        ),
        (
            "The same, ν = 0.1",
            drifting_taylor_green(json!({"viscosity": 0.1})),
            "",
            &[9.0, 13.0],
        ),
        (
            "The same, implicit viscosity",
            drifting_taylor_green(json!({"viscosity": 0.1})),
            "scheme.viscosity=implicit",
            &[8.0, 16.0],
        ),
        (
            "The same, ν = 0.02, c₀ = 1000, limiter",
            drifting_taylor_green(low_mach),
            "",
            &[27.0, 20.0],
        ),
        (
            "MHD vortex, t = 1",
            shipped("mhd-vortex"),
            "time.end=1",
            &[86.0, 83.0, 52.0],
        ),
        (SHORT_VORTEX, shipped("mhd-vortex"), "", &[40.0, 44.0, 33.0]),
        (
            "MHD vortex, drifting",
            shipped("mhd-vortex"),
            "constants.drift=1",
            &[40.0, 47.0, 31.0],
        ),
        ("Alfvén wave", alfven_wave(), "", &[0.46, 0.58, 0.73]),
        ("Shear wave", shear_wave(), "", &[1.5e-5]),
        (
            "Sound wave, limiter",
            sound_wave(),
            "time.max_step=STEP",
            &[7.8e-5, 2.2e-4],
        ),
    ];
    let sizes @ [coarse, fine] = lab.size([18, 36], [40, 80]);
    lab.table(&format!(
        "N = {coarse} to {fine} | L2(velocity) | Order | L2(p) | Order | L2(B) | Order"
    ));
    for (name, case, settings, constants) in flows {
        let [coarse, fine] = sizes.map(|segments: u32| {
            let settings = settings.replace("STEP", &(0.25 / f64::from(segments)).to_string());
            lab.run(
                &case,
                &format!("{settings} mesh.segments={segments} mesh.jitter=0.3"),
            )
        });
        let least_orders = match name {
            SHORT_VORTEX => [1.9, 1.9, lab.size(1.9, 1.75)],
            _ => [1.8; 3],
        };
        let mut cells = Vec::new();
        for ((components, least_order), constant) in
            FIELDS.into_iter().zip(least_orders).zip(constants)
        {
            cells.extend([
                lab.at_most(
                    error(&fine, components),
                    constant / f64::from(sizes[1]).powi(2),
                ),
                lab.at_least(order(&coarse, &fine, components), least_order),
            ]);
        }
        cells.resize(6, String::new());
        lab.row(name, cells);
    }
}

experiment!(taylor_green, "gpu");
fn taylor_green(lab: &mut Lab) {
    lab.table("`scheme.viscosity` | Steps | L2(u) | L2(p)");
    for treatment in ["auto", "implicit"] {
        let results = lab.run(
            &shipped("taylor-green"),
            &format!("scheme.viscosity={treatment}"),
        );
        let cells = [
            lab.at_most(results.number("/steps"), 16.0),
            lab.at_most(error(&results, &["u"]), 2e-4),
            lab.at_most(error(&results, &["p"]), 1.5e-3),
        ];
        lab.row(treatment, cells);
    }
}

/// The peaks are those of a spectral solution, as given by De Rosis, Lévêque and Chahine (2018).
fn orszag_tang(lab: &mut Lab) {
    lab.table(COMPARISON);
    let results = lab.run(
        &shipped("orszag-tang"),
        lab.size("time.end=0.5 solver.tolerance=1e-8", ""),
    );
    let (times, currents) = (history(&results, "time"), history(&results, "max_current"));
    for (time, peak, percent) in [(0.5, 18.24, 2.0), (1.0, 46.59, 4.0)]
        .into_iter()
        .take(lab.size(1, 2))
    {
        let step = times
            .iter()
            .position(|now| (now - time).abs() < 1e-12)
            .unwrap();
        lab.compare(
            format!("Peak current at t = {time}"),
            currents[step],
            peak,
            percent,
        );
    }
}
experiment!(orszag_tang, "cpu");

experiment!(long_runs, "cpu");
fn long_runs(lab: &mut Lab) {
    lab.table(BOUNDED);
    let segments = lab.size(16, 64);
    let ideal = lab.run(
        &shipped("orszag-tang"),
        &format!("mesh.segments={segments} physics={{\"model\":\"mhd\"}} time.end=10 output={{}}"),
    );
    let total: Vec<f64> = history(&ideal, "kinetic_energy")
        .iter()
        .zip(history(&ideal, "magnetic_energy"))
        .map(|(a, b)| a + b)
        .collect();
    let growth = largest(total.windows(2).map(|pair| pair[1] / pair[0]));
    lab.bounded(format!("Ideal Orszag-Tang, N = {segments}, to t = 10: the largest ratio of total energy over a step"), growth, 1.0);
    let end = lab.size(2, 10);
    let carried = lab.run(
        &shipped("field-loop"),
        &format!("mesh.segments={segments} time.end={end} output={{}}"),
    );
    let magnetic = history(&carried, "magnetic_energy");
    lab.bounded(format!("Field loop, N = {segments}, {end} crossings: the largest magnetic energy over the first"), largest(magnetic[1..].to_vec()) / magnetic[0], 1.0);
}

experiment!(very_viscous, "cpu");
fn very_viscous(lab: &mut Lab) {
    lab.table(BOUNDED);
    // A shear flow that the steps resolve, on cells so small that νΔt/h² = 1000.
    let (segments, steps) = lab.size((120, 2), (400, 5));
    let strip = json!({
        "constants": {"h": format!("2*pi/{segments}")},
        "mesh": {"rectangle": {"x": [0, "2*pi"], "y": [0, "4*h"]}, "segments": segments, "periodic": ["x", "y"], "jitter": 0.2},
        "physics": {"viscosity": 1e4},
        "initial": {"velocity": [0, "sin(x)"]},
        "exact": {"velocity": [0, "sin(x)*exp(-1e4*t)"]},
        "time": {"end": format!("{steps}*0.1*h^2"), "step": "0.1*h^2"}
    });
    let results = lab.run(&strip, "");
    let size = (2.0 * results.number("/final/kinetic_energy")).sqrt();
    lab.bounded(
        "Decaying shear flow: relative error at the end",
        error(&results, &["u", "v"]) / size,
        0.01,
    );

    // A wall that starts at once. The flow rises to a linear profile and never passes it.
    let segments = lab.size(12, 32);
    let couette = json!({
        "mesh": {"rectangle": {"x": [0, 1], "y": [0, 1]}, "segments": segments, "periodic": ["x"], "jitter": 0.2},
        "physics": {"viscosity": 1e5 / f64::from(segments * segments)},
        "boundaries": {"top": {"type": "wall", "velocity": [1, 0]}, "bottom": {"type": "wall"}},
        "exact": {"velocity": ["y", 0]},
        "time": {"end": 0.06, "step": 0.01},
        "output": {"probes": {"middle": [0.5, 0.5]}}
    });
    let results = lab.run(&couette, "");
    let speeds = results.column("probes.csv", "middle.u");
    lab.bounded(
        "Couette start-up: the largest fall of u in a step",
        -least(speeds.windows(2).map(|pair| pair[1] - pair[0])),
        1e-3,
    );
    lab.bounded(
        "Couette start-up: L2 error after six steps",
        error(&results, &["u", "v"]),
        1e-4,
    );

    // Stokes' oscillating wall, which `auto` takes with its many explicit stages.
    let layer = json!({
        "constants": {"u": "exp(-y)*cos(2*t - y)"},
        "mesh": {"rectangle": {"x": [0, 0.4], "y": [0, 2]}, "segments": 5, "periodic": ["x"], "jitter": 0.2},
        "physics": {"viscosity": 1},
        "initial": {"velocity": ["u", 0]},
        "boundaries": {"default": {"type": "wall", "velocity": ["u", 0]}},
        "exact": {"velocity": ["u", 0]},
        "time": {"end": 1}
    });
    let [staged, heun] = ["auto", "explicit"]
        .map(|treatment| lab.run(&layer, &format!("scheme.viscosity={treatment}")));
    lab.bounded(
        "Oscillating wall: the error with `auto` over that with `explicit`",
        error(&staged, &["u", "v"]) / error(&heun, &["u", "v"]),
        1.5,
    );
    lab.bounded(
        "Oscillating wall: their ratio of steps",
        staged.number("/steps") / heun.number("/steps"),
        0.1,
    );

    // Viscosity, however great, does not shorten an implicit step.
    for order in [1, 2] {
        let settings =
            format!("mesh.segments=16 scheme.order={order} scheme.viscosity=implicit time.end=0.5");
        let [thin, thick] = [0.01, 100.0].map(|nu| {
            history(
                &lab.run(
                    &shipped("taylor-green"),
                    &format!("{settings} constants.nu={nu}"),
                ),
                "dt",
            )[1]
        });
        lab.bounded(
            format!("Implicit step at ν = 0.01 over that at ν = 100, order {order}"),
            thin / thick,
            1.0,
        );
    }
}

/// Just past its limit of stability, a mode grows slowly enough for the step's bound to hide it.
#[test]
fn the_default_step_leaves_the_gresho_vortex_stable() {
    let divergence = |cfl: f64| {
        let settings = format!("time.end=0.4 time.cfl={cfl} solver.tolerance=1e-10");
        crate::lab::run(&shipped("gresho"), &settings).number("/final/div_u")
    };
    assert!(divergence(0.9) < 3.0 * divergence(0.6));
}
