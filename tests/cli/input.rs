//! Case files as people save them, and bad ones.

use crate::common::Sandbox;
use crate::{assert_untouched, channel, vortex};

#[test]
fn any_encoding_and_any_path_give_the_same_run() {
    let sandbox = Sandbox::with(&vortex());
    let history = sandbox.run("plain", &[]).text("history.csv");
    let text = format!("\u{feff}// écoulement\n{:#}", vortex())
        .replace("\"incompressible\"", "\"Incompressible\"")
        .replace("\n}", ",\n}")
        .replace('\n', "\r\n");
    let utf16 = |bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
    for (name, bytes) in [
        ("marque d'ordre", text.clone().into_bytes()),
        ("petit bout é", utf16(u16::to_le_bytes)),
        ("großes Ende", utf16(u16::to_be_bytes)),
    ] {
        let file = format!("mes études/{name}.json");
        sandbox.write(&file, bytes);
        sandbox
            .exec(&["run", &file, "--device", "cpu"])
            .expect(0, &[]);
        assert_eq!(
            sandbox
                .results(&format!("results/{name}"))
                .text("history.csv"),
            history
        );
    }
}

#[test]
fn a_bad_case_names_the_key_and_the_cause_and_touches_no_results() {
    let sandbox = Sandbox::with(&channel());
    let results = sandbox.run("out", &[]);
    let before = results.files();
    for (change, words) in [
        ("physics.viscosty=1", &["viscosty", "viscosity"][..]),
        ("physics.viscosity=-1", &["physics.viscosity", "-1"]),
        (
            "physics.sound_speed=10",
            &["physics.sound_speed", "incompressible"],
        ),
        ("time.end=soon", &["time.end", "soon"]),
        (
            "initial.velocity=[\"sqrt(x - 1)\", 0]",
            &["initial.velocity"],
        ),
        ("boundaries.default=null", &["bottom", "top"]),
        ("boundaries.right.type=wall", &["inflow", "outflow"]),
        (
            "output.probes.low=[5, 5]",
            &["output.probes.low", "outside"],
        ),
        ("output.forces.botom={}", &["botom", "bottom"]),
        ("output.every=1e-12", &["output.every", "at least"]),
        ("mesh.segments=100000", &["mesh.segments"]),
        ("no-value", &["--set", "no-value"]),
    ] {
        let exit = sandbox.try_run("out", &["--set", change]).expect(2, words);
        assert_eq!(exit.stdout, "");
        assert_untouched(&results, &before);
        sandbox
            .exec(&["check", "case.json", "--set", change])
            .expect(2, words);
    }
}

#[test]
fn a_bad_file_is_refused_with_its_line() {
    let sandbox = Sandbox::empty();
    sandbox
        .try_run("out", &[])
        .expect(2, &["case.json", "cannot read"]);
    for (text, words) in [
        (
            "{\n\"time\": {\"end\": 1},\n\"time\": {}\n}",
            ["case.json:3", "time"],
        ),
        (
            "{\n\"time\": {\"end\": 1}\n\"mesh\": {}\n}",
            ["case.json:3", "expected"],
        ),
        ("{\n\"mesch\": {}\n}", ["case.json:2", "`mesh`"]),
    ] {
        sandbox.write("case.json", text);
        sandbox.try_run("out", &[]).expect(2, &words);
    }
    assert!(!sandbox.path("out").exists());
}

#[test]
fn a_formula_with_an_impossible_value_is_refused_with_its_place() {
    const GAS: &str = r#"physics={"model":"weakly_compressible","sound_speed":9}"#;
    const MHD: &str = r#"physics={"model":"mhd"}"#;
    const FIELD: &str = "boundaries.left.magnetic_field=[0,0]";
    let faults: [(&[&str], &[&str]); 8] = [
        (
            &[r#"initial.velocity=["sqrt(x-1)",0]"#],
            &["initial.velocity", "not a finite number near x = "],
        ),
        (
            &[r#"physics.force=[0,"log(y-0.5)"]"#],
            &["physics.force", "not a finite number"],
        ),
        (
            &[r#"exact.pressure="1/x""#],
            &["exact.pressure", "not a finite number"],
        ),
        (
            &["boundaries.left.velocity.0=sqrt(0.3-t)"],
            &["boundaries.left.velocity", "at t = 0.3"],
        ),
        (
            &[GAS, "initial.density=1-x"],
            &["initial.density", "must be positive"],
        ),
        (
            &[GAS, "boundaries.right.pressure=81-400*t"],
            &["boundaries.right.pressure", "absolute"],
        ),
        (
            &[
                MHD,
                FIELD,
                "initial.magnetic_potential=x^2",
                r#"boundaries.top={"type":"wall","velocity":[1,0]}"#,
            ],
            &["boundaries.top", "moving conductor"],
        ),
        (
            &[
                r#"physics={"model":"gpr","shear_speed":1}"#,
                r#"boundaries={"default":{"type":"wall"}}"#,
                r#"initial.distortion=[["1-x",0],[0,1]]"#,
            ],
            &["initial.distortion", "determinant"],
        ),
    ];
    let sandbox = Sandbox::with(&channel());
    for (overrides, words) in faults {
        let flags: Vec<&str> = overrides
            .iter()
            .flat_map(|setting| ["--set", setting])
            .collect();
        sandbox.try_run("out", &flags).expect(2, words);
        sandbox
            .exec(&[&["check", "case.json"], &flags[..]].concat())
            .expect(2, words);
        assert!(!sandbox.path("out").exists());
    }
}
