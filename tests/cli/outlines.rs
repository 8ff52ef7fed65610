//! A body from a coordinate file keeps its shape.

use crate::common::Sandbox;
use serde_json::{Value, json};
use std::f64::consts::{PI, TAU};

const DECK: [[f64; 2]; 7] = [
    [0.0, 0.0],
    [0.12, -0.09],
    [0.88, -0.09],
    [1.0, 0.0],
    [0.93, 0.04],
    [0.5, 0.052],
    [0.07, 0.04],
];

fn case() -> Value {
    json!({
        "mesh": {"rectangle": {"x": [-1, 2], "y": [-1, 1]}, "size": 0.5, "grading": 0.5, "holes": [{"polygon": {"file": "body.dat"}, "size": 0.03}]},
        "boundaries": {"default": {"type": "wall"}},
        "time": {"end": 1}
    })
}

fn regular(count: u32) -> Vec<[f64; 2]> {
    let angles = (0..count).map(|k| TAU * f64::from(k) / f64::from(count));
    angles
        .map(|angle| [0.5 * angle.cos(), 0.5 * angle.sin()])
        .collect()
}

/// A nose of two arcs, a flat roof and floor, and a slanted rear.
fn car(points_an_arc: u32) -> Vec<[f64; 2]> {
    let arc = |from: f64, y: f64| {
        let angles = (0..=points_an_arc)
            .map(move |k| from + 0.5 * PI * f64::from(k) / f64::from(points_an_arc));
        angles.map(move |angle| [0.1 + 0.1 * angle.cos(), y + 0.1 * angle.sin()])
    };
    let rear = [[1.04, 0.0], [1.04, 0.2], [0.84, 0.29]];
    arc(0.5 * PI, 0.19)
        .chain(arc(PI, 0.1))
        .chain(rear)
        .collect()
}

/// Two half circles of six sides, and flat sides between them that are four times as long as those.
fn slot() -> Vec<[f64; 2]> {
    let point = |k: i32| {
        let (angle, x) = (
            PI * (f64::from(k - k / 7) / 6.0 - 0.5),
            [0.5, 0.0][k as usize / 7],
        );
        [x + 0.25 * angle.cos(), 0.25 * angle.sin()]
    };
    (0..14).map(point).collect()
}

fn area(points: &[[f64; 2]]) -> f64 {
    let pairs = points.iter().zip(points.iter().cycle().skip(1));
    pairs
        .map(|(a, b)| a[0] * b[1] - a[1] * b[0])
        .sum::<f64>()
        .abs()
        / 2.0
}

/// The area of the body in the mesh, and the notices.
fn meshed(points: &[[f64; 2]], flags: &[&str]) -> (f64, String) {
    let sandbox = Sandbox::with(&case());
    sandbox.write(
        "body.dat",
        String::from_iter(points.iter().map(|[x, y]| format!("{x} {y}\n"))),
    );
    let exit = sandbox.exec(&[&["check", "case.json", "--json", "--device=cpu"], flags].concat());
    let told = exit.stderr.clone();
    (6.0 - exit.json()["mesh"]["area"].as_f64().unwrap(), told)
}

#[test]
fn straight_sides_stay_straight() {
    let diamond = [[1.0, 0.0], [0.5, 0.05], [0.0, 0.0], [0.5, -0.05]];
    for (points, share) in [
        (DECK.to_vec(), 1e-9),
        (diamond.to_vec(), 1e-9),
        (regular(8), 1e-9),
        (car(16), 0.001),
        (car(4), 0.003),
        (slot(), 0.025),
    ] {
        let (found, told) = meshed(&points, &[]);
        assert!(
            (found / area(&points) - 1.0).abs() < share,
            "{points:?}: {found}"
        );
        assert!(told.contains("sides are kept straight"), "{told}");
    }
}

/// A section of four digits, with this many sides above and below, and its area.
fn naca(thickness: f64, camber: f64, sides: i32) -> (Vec<[f64; 2]>, f64) {
    let point = |k: i32| {
        let x = 0.5 - 0.5 * (PI * f64::from(k) / f64::from(sides)).cos();
        let shape = 0.2969 * x.sqrt() - x * (0.126 + x * (0.3516 - x * (0.2843 - 0.1036 * x)));
        let half = 5.0 * thickness * shape * f64::from(k.signum());
        [x, 4.0 * camber * x * (1.0 - x) + half]
    };
    ((-sides..sides).map(point).collect(), 0.6809 * thickness)
}

#[test]
fn an_airfoil_of_few_points_is_a_curve() {
    for (thickness, camber, sides) in [(0.12, 0.0, 11), (0.06, 0.02, 11), (0.21, 0.04, 9)] {
        let (points, exact) = naca(thickness, camber, sides);
        let (found, told) = meshed(&points, &[]);
        assert!(
            (found / exact - 1.0).abs() < 0.005 && !told.contains("smooth"),
            "{found} for {exact}: {told}"
        );
    }
}

#[test]
fn a_curve_is_smoothed_and_so_is_what_the_case_asks_for() {
    let (circle, told) = meshed(&regular(20), &[]);
    assert!(
        (circle / (PI / 4.0) - 1.0).abs() < 0.002 && !told.contains("smooth"),
        "{told}"
    );
    let (swollen, told) = meshed(&DECK, &["--set=mesh.holes.0.polygon.smooth=true"]);
    assert!(
        swollen > 1.5 * area(&DECK) && told.contains("the spline bulges"),
        "{told}"
    );
}
