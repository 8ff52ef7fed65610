use super::*;
use glam::DVec2;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use std::f64::consts::{E, PI};

/// The value at x = 3, y = -2, t = 0.5.
fn value(text: &str) -> f64 {
    let formula: Formula = text.parse().unwrap();
    formula.eval(DVec2::new(3.0, -2.0), 0.5)
}

fn constants(definitions: &[(&str, &str)]) -> Result<Definitions, (String, String)> {
    let owned: Vec<_> = (definitions.iter().map(|d| (d.0, d.1.to_string()))).collect();
    Definitions::new(&owned, Vec::new())
}

#[test]
fn operators_follow_mathematics() {
    for (text, expected) in [
        ("-x^2", -9.0),
        ("(-x)^2", 9.0),
        ("y^3", -8.0),
        ("2^3^2", 512.0),
        ("2**x**2", 512.0),
        ("2^-1*x", 1.5),
        ("x^(1+1)", 9.0),
        ("2^(x-2)", 2.0),
        ("1/2", 0.5),
        ("12/x/2", 2.0),
        ("x - 1 - 1", 1.0),
        ("1 + 2*x", 7.0),
        ("x*-y", 6.0),
        ("- -x + +y", 1.0),
        ("1.5e2 + .5 + 2. + 1E-1*0", 152.5),
        ("x + 1 > 3 && y <= -2", 1.0),
        ("1 || 0 && 0", 1.0),
        ("!(x == 3) + !0 + (x != y)", 2.0),
        ("if(x < 0, 1, if(t >= 0.5, 2, 3))", 2.0),
        ("2 × π − x", 2.0 * PI - 3.0),
        ("1+(x+(x+(x+(x+(x+(x+(x+(x+(x+y)))))))))", 26.0),
    ] {
        assert_eq!(value(text), expected, "{text}");
    }
}

#[test]
fn functions_have_their_usual_values() {
    for (text, expected) in [
        ("sin(pi/6) + 2*cos(pi/x) + 4*tan(pi/4)", 5.5),
        ("asin(t) + 2*acos(t) + 4*atan(1)", 11.0 * PI / 6.0),
        ("atan2(1, -1)", 0.75 * PI),
        ("sinh(log(2)) + 2*cosh(ln(2)) + 4*tanh(log(2))", 5.65),
        ("exp(asinh(0.75) + acosh(1.25) + atanh(0.6))", 8.0),
        ("exp(1) + e", 2.0 * E),
        ("log10(1000) * log2(32)", 15.0),
        ("sqrt(16) + cbrt(-27) + pow(y, 4) + hypot(x, 4)", 22.0),
        ("abs(y) + 10*sign(y) + 100*sign(0)", -8.0),
        ("floor(-t) + 10*ceil(t) + 100*round(2.6)", 309.0),
        ("mod(y, x) + 10*mod(7, y)", -9.0),
        ("min(x, y) + 10*max(y, 1, x, t)", 28.0),
    ] {
        assert!((value(text) - expected).abs() < 1e-13, "{text}");
    }
}

#[test]
fn undefined_values_stay_undefined_unless_guarded() {
    for text in [
        "max(sqrt(y), 0)",
        "log(y) < 1",
        "if(log(y), 1, 2)",
        "!log(y)",
    ] {
        assert!(value(text).is_nan(), "{text}");
    }
    assert_eq!(value("if(y > 0, sqrt(y), 7)"), 7.0);
    assert_eq!(value("y > 0 && log(y) < 1"), 0.0);
    assert_eq!(value("y < 0 || log(y) < 1"), 1.0);
}

#[test]
fn constant_parts_are_folded() {
    let parse = |text: &str| text.parse::<Formula>().unwrap();
    assert_eq!(parse("if(2 > 1, sqrt(16), 0)").as_constant(), Some(4.0));
    assert_eq!(parse("(1 + 2)^2*x"), parse("9*x"));
    assert_eq!(parse("x").as_constant(), None);
    assert!(parse("sin(t)").depends_on_time() && !parse("x*y").depends_on_time());
}

#[test]
fn errors_give_the_column_and_the_cause() {
    for (text, expected) in [
        ("2x", "column 2: an operator is missing"),
        (
            "1 + sinn(x)",
            "column 5: `sinn` is not a function; did you mean `sin`?",
        ),
        ("π*PI", "column 3: unknown name `PI`; did you mean `pi`?"),
        ("x(1 - x)", "write products with *"),
        ("sin", "write sin(...)"),
        ("(x", "column 3: a `)` is missing"),
        ("x)", "has no `(`"),
        ("x +", "expected a value at the end"),
        ("0,5", "write decimals with a point"),
        ("0 < x < 1", "column 7: comparisons do not chain"),
        ("x = 1", "write =="),
        ("atan2(x)", "takes 2 arguments, not 1"),
        ("sin(x, y)", "takes 1 argument, not 2"),
        ("1.2.3", "not a number"),
        ("1e999*x", "too large"),
        ("1/0", "not a finite number"),
        (" ", "empty"),
        (&"(".repeat(5000), "at most 64 deep"),
        (&"-".repeat(5000), "at most 64 deep"),
        (&"x^".repeat(2000), "at most 64 deep"),
        (&"x+".repeat(5001), "at most 10000 characters"),
    ] {
        let message = text.parse::<Formula>().unwrap_err();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn constants_use_one_another_in_any_order() {
    let definitions = [
        ("d", "e*r"),
        ("r", "sqrt(x^2 + y^2)"),
        ("e", "2"),
        ("s", "t"),
    ];
    let constants = constants(&definitions).unwrap();
    let formula = constants.compile("1 - d^2", Variables::Space).unwrap();
    assert_eq!(formula.eval(DVec2::new(3.0, 4.0), 0.0), -99.0);
    let refusal = |text, variables| constants.compile(text, variables).unwrap_err();
    assert!(refusal("d", Variables::None).contains("`d` depends on x"));
    assert!(refusal("x*s", Variables::Space).contains("column 3: `s` depends on t"));
}

#[test]
fn cycles_and_bad_names_are_refused() {
    let fault = |definitions| constants(definitions).err().unwrap().1;
    assert!(fault(&[("a", "b"), ("b", "c"), ("c", "2*b")]).ends_with("b -> c -> b"));
    assert!(fault(&[("t", "1")]).contains("built in"));
    assert!(fault(&[("2a", "1")]).contains("letters, digits"));
}

#[test]
fn expansion_of_constants_is_bounded() {
    let chain = |link: &str| {
        let names: Vec<_> = (0..1000).map(|k| format!("c{k}")).collect();
        let texts = (names[1..].iter().map(|next| link.replace('@', next))).chain(["x".into()]);
        let definitions: Vec<_> = names.iter().map(String::as_str).zip(texts).collect();
        Definitions::new(&definitions, Vec::new())
    };
    assert!(chain("@*@").err().unwrap().1.contains("10000 operations"));
    assert!(chain("1 + @").err().unwrap().1.contains("256 deep"));
    let longest = chain("@ + 1").unwrap().compile("c0", Variables::Space);
    assert_eq!(longest.unwrap().eval(DVec2::X, 0.0), 1000.0);
}

#[test]
fn the_manual_lists_every_function() {
    let manual = include_str!("../../docs/formulas.md");
    for name in operations::function_names() {
        assert!(manual.contains(&format!("`{name}`")), "{name}");
    }
}

fn expression() -> impl Strategy<Value = String> {
    let leaf = prop::sample::select(vec!["x", "y", "t", "0", "2", "0.3"]).prop_map(String::from);
    let forms = vec![
        "A + B",
        "A - B",
        "A*B",
        "A/B",
        "A^B",
        "-A",
        "!A",
        "(A)",
        "(A < B)",
        "A && B",
        "A || B",
        "sin(A)",
        "min(A, B, C)",
        "if(A, B, C)",
    ];
    leaf.prop_recursive(6, 60, 3, move |inner| {
        let parts = (inner.clone(), inner.clone(), inner);
        (prop::sample::select(forms.clone()), parts)
            .prop_map(|(form, (a, b, c))| form.replace('A', &a).replace('B', &b).replace('C', &c))
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 2000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_program_agrees_with_evaluation_point_by_point(texts in [expression(), expression()]) {
        let formulas = texts.map(|text| parser::parse(&text, Variables::SpaceAndTime, &Definitions::default()).unwrap());
        let at = |point: usize| DVec2::new(0.37 * point as f64 - 2.1, 1.3 - 0.11 * point as f64);
        for (point, values) in sampled(&Program::new(&formulas), 9, at).chunks(2).enumerate() {
            for (formula, &value) in formulas.iter().zip(values) {
                let wanted = formula.eval(at(point), 0.5);
                prop_assert!(agree(value, wanted, 1e-9 * (1.0 + wanted.abs())), "{value} {wanted}");
            }
        }
    }

    #[test]
    fn folding_agrees_with_evaluation(text in expression()) {
        let none = Definitions::default();
        let at = |text: &str| {
            let formula = parser::parse(text, Variables::SpaceAndTime, &none).unwrap();
            formula.eval(DVec2::new(3.0, -1.5), 0.5)
        };
        let numbers = text.replace('x', "3").replace('y', "(-1.5)").replace('t', "0.5");
        let (run, folded) = (at(&text), at(&numbers));
        let close = (run - folded).abs() <= 1e-12 * run.abs();
        prop_assert!(run == folded || close || (run.is_nan() && folded.is_nan()));
    }
}

fn agree(value: f64, wanted: f64, tolerance: f64) -> bool {
    value == wanted || (value - wanted).abs() <= tolerance || (value.is_nan() && wanted.is_nan())
}

/// The values of each formula at each of `count` points, at t = 0.5.
fn sampled(program: &Program, count: usize, at: impl Fn(usize) -> DVec2 + Sync) -> Vec<f64> {
    let width = program.outputs.len();
    let mut out = vec![0.0; width * count];
    program.sample(
        &program.uniforms(0.5),
        (&mut out, width),
        |point| [at(point)],
        |_, values, out| {
            (0..width).for_each(|formula| out[formula] = values.of(formula)[0]);
        },
    );
    out
}

#[test]
fn blocks_keep_the_last_digits_for_arguments_of_any_size() {
    let sizes = (-3000..3000).map(|k| 1.013f64.powi(k));
    let mut arguments: Vec<f64> = sizes
        .chain((0..999).map(|k| 695.0 + 0.06 * f64::from(k)))
        .collect();
    arguments.extend([0.0, PI, 0.5 * PI, 1e300, f64::INFINITY, f64::NAN]);
    let texts = [
        "sin(x)",
        "cos(x)",
        "cos(sin(y))",
        "sin(cos(y))",
        "exp(x)",
        "exp(y)",
        "y^7",
        "x^4",
    ];
    let formulas = texts.map(|text| text.parse::<Formula>().unwrap());
    let at = |point: usize| DVec2::new(arguments[point], -arguments[point]);
    let all = sampled(&Program::new(&formulas), arguments.len(), at);
    for (point, values) in all.chunks(texts.len()).enumerate() {
        for ((formula, text), &value) in formulas.iter().zip(texts).zip(values) {
            let wanted = formula.eval(at(point), 0.5);
            assert!(
                agree(value, wanted, 1e-15 * wanted.abs()),
                "{text} at {}: {value:e}, not {wanted:e}",
                at(point)
            );
        }
    }
}

#[test]
fn a_program_works_out_once_what_formulas_share_and_what_is_uniform() {
    let formulas = ["y*exp(-x*x)*cos(2*t)", "x*exp(-x*x)"].map(|text| text.parse().unwrap());
    let program = Program::new(&formulas);
    let names: Vec<_> = program
        .instructions
        .iter()
        .map(|step| step.op.name())
        .collect();
    assert_eq!(names, ["negate", "*", "exp", "*", "*", "*"]);
}
