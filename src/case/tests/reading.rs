//! Encodings, syntax, places in errors, the schema and the resolved case.

use super::*;
use glam::DVec2;
use serde_json::{Value, json};

const MANUAL: &str = include_str!("../../../docs/case-file.md");

fn from_bytes(bytes: &[u8]) -> Result<Case> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("my côté.json");
    std::fs::write(&path, bytes).unwrap();
    Case::from_file(path, &[])
}

#[test]
fn keys_reach_their_settings() {
    let case = from_bytes(CHANNEL.as_bytes()).unwrap();
    assert_eq!(case.name, "my côté");
    assert_eq!(case.physics.viscosity, 0.001);
    let MeshSource::Generated(domain) = &case.mesh.source else {
        panic!("not a generated mesh");
    };
    assert!(matches!(domain.outline, Shape::Rectangle { max, .. } if max == DVec2::new(2.2, 0.41)));
    let holes: Vec<_> = domain.holes.iter().map(|h| (&*h.name, h.size)).collect();
    assert_eq!(holes, [("hole", Some(0.003)), ("hole2", None)]);
    let names: Vec<_> = case.boundaries.iter().map(|b| &b.name).collect();
    assert_eq!(names, ["left", "out.1", "default"]);
    assert_eq!(case.output.lines[0].points, 101);
    let references: Vec<_> = case.output.forces.iter().map(|f| f.reference).collect();
    assert_eq!(references, [Some((0.2, 0.1)), None]);
}

#[test]
fn encodings_and_line_endings_do_not_matter() {
    let expected = settings(&from_bytes(CHANNEL.as_bytes()).unwrap());
    for (mark, ending) in [("", "\r\n"), ("\u{feff}", "\r"), ("\u{feff}", "\r\n")] {
        let text = format!("{mark}// note\n{CHANNEL}").replace('\n', ending);
        let utf16 = |order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
        let utf8 = text.clone().into_bytes();
        for bytes in [utf8, utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)] {
            let case = from_bytes(&bytes).unwrap();
            assert_eq!(settings(&case), expected);
            let message = case.error("time.end", "why").to_string();
            assert!(message.ends_with("my côté.json:18: time.end: why"));
        }
    }
    assert_refused(
        from_bytes(b"{\n\"name\": \"\xe9\"}"),
        ":2: the text is neither",
    );
}

#[test]
fn comments_trailing_commas_and_letter_case_do_not_matter() {
    let text = CHANNEL
        .replace("0.003}", "3E-3/* fine,\n */,} # hole\n")
        .replace("[0.15, 0.2]", "[.15, +0.2,], // probe\n")
        .replace("outflow", "OutFlow");
    let read = |text| settings(&Case::from_json(text, &[]).unwrap());
    assert_eq!(read(&text), read(CHANNEL));
}

#[test]
fn errors_give_the_line_and_the_key() {
    #[rustfmt::skip]
    let edits = [
        ("viscosity", "viscocity", "line 11: physics.viscocity: unknown key; did you mean `viscosity`?"),
        ("every", "cfl", "line 19: output.cfl: unknown key here; it belongs in time"),
        ("sides", "side", "line 8: mesh.holes.1.polygon.side: unknown key; did you mean `sides`?"),
        ("\"wall", "\"wal", "found \"wal\"; did you mean `wall`?"),
        ("max_step", "end", "line 17: time.end: duplicate key; it is also on line 17"),
        ("\"end\": 12,", "", "line 17: time.end: is missing"),
        ("12", "null", "line 17: time.end: expected a number or a formula, found null"),
        ("12", "NaN", "line 17: time.end: expected a finite number"),
        ("12", "2*pi", "line 17: time.end: expected a value (words and formulas go in quotes)"),
        ("[0.2, 0.2]", "[0.2]", "line 7: mesh.holes.0.circle.center: expected 2 items, found 1"),
        ("x > 2.19", "t > 1", "line 14: boundaries.out.1.where: column 1: `t` has no meaning"),
        ("1/Re", "1/re", "line 3: constants.nu: column 3: unknown name `re`; did you mean `Re`?"),
        ("0.003},", "0.003}", "line 8: mesh.holes: expected a comma, or the ] for the bracket on line 6"),
        ("\"time\"", "“time”", "line 17: expected a key in double quotes, found “"),
        ("\"wall\"", "\"wall", "line 15: boundaries.default.type: the closing quote is missing"),
        ("\"time\"", "/* \"time\"", "line 17: this comment has no closing */"),
        ("front", "", "line 19: output.probes: a name cannot be empty"),
    ];
    for (old, new, expected) in edits {
        assert_refused(Case::from_json(&CHANNEL.replace(old, new), &[]), expected);
    }
}

#[test]
fn later_errors_fall_back_to_the_enclosing_key() {
    let case = Case::from_json(CHANNEL, &["mesh.holes.0.size=0.01"]).unwrap();
    for (key, expected) in [
        ("mesh.holes.1.name", "line 8: mesh.holes.1.name: why"),
        ("boundaries.top", "line 12: boundaries.top: why"),
        ("solver.tolerance", "line 1: solver.tolerance: why"),
        ("mesh.holes.0.size", "mesh.holes.0.size (from --set): why"),
    ] {
        assert_eq!(case.error(key, "why").to_string(), expected);
    }
}

#[test]
fn files_that_are_no_case_are_refused() {
    assert_refused(from_bytes(b""), "the case is empty");
    assert_refused(from_bytes(b"{"), "the text ends");
    assert_refused(from_bytes(b"[]"), "a case is an object");
    assert_refused(from_bytes(b"{} {}"), "nothing after the closing bracket");
    assert_refused(from_bytes(&[b'['; 100_000]), "at most 32 deep");
    assert_refused(from_bytes(&vec![b' '; 5 << 20]), "at most 4 MiB");
    assert_refused(
        Case::from_file("absent.json", &[]),
        "absent.json: cannot read",
    );
}

#[test]
fn the_resolved_case_has_the_defaults() {
    let expected = json!({
        "name": "case",
        "constants": {},
        "mesh": {
            "circle": {"center": [0, 0], "radius": 1},
            "segments": 8, "grading": 0.15, "jitter": 0, "periodic": [],
        },
        "physics": {"model": "incompressible", "density": 1, "viscosity": 0},
        "initial": {},
        "boundaries": {},
        "time": {"end": 1, "method": "auto", "cfl": 0.9},
        "scheme": {"order": 2, "viscosity": "auto", "limiter": false},
        "solver": {"preconditioner": "auto"},
        "exact": {},
        "output": {"fields": true, "probes": {}, "lines": {}, "forces": {}},
    });
    assert_eq!(Case::from_json(SMALLEST, &[]).unwrap().resolved(), expected);
}

#[test]
fn the_resolved_case_reads_back_from_another_folder() {
    for overrides in [
        &[r#"mesh={"file": "meshes/wing.msh"}"#, "time.step=0.1"][..],
        &[
            "physics.model=weakly_compressible",
            "physics.sound_speed=1/3",
        ],
        &["physics.model=mhd", "boundaries.left.magnetic_field=[0,1]"],
    ] {
        let case = Case::from_json(CHANNEL, overrides).unwrap();
        let again = from_bytes(case.resolved().to_string().as_bytes()).unwrap();
        assert_eq!(settings(&again), settings(&case));
        assert_eq!(again.resolved(), case.resolved());
    }
}

#[test]
fn a_mesh_file_is_relative_to_the_case_file() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("case.json");
    std::fs::write(&file, SMALLEST).unwrap();
    for mesh in [
        r#"mesh={"file": "a/b.msh"}"#,
        r#"mesh={"file": "a\\b.msh"}"#,
    ] {
        let source = Case::from_file(&file, &[mesh]).unwrap().mesh.source;
        let expected = folder.path().join("a").join("b.msh");
        assert!(matches!(source, MeshSource::File { path, scale: 1.0 } if path == expected));
    }
}

/// Checks the keys and choices under `schema` against a section of the manual, and counts the keys.
fn check_documented(schema: &Value, section: &str) -> usize {
    let listed =
        |word| ['`', '"'].map(|q| section.contains(&format!("{q}{word}{q}"))) != [false; 2];
    let mut count = 0;
    for (key, member) in schema["properties"].as_object().into_iter().flatten() {
        assert!(listed(key.as_str()), "{key} is not in the manual");
        assert!(
            member["description"].is_string(),
            "{key} has no description"
        );
        count += 1 + check_documented(member, section);
    }
    for choice in schema["enum"].as_array().into_iter().flatten() {
        assert!(
            listed(choice.as_str().unwrap()),
            "{choice} is not in the manual"
        );
    }
    let branches = schema["anyOf"].as_array().into_iter().flatten();
    let inner = ["items", "additionalProperties"].map(|keyword| schema.get(keyword));
    (branches.chain(inner.into_iter().flatten()))
        .fold(count, |count, part| count + check_documented(part, section))
}

#[test]
fn the_manual_has_every_key_in_its_section() {
    let schema = schema();
    assert!(check_documented(&schema, MANUAL) > 80);
    let mut sections = 0;
    for section in MANUAL.split("\n## ") {
        if let Some(member) = schema["properties"].get(section.lines().next().unwrap()) {
            sections += usize::from(check_documented(member, section) > 0);
        }
    }
    assert_eq!(sections, 10);
}

#[test]
fn the_example_in_the_manual_is_a_case() {
    let example = MANUAL.split("```").nth(1).unwrap();
    let case = Case::from_json(example.trim_start_matches("json"), &[]).unwrap();
    assert_eq!(case.output.forces[0].name, "cylinder");
}

#[test]
fn near_misses_are_near() {
    let names = ["left", "right", "top", "cylinder", "x"];
    for (word, expected) in [
        ("rigth", Some("right")),
        ("TOP", Some("top")),
        ("cyl", Some("cylinder")),
        ("inlet", None),
        ("z", None),
    ] {
        assert_eq!(crate::spelling::near_miss(word, names), expected, "{word}");
    }
}
