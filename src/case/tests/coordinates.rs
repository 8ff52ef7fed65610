//! Coordinate files, as catalogues and spreadsheets write them.

use crate::case::coordinates::{Coordinates, parse};
use glam::DVec2;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const SELIG: &str =
    "FOIL 12\n1.0 0.0\n0.6 0.05\n0.2 0.06\n0.0 0.0\n0.2 -0.04\n0.6 -0.03\n1.0 0.0\n";
const LEDNICER: &str = "FOIL 12\n 4. 4.\n\n0.0 0.0\n0.2 0.06\n0.6 0.05\n1.0 0.0\n\n\
                        0.0 0.0\n0.2 -0.04\n0.6 -0.03\n1.0 0.0\n";
const POINTS: [[f64; 2]; 6] = [
    [1.0, 0.0],
    [0.6, 0.05],
    [0.2, 0.06],
    [0.0, 0.0],
    [0.2, -0.04],
    [0.6, -0.03],
];

fn points(text: &str) -> Vec<[f64; 2]> {
    let read = parse(text.as_bytes()).unwrap_or_else(|cause| panic!("{cause}\n{text}"));
    read.points.iter().map(DVec2::to_array).collect()
}

#[test]
fn every_layout_gives_the_same_points() {
    for text in [
        SELIG.into(),
        LEDNICER.into(),
        LEDNICER.replace(" 4. 4.", ""),
        LEDNICER
            .replace(" 4. 4.", "4 3")
            .replace("\n\n0.0 0.0\n0.2 -", "\n0.2 -"),
        SELIG.replace("FOIL 12\n", ""),
        SELIG.replace("FOIL 12", "\u{feff}2412"),
        SELIG.replace("FOIL 12", "FOIL\n-2.0 3.0 -2.5 3.5"),
        SELIG.replace("FOIL 12", "FOIL\n4 3"),
        SELIG.replace("0.0 0.0\n", "0.0 0.0 # nose\n\n0.0 1e-17\n"),
        SELIG.replace("-0.03\n1.0 0.0\n", "-0.03\n\u{1a}"),
        SELIG.replace("0.05", "5.0D-02").replace("0.06", ".6E-1"),
        SELIG.replace(' ', "\t").replace('\n', "\r\n"),
        SELIG.replace(' ', ",").replace('\n', "\r"),
        SELIG.replace(' ', ", "),
        SELIG.replace(' ', ";").replace('.', ","),
        SELIG.replace('\n', " 0\n"),
        SELIG.replace(
            "FOIL 12",
            "8 NumCoords ! count\n! reference\n0.25 0\n! outline",
        ),
        SELIG.replace("12\n1.0 0.0", "12\n1.0 ......\n1.0 (0.0)"),
        format!("{SELIG}\nDrawn for a glider\n26/10/2001 at 0.3 m"),
    ] {
        assert_eq!(points(&text), POINTS, "{text}");
    }
    let utf16: Vec<_> = SELIG.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let latin1 = [b"G\xf6ttingen ", SELIG.as_bytes()].concat();
    for bytes in [utf16, latin1] {
        assert_eq!(parse(&bytes).unwrap().points, POINTS.map(DVec2::from));
    }
}

#[test]
fn only_text_after_the_last_point_gets_a_notice() {
    let notice = |text: &str| parse(text.as_bytes()).unwrap().notice;
    assert_eq!(notice(SELIG), None);
    let told = notice(&format!("{SELIG}\nBy hand")).unwrap();
    assert!(told.starts_with("line 10: \"By hand\" follows the last point"));
}

#[test]
fn points_are_not_mistaken_for_counts_or_surfaces() {
    let per_cent = "3 3\n0 0\n30 6\n100 1\n0 0\n30 -4\n100 -1";
    let expected = [[100, 1], [30, 6], [0, 0], [30, -4], [100, -1]];
    assert_eq!(points(per_cent), expected.map(|point| point.map(f64::from)));
    assert_eq!(points("2 2\n4 2\n5 3\n4 4\n2 4").len(), 5);
    let bracket = "10 0\n10 1\n1 1\n1 9\n10 9\n10 10\n0 10\n0 0";
    assert_eq!(points(bracket)[..2], [[10.0, 0.0], [10.0, 1.0]]);
}

#[test]
fn a_trailing_edge_that_rounding_has_flattened_is_cut_back() {
    let text = SELIG.replace("12\n1.0 0.0", "12\n1.001 0.0\n1.0 0.0") + "1.001 0.0";
    assert_eq!(points(&text), POINTS);
}

#[test]
fn faults_are_refused_with_their_line() {
    let many: String = (0..30_000).map(|k| format!("{k} 0\n")).collect();
    for (text, expected) in [
        (
            SELIG.replace("0.06", "0.o6"),
            "line 4: expected a point as on line 2, found \"0.2 0.o6\"",
        ),
        (
            SELIG.replace("12\n1.0 0.0", "12\n1.0 O.0"),
            "line 2: expected a point as `x y`",
        ),
        (SELIG.replace("0.0 0.0", "nose"), "line 5: expected"),
        (format!("{SELIG}l.0 0.0"), "line 9: expected"),
        (SELIG.replace(" 0.06", ""), "line 4: expected"),
        (SELIG.replace("0.06", "0.06 1"), "line 4: expected"),
        (
            SELIG.replace("0.06", "NaN"),
            "line 4: the coordinates must be finite",
        ),
        (
            SELIG.replace("0.0 0.0", "999. 999."),
            "line 5: a second element",
        ),
        (
            LEDNICER.replace("0.2 0.06\n", ""),
            "line 2: announces 4 + 4 points, but 7 follow",
        ),
        (
            "<html>\n</html>".into(),
            "line 1: no line from here on holds a point",
        ),
        ("0 0\n1 0\n1 0".into(), "corners, not 2"),
        (
            many,
            "line 20002: a coordinate file has at most 20000 points",
        ),
        (" ".repeat(5 << 20), "at most 4 MiB"),
    ] {
        let cause = parse(text.as_bytes()).unwrap_err();
        assert!(cause.contains(expected), "`{expected}` is not in: {cause}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 3000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn a_damaged_file_is_read_or_refused_with_a_cause(
        text in prop::sample::select(&[SELIG, LEDNICER][..]),
        damage in prop::collection::vec(
            (any::<prop::sample::Index>(), 0..12_usize, prop::sample::select(
                vec![&b""[..], b"\n", b"\0", b"\xff", b",", b"-", b"e308", b"e999", b"9", b" ", b"#"]
            )),
            1..4,
        ),
    ) {
        let mut bytes = text.as_bytes().to_vec();
        for (place, length, insertion) in damage {
            let start = place.index(bytes.len());
            bytes.splice(start..bytes.len().min(start + length), insertion.iter().copied());
        }
        match parse(&bytes) {
            Ok(Coordinates { points, .. }) => prop_assert!(points.len() >= 3 && points.iter().all(|p| p.is_finite())),
            Err(cause) => prop_assert!(cause.starts_with("line ") || cause.contains("corners"), "{cause}"),
        }
    }
}
