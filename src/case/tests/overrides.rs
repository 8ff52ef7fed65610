//! `--set`.

use super::*;
use serde_json::{Value, json};

#[test]
fn overrides_change_the_case() {
    #[rustfmt::skip]
    let changes: [(&[&str], &str, Option<Value>); 15] = [
        (&["constants.Re=40"], "/constants/Re", Some(json!(40))),
        (&["constants.T=3", "time.end=T"], "/constants/T", Some(json!(3))),
        (&["time.end = 2*pi"], "/time/end", Some(json!("2*pi"))),
        (&["solver.preconditioner=Jacobi"], "/solver/preconditioner", Some(json!("jacobi"))),
        (&["boundaries.out.1.where=x==2"], "/boundaries/out.1/where", Some(json!("x==2"))),
        (&["mesh.holes[1].size=0.5"], "/mesh/holes/1/size", Some(json!(0.5))),
        (&["mesh.holes.2.circle.radius=1"], "/mesh/holes/2/name", Some(json!("hole3"))),
        (&["mesh.holes.0=null"], "/mesh/holes/0/circle", None),
        (&["output=null", "output.every=2"], "/output/probes/front", None),
        (&["time.step=null"], "/time/max_step", Some(json!(0.1))),
        (&["mesh.segments=40"], "/mesh/size", None),
        (&["mesh.segments=40", "mesh.size=1"], "/mesh/segments", None),
        (&["time.cfl=0.5", "time.step=0.1"], "/time", Some(json!({"end": 12, "method": "auto", "step": 0.1}))),
        (&["time.step=0.1", "time.cfl=0.5"], "/time", Some(json!({"end": 12, "method": "auto", "cfl": 0.5}))),
        (&["time.step=0.1", "time.max_step=1"], "/time/step", None),
    ];
    for (overrides, pointer, expected) in changes {
        let resolved = Case::from_json(CHANNEL, overrides).unwrap().resolved();
        assert_eq!(
            resolved.pointer(pointer),
            expected.as_ref(),
            "{overrides:?}"
        );
    }
}

#[test]
fn bad_overrides_are_refused() {
    #[rustfmt::skip]
    let refusals = [
        ("time.end", "--set time.end: expected KEY=VALUE"),
        ("time.end=", "the value is missing"),
        ("time..end=1", "cannot be empty"),
        ("time.end.x=1", "no `x` inside a single value"),
        ("time.end=1//2", "time.end (from --set): column 3"),
        ("time.ned=null", "time.ned (from --set): unknown key; did you mean `end`?"),
        ("time.end=null", "time.end (from --set): is missing"),
        ("mesh.holes.5.size=1", "no item `5` in a list of 2"),
        ("initial.velocity=[sin(x), 0]", "formulas go in quotes"),
        ("constants.re=40", "neither has nor uses this constant; did you mean `Re`?"),
    ];
    for (text, expected) in refusals {
        assert_refused(Case::from_json(CHANNEL, &[text]), expected);
    }
}
