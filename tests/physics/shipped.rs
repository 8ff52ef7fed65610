//! Every shipped case, coarsened, against the values that it gave when it was last checked.
//!
//! These catch any change of the scheme. They do not show that it is right; the experiments do.

use crate::lab::{in_project, run, shipped};
use std::collections::BTreeSet;

/// The case, how it is coarsened, and its steps, final kinetic energy and largest vorticity.
#[rustfmt::skip]
const PINNED: [(&str, &str, [f64; 3]); 25] = [
    ("airfoil", "", [58.0, 7.51569784e1, 9.19382934e1]),
    ("backward-step", "mesh.size=0.25", [26.0, 7.57719933e0, 5.88445366e0]),
    ("cavity", "mesh.segments=16", [139.0, 4.17567623e-2, 3.62481641e1]),
    ("cylinder", "mesh.size=0.08 mesh.holes.0.size=0.015", [28.0, 2.15385797e-2, 3.02010250e1]),
    ("cylinder-shedding", "mesh.size=0.08 mesh.holes.0.size=0.015 time.end=0.3", [81.0, 5.00351307e-1, 2.59573513e2]),
    ("double-shear-layer", "mesh.segments=24 time.end=0.4", [37.0, 4.22370722e-1, 2.64384937e1]),
    ("dye", "mesh.segments=12 time.end=0.5", [18.0, 7.59016066e-3, 2.60915379e1]),
    ("field-loop", "mesh.segments=24 time.end=0.25", [47.0, 5.00000000e0, 3.81581785e-7]),
    ("gresho", "mesh.segments=16 time.end=0.3", [14.0, 8.01499247e-2, 1.06385438e1]),
    ("hartmann", "mesh.segments=4 time.end=1", [69.0, 1.91918756e-1, 2.92375575e0]),
    ("heated-cavity", "mesh.segments=24", [70.0, 1.59887467e-6, 2.00996591e1]),
    ("heated-pipe", "constants.length=0.02", [18.0, 4.18395829e-9, 9.93864234e0]),
    ("kovasznay", "mesh.segments=12", [30.0, 2.12237748e0, 9.44918389e0]),
    ("mhd-vortex", "mesh.segments=20", [5.0, 4.09554602e0, 2.99878091e0]),
    ("naca0012-turbulent", "mesh.grading=0.25 mesh.holes.0.size=0.02 mesh.layers.airfoil.first=2e-5 constants.angle_of_attack=0", [91.0, 5.00000046e5, 3.03817097e4]),
    ("naca2412", "mesh.grading=0.3 mesh.holes.0.size=0.03", [84.0, 1.80012923e3, 1.81130072e2]),
    ("orszag-tang", "mesh.segments=20 time.end=0.3", [28.0, 7.41000873e1, 4.73605804e0]),
    ("shock-tube", "mesh.segments=20", [26.0, 3.43085990e-1, 3.95401713e-1]),
    ("solid-rotor", "mesh.segments=20", [11.0, 4.95705036e-3, 4.77209700e0]),
    ("sphere", "mesh.grading=0.3 mesh.holes.0.size=0.05", [44.0, 1.13098889e5, 2.08523775e1]),
    ("taylor-green", "mesh.segments=20", [3.0, 8.84176486e0, 1.87742053e0]),
    ("taylor-green-euler", "mesh.segments=20", [5.0, 9.13117684e0, 1.91843685e0]),
    ("taylor-green-explicit", "mesh.segments=20", [8.0, 8.28282991e0, 1.79731157e0]),
    ("taylor-green-implicit", "mesh.segments=20", [5.0, 8.28966236e0, 1.79618374e0]),
    ("taylor-green-low-mach", "mesh.segments=20", [3.0, 9.78071389e0, 1.96448101e0]),
];

/// By pinned value, a change that is only round-off. The field loop's vorticity is nearly zero, but has
/// the round-off of a velocity of 2 over a cell.
const ROUND_OFF: [f64; 3] = [0.0, 0.0, 1e-11];

#[test]
fn every_shipped_case_gives_its_pinned_values() {
    let files = std::fs::read_dir(in_project("cases"))
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let names: BTreeSet<String> = files
        .filter_map(|file| file.strip_suffix(".json").map(str::to_owned))
        .collect();
    assert_eq!(
        names,
        PINNED.iter().map(|(name, ..)| name.to_string()).collect()
    );
    let mut changed = Vec::new();
    for (name, settings, pinned) in PINNED {
        let results = run(
            &shipped(name),
            &format!("{settings} output.pictures=true --threads 2"),
        );
        let values = ["/steps", "/final/kinetic_energy", "/final/max_vorticity"]
            .map(|pointer| results.number(pointer));
        let differs =
            |k: usize| (values[k] - pinned[k]).abs() > 1e-7 * values[k].abs() + ROUND_OFF[k];
        if (0..3).any(differs) {
            changed.push(format!(
                "({name:?}, {settings:?}, [{:.1}, {:.8e}, {:.8e}]),",
                values[0], values[1], values[2]
            ));
        }
    }
    assert!(
        changed.is_empty(),
        "these cases now give:\n{}",
        changed.join("\n")
    );
}
