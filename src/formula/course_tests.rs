//! The bounds on formulas in time, and the searches that rest on them.

use super::interval::Interval;
use super::operations::{BINARY, UNARY};
use super::{Definitions, Formula};
use glam::DVec2;

const AT: DVec2 = DVec2::new(0.3, -0.7);

fn formula(text: &str) -> Formula {
    text.parse().unwrap()
}

/// Every operation, on arguments that rise, fall and pass through zero.
fn every_operation() -> Vec<Formula> {
    let unary = UNARY.iter().map(|(name, _)| format!("{name}(0.9*t - x)"));
    let binary = BINARY.iter().flat_map(|&(name, _)| {
        [
            ["t*t - 1", "y*t"],
            ["2*t", "3"],
            ["t", "-2"],
            ["x", "floor(t)"],
        ]
        .map(|[a, b]| match name.starts_with(char::is_alphabetic) {
            true => format!("{name}({a}, {b})"),
            false => format!("({a}) {name} ({b})"),
        })
    });
    let others = ["-t^2/(t - x)", "!floor(t)", "if(t > x, t, y)", "t^1.5"].map(String::from);
    let mut all = Vec::from_iter(unary.chain(binary).chain(others).map(|text| formula(&text)));
    let rows = vec![[-1.0, 2.0], [0.0, -1.0], [0.5, 3.0], [0.5, 1.0], [2.0, 1.5]];
    let constants = [("a", "table(1 - t)".to_owned())];
    let definitions = Definitions::new(
        &constants,
        vec![("table".to_owned(), super::Rows::Numbers(rows))],
    )
    .unwrap();
    all.extend(super::Scope::get(&definitions, "a").cloned());
    all
}

#[test]
fn an_enclosure_holds_every_value_and_every_chord() {
    for formula in every_operation() {
        for (start, width) in
            (-12..12).flat_map(|k| [0.01, 0.4, 3.0].map(|width| (0.25 * f64::from(k), width)))
        {
            let enclosure = formula.enclose(AT, Interval::between(start, start + width));
            let values = Vec::from_iter(
                (0..=8).map(|k| formula.eval(AT, start + width * (f64::from(k) / 8.0))),
            );
            let holds = |bounds: Interval, value: f64| {
                let slack = 1e-9 * (1.0 + value.abs());
                !value.is_finite() || (bounds.low - slack..=bounds.high + slack).contains(&value)
            };
            let chords = values
                .windows(2)
                .map(|pair| (pair[1] - pair[0]) / (width / 8.0));
            let is_defined = values.iter().all(|value| value.is_finite());
            assert!(
                values.iter().all(|&value| holds(enclosure.value, value))
                    && chords
                        .filter(|_| is_defined)
                        .all(|slope| holds(enclosure.slope, slope)),
                "{formula:?} from {start} for {width}: {enclosure:?} and {values:?}"
            );
        }
    }
}

#[test]
fn the_enclosure_of_a_smooth_function_closes_in() {
    let steps = ["sign", "floor", "ceil", "round"];
    for (name, _) in UNARY.iter().filter(|(name, _)| !steps.contains(name)) {
        let start = if *name == "acosh" { 1.5 } else { 0.5 };
        let enclosure =
            formula(&format!("{name}(t)")).enclose(AT, Interval::between(start, start + 1e-6));
        assert!(
            enclosure.value.width() < 1e-5 && enclosure.slope.width() < 1e-4,
            "{name}"
        );
    }
}

#[test]
fn a_pulse_of_a_billionth_of_the_run_is_found() {
    let run = [0.0, 1000.0];
    let jumping = formula("x*(t > 617 && t < 617.000001)");
    let jump = |times| jumping.first_jump(AT, times, 1e-11, 0.0).unwrap();
    assert!((jump(run) - 617.0).abs() < 1e-10 && (jump([1000.0, 0.0]) - 617.000001).abs() < 1e-10);
    let smooth = formula("300 + t/1000 + 2*exp(-((t - 617 - x)/1e-6)^2)");
    assert!(smooth.first_jump(AT, run, 1e-11, 0.0).is_none());
    for (pulse, peak) in [(&jumping, 0.3), (&smooth, 302.617)] {
        assert!(pulse.bends(AT, run, 0.1) && pulse.overshoots(AT, run, 0.1));
        assert!(!pulse.bends(AT, [0.0, 616.0], 1e-6));
        assert!((pulse.peaks(&[AT], run)[1].value - peak).abs() < 0.03);
    }
    assert!(!formula("t > 5").overshoots(AT, run, 0.1));
}

#[test]
fn the_parts_in_time_are_the_largest_without_the_place() {
    let parts = |text| {
        Vec::from_iter(
            formula(text)
                .parts_in_time()
                .iter()
                .map(|part| part.eval(AT, 2.0)),
        )
    };
    assert_eq!(parts("(x < 0.1)*(3*t + 1) + sin(y - t)"), [7.0, 2.0]);
    assert_eq!(parts("t^2 + 1"), [5.0]);
    assert!(parts("x + 1").is_empty());
}
