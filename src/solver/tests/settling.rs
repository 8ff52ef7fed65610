//! `auto` tries implicit steps on a flow that settles, also across a checkpoint.

use super::solver;
use crate::backend::Backend;

const CYLINDER: &str = include_str!("../../../cases/cylinder.json");
const END: f64 = 10.0;

#[test]
fn a_flow_that_settles_without_thin_cells_goes_over_to_implicit_steps() {
    let backend = Backend::cpu();
    let start = |method: &str| {
        let time = format!(r#"time={{"end": {END}, "method": "{method}"}}"#);
        solver::<f64>(
            &backend,
            CYLINDER,
            &[&time, "mesh.size=0.06", "mesh.holes.0.size=0.008"],
        )
    };
    let (mut auto, mut resumed, mut explicit) = (start("auto"), start("auto"), start("explicit"));
    // A trial is due after these steps.
    while auto.clock.steps < 64 {
        auto.step(END).unwrap();
    }
    resumed.restore(&auto.snapshot().unwrap()).unwrap();
    while auto.accuracy.count < 20 {
        [&mut auto, &mut resumed]
            .into_iter()
            .for_each(|solver| solver.step(END).unwrap());
    }
    let snapshot = resumed.snapshot().unwrap();
    resumed = start("auto");
    resumed.restore(&snapshot).unwrap();
    for solver in [&mut auto, &mut resumed, &mut explicit] {
        while solver.clock.time < END {
            solver.step(END).unwrap();
        }
    }
    assert!(auto.snapshot().unwrap() == resumed.snapshot().unwrap());
    let steps = [auto.clock.steps, explicit.clock.steps];
    assert!(2 * steps[0] < steps[1], "{steps:?}");
    let ratio = auto.diagnostics.twice_energy / explicit.diagnostics.twice_energy;
    assert!((ratio - 1.0).abs() < 1e-3, "{ratio}");
}
