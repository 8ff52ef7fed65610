//! Damaged input gives an error with a place, or a case that reads back; never a panic.

use super::*;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

#[rustfmt::skip]
const FRAGMENTS: &[&str] = &[
    "", "{", "}", "[", "]", "\"", "\\", ",", ":", "/*", "//", "\n", "\0", "é", "-", "(", ")", "^",
    ".", "0", "9", "1e308", "1e-320", "null", "true", "{}", "[]", "[0, 1]", "x", "t", "nu", "\\ud800",
];

#[rustfmt::skip]
const KEYS: &[&str] = &[
    "mesh", "mesh.holes", "mesh.holes.1.polygon", "mesh.rectangle.x", "boundaries.out.1", "time",
    "constants", "physics", "output", "0", "1", "2", "size", "end", "step", "points", "type", "nu", "",
];

fn check(bytes: &[u8], overrides: &[&str]) {
    let result = Case::from_origin(Origin::new(
        Some("a.json".as_ref()),
        bytes.into(),
        overrides,
    ));
    match result {
        Ok(case) => {
            let again = Case::from_json(&case.resolved().to_string(), &[]).unwrap();
            assert_eq!(settings(&again), settings(&case));
        }
        Err(error) => {
            let message = error.to_string();
            assert!(message.starts_with("a.json:") || message.starts_with("--set "));
            assert!(!message.contains(": case: "), "no key in: {message}");
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 3000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn spliced_text(edits in prop::collection::vec((any::<Index>(), 0..4usize, select(FRAGMENTS)), 1..3)) {
        let mut bytes = CHANNEL.as_bytes().to_vec();
        for (at, length, fragment) in edits {
            let at = at.index(bytes.len());
            bytes.splice(at..bytes.len().min(at + length), fragment.bytes());
        }
        check(&bytes, &[]);
    }

    #[test]
    fn cut_and_corrupted_utf16(end: Index, at: Index, byte: u8) {
        let mut bytes: Vec<_> = CHANNEL.encode_utf16().flat_map(u16::to_le_bytes).collect();
        check(&bytes[..end.index(bytes.len())], &[]);
        *at.get_mut(&mut bytes) = byte;
        check(&bytes, &[]);
    }

    #[test]
    fn arbitrary_overrides(path in prop::collection::vec(select(KEYS), 1..4), value in select(FRAGMENTS)) {
        check(CHANNEL.as_bytes(), &[&format!("{}={value}", path.join("."))]);
    }
}
