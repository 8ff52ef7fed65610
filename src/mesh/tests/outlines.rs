//! Polygons from files, placed holes, and smooth outlines.

use super::*;
use std::f64::consts::{PI, TAU};

/// The last coefficient of the NACA thickness, for a closed and for an open trailing edge.
pub const SHARP: f64 = 0.1036;
pub const BLUNT: f64 = 0.1015;

/// Half the thickness of a symmetric four-digit NACA airfoil, for a thickness of 1.
fn half_thickness(x: f64, tail: f64) -> f64 {
    5.0 * (0.2969 * x.sqrt() - x * (0.126 + x * (0.3516 - x * (0.2843 - x * tail))))
}

/// In Selig's order, with cosine spacing.
pub fn naca(thickness: f64, tail: f64, per_side: u32) -> Vec<[f64; 2]> {
    let point = |k| {
        let x = 0.5 + 0.5 * (PI * f64::from(k) / f64::from(per_side)).cos();
        let y = thickness * half_thickness(x, tail);
        [x, if k < per_side { y } else { -y }]
    };
    (0..=2 * per_side).map(point).collect()
}

/// The ends of each edge of a boundary.
pub fn edges(mesh: &Mesh, name: &str) -> Vec<[DVec2; 2]> {
    let group = mesh.groups.iter().find(|group| group.name == name).unwrap();
    let ends = |&edge: &u32| segment(mesh, mesh.boundary_edges[edge as usize].side);
    group.edges.iter().map(ends).collect()
}

fn shortest(edges: &[[DVec2; 2]]) -> f64 {
    (edges.iter().map(|[a, b]| a.distance(*b))).fold(f64::INFINITY, f64::min)
}

fn around(mut hole: Value) -> Result<Mesh> {
    hole["name"] = json!("body");
    let far = json!([-4, 4]);
    build(json!({"rectangle": {"x": far, "y": far}, "size": 0.8, "grading": 0.3, "holes": [hole]}))
}

fn around_file(text: &str) -> Result<Mesh> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("foil.dat");
    std::fs::write(&path, text).unwrap();
    around(json!({"polygon": {"file": path}, "size": 0.02}))
}

fn lines(points: &[[f64; 2]], digits: usize) -> String {
    let line = |[x, y]: &[f64; 2]| format!("{x:.digits$} {y:.digits$}\n");
    points.iter().map(line).collect()
}

#[test]
fn an_airfoil_file_is_resampled_whatever_its_points() {
    for tail in [SHARP, BLUNT] {
        for (per_side, digits) in [(30, 6), (100, 4), (100, 6), (1000, 7)] {
            let mut points = naca(0.12, tail, per_side);
            if digits == 6 {
                points.reverse();
            }
            let mesh = around_file(&lines(&points, digits)).unwrap();
            let body = edges(&mesh, "body");
            let case = format!("{tail} {per_side} {digits}");
            assert!((105..145).contains(&body.len()), "{case}: {}", body.len());
            assert!(
                shortest(&body) > 1e-3 && mesh.notes.notices.is_empty(),
                "{case}"
            );
            for [a, b] in &body {
                let surface = 0.12 * half_thickness(a.x.max(0.0), tail);
                assert!(
                    a.x < 0.01 || (a.y.abs() - surface).abs() < 2e-4,
                    "{case}: {a}"
                );
                // The nose has a radius of 0.016.
                assert!(
                    a.distance(*b) < if a.x < 0.002 { 0.004 } else { 0.021 },
                    "{case}: {a}"
                );
            }
            let corners = body.iter().filter(|edge| edge[0].x > 0.999).count();
            assert_eq!(corners, if tail == SHARP { 1 } else { 2 }, "{case}");
        }
    }
}

#[test]
fn the_nose_of_a_thin_airfoil_is_resolved() {
    let mesh = around_file(&lines(&naca(0.03, SHARP, 80), 6)).unwrap();
    // Its radius is 1.1019 times the square of the thickness.
    assert!(shortest(&edges(&mesh, "body")) < 0.5 * 1.1019 * 0.03 * 0.03);
}

#[test]
fn smoothing_keeps_corners_straight_sides_and_names() {
    let smooth =
        |points: Value| json!({"polygon": {"points": points, "smooth": true}, "size": 0.1});
    let on_circle = |k: u32, count: u32| DVec2::from_angle(TAU * f64::from(k) / f64::from(count));
    let regular = |count| {
        (0..count)
            .map(|k| on_circle(k, count).to_array())
            .collect::<Vec<_>>()
    };
    let ends = (0..=12).map(|k| DVec2::new(0.0, 1.0) + on_circle(k, 24));
    let stadium: Vec<_> = (ends.clone().chain(ends.map(|point| -point)))
        .map(|point| point.to_array())
        .collect();
    for (points, area, tolerance) in [
        (json!([[0, 0], [1, 0], [2, 0], [2, 1], [0, 1]]), 2.0, 1e-8),
        (json!(regular(6)), 1.5 * 3_f64.sqrt(), 1e-8),
        (json!(regular(12)), PI, 0.01),
        (json!(regular(24)[..=12]), 0.5 * PI, 0.005),
        (json!(stadium), 4.0 + PI, 0.01),
    ] {
        let mesh = build(smooth(points)).unwrap();
        assert!(
            (mesh.area() - area).abs() < tolerance,
            "{} for {area}",
            mesh.area()
        );
    }
    let mut halves = smooth(json!(regular(400)));
    halves["polygon"]["sides"] = (0..400).map(|k| ["a", "b"][k / 200]).collect();
    assert_eq!(group_sizes(&build(halves).unwrap()), "a=31 b=31");
}

#[test]
fn crowded_points_stay_nodes_and_get_a_notice() {
    let points = naca(0.12, SHARP, 100);
    let plain = around(json!({"polygon": points})).unwrap();
    assert!(shortest(&edges(&plain, "body")) < 3e-4);
    for phrase in ["mesh.holes.0.polygon", "at (", "\"smooth\": true"] {
        assert!(
            plain.notes.notices[0].contains(phrase),
            "{:?}",
            plain.notes.notices
        );
    }
    let asked = |smooth| around(json!({"polygon": {"points": points, "smooth": smooth}})).unwrap();
    let kept = asked(false);
    let resampled = asked(true);
    assert!(kept.points == plain.points && kept.notes.notices.is_empty());
    assert!(shortest(&edges(&resampled, "body")) > 2e-3 && resampled.notes.notices.is_empty());
}

#[test]
fn points_equal_to_round_off_merge() {
    let points = json!([[0, 0], [4, 0], [4, 1e-15], [0, 3], [0, 3], [3e-17, 0]]);
    for sides in [json!(["a", "b", "c"]), json!(["a", "x", "b", "x", "c"])] {
        let mesh = build(json!({"polygon": {"points": points, "sides": sides}, "size": 0.25}));
        assert_eq!(group_sizes(&mesh.unwrap()), "a=16 b=20 c=12");
    }
}

#[test]
fn a_hole_is_scaled_then_turned_then_moved() {
    for mut hole in [
        json!({"polygon": [[0, 0], [1, 0], [0, 0.5]]}),
        json!({"rectangle": {"x": [0, 1], "y": [0, 0.5]}}),
        json!({"circle": {"center": [0.5, 0], "radius": 0.5}}),
    ] {
        hole["scale"] = json!(2);
        hole["rotate"] = json!(90);
        hole["translate"] = json!([1, -1]);
        let body = edges(&around(hole).unwrap(), "body");
        for node in [DVec2::new(1.0, -1.0), DVec2::ONE] {
            assert!(body.iter().any(|edge| edge[0].distance(node) < 1e-12));
        }
    }
}

#[test]
fn faults_of_a_file_name_it() {
    let key = "mesh.holes.0.polygon";
    assert_refused(around_file("foil\n1 0\n0.5 x"), &[key, "foil.dat: line 3"]);
    assert_refused(
        around_file("0 0\n1 1\n1 0\n0 1"),
        &["crosses or touches itself"],
    );
    for (polygon, phrase) in [
        (json!({"file": "absent.dat"}), "absent.dat: cannot be read"),
        (json!({"file": "."}), "is not a file"),
        (
            json!({"file": "a.dat", "sides": []}),
            "together with `file`",
        ),
        (json!({"smooth": true}), "needs one of points, file"),
    ] {
        assert_refused(around(json!({"polygon": polygon})), &[key, phrase]);
    }
    let cut_short = around_file(&lines(&naca(0.12, SHARP, 40)[..60], 6)).unwrap();
    assert!(cut_short.notes.notices[0].contains("a straight side closes it"));
}
