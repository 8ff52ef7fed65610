//! Thin layers along walls.

use super::outlines::{BLUNT, SHARP, edges, naca};
use super::*;
use crate::mesh::geometry::side_lengths;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use std::f64::consts::TAU;

fn layered(mut spec: Value, names: &[&str], first: f64) -> Value {
    for name in names {
        spec["layers"][name] = json!({"first": first});
    }
    spec
}

fn square(keys: Value) -> Value {
    let mut spec = rectangle(1.0, 1.0, keys);
    spec["size"] = json!(0.05);
    spec
}

fn airfoil(tail: f64, far: f64, scale: f64) -> Value {
    let polygon = json!({"points": naca(0.12, tail, 60), "smooth": true});
    let range = [-far * scale, far * scale];
    json!({
        "rectangle": {"x": range, "y": range}, "size": far * scale / 4.0, "grading": 0.25,
        "holes": [{"name": "wall", "polygon": polygon, "scale": scale, "rotate": -10, "size": 0.02 * scale}]
    })
}

/// The height of the cell on each edge of a boundary.
fn first_heights(mesh: &Mesh, name: &str) -> Vec<f64> {
    let group = mesh.groups.iter().find(|group| group.name == name).unwrap();
    let height = |&edge: &u32| {
        let side = mesh.boundary_edges[edge as usize].side;
        let [a, b] = segment(mesh, side);
        2.0 * mesh.cell_area(side as usize / 3) / a.distance(b)
    };
    group.edges.iter().map(height).collect()
}

/// In degrees.
fn greatest_angle(mesh: &Mesh) -> f64 {
    let cosine = |cell| {
        let mut sides = side_lengths(mesh.corners(cell));
        sides.sort_by(f64::total_cmp);
        let [a, b, c] = sides;
        (a * a + b * b - c * c) / (2.0 * a * b)
    };
    let least = (0..mesh.cell_count()).map(cosine).fold(1.0, f64::min);
    least.acos().to_degrees()
}

#[test]
fn layers_have_their_first_height_on_every_kind_of_wall() {
    let polygon = |points: Value, sides: &[&str]| json!({"polygon": {"points": points, "sides": sides}, "size": 0.1});
    let step = polygon(
        json!([[0, 1], [2, 1], [2, 0], [5, 0], [5, 2], [0, 2]]),
        &["wall", "wall", "wall", "out", "wall", "in"],
    );
    let plate = polygon(
        json!([[-1, 0], [0, 0], [1, 0], [2, 0], [2.5, 1], [-1, 1]]),
        &["slip", "wall", "slip", "out", "wall", "in"],
    );
    let circle = json!({"name": "wall", "circle": {"center": [0.3, 0.11], "radius": 0.1}});
    let block = json!({"name": "wall", "rectangle": {"x": [0.5, 0.7], "y": [0.4, 0.6]}});
    let mut flapped = airfoil(SHARP, 10.0, 1.0);
    let mut flap = flapped["holes"][0].clone();
    flap["scale"] = json!(0.3);
    flap["rotate"] = json!(-35);
    flap["translate"] = json!([0.95, -0.2]);
    flapped["holes"].as_array_mut().unwrap().push(flap);
    for (spec, names, first) in [
        (square(json!({})), &["bottom", "top"][..], 1e-4),
        (square(json!({})), &["bottom", "top", "left", "right"], 1e-5),
        (square(json!({"periodic": ["x"]})), &["bottom", "top"], 1e-4),
        (
            square(json!({"holes": [circle, block]})),
            &["wall", "bottom"],
            1e-4,
        ),
        (
            json!({"circle": {"radius": 1}, "size": 0.2}),
            &["outer"],
            1e-3,
        ),
        (step, &["wall"], 1e-3),
        (plate, &["wall"], 1e-5),
        (airfoil(SHARP, 500.0, 1.0), &["wall"], 1e-6),
        (airfoil(BLUNT, 500.0, 1.0), &["wall"], 1e-6),
        (flapped, &["wall"], 1e-4),
    ] {
        let spec = layered(spec, names, first);
        let mesh = build(spec.clone()).unwrap();
        for height in names.iter().flat_map(|name| first_heights(&mesh, name)) {
            assert!((height / first - 1.0).abs() < 0.02, "{height}: {spec}");
        }
        assert!(
            greatest_angle(&mesh) < 140.0,
            "{}: {spec}",
            greatest_angle(&mesh)
        );
        let is_open = |across: &&Across| matches!(across, Across::Boundary(_));
        assert!(
            mesh.across
                .iter()
                .all(|cell| cell.iter().filter(is_open).count() < 2)
        );
        assert!(
            mesh.groups.iter().all(|group| group.name != "unnamed")
                && mesh.notes.notices.is_empty()
        );
        let ratio = estimated_cells(&spec) as f64 / mesh.cell_count() as f64;
        assert!((ratio - 1.0).abs() < 0.15, "{ratio}: {spec}");
    }
}

#[test]
fn layers_grow_as_asked_until_they_meet_the_size() {
    for growth in [1.15, 1.5] {
        let layers = json!({"bottom": {"first": 1e-4, "growth": growth}});
        let mesh = build(square(json!({"layers": layers}))).unwrap();
        let mut side = edges(&mesh, "right");
        side.sort_by(|a, b| a[0].y.total_cmp(&b[0].y));
        for (k, [a, b]) in (0..).zip(side) {
            match 1e-4 * f64::powi(growth, k) {
                thickness if thickness < 0.04 => {
                    assert!(((b.y - a.y) / thickness - 1.0).abs() < 1e-6)
                }
                _ => assert!((0.03..0.06).contains(&(b.y - a.y))),
            }
        }
    }
}

#[test]
fn layers_share_a_gap_that_is_too_narrow_for_them() {
    let channel = rectangle(1.0, 0.01, json!({"size": 0.05}));
    let mesh = build(layered(channel, &["bottom", "top"], 0.006)).unwrap();
    assert!((mesh.area() - 0.01).abs() < 1e-15);
    for height in ["bottom", "top"]
        .iter()
        .flat_map(|name| first_heights(&mesh, name))
    {
        assert!((0.001..0.005).contains(&height));
    }
    assert!(mesh.notes.notices[0].contains("mesh.layers.bottom.first"));
}

#[test]
fn layers_do_not_depend_on_units_or_threads() {
    let mesh = |scale| {
        build(layered(
            airfoil(BLUNT, 20.0, scale),
            &["wall"],
            1e-4 * scale,
        ))
        .unwrap()
    };
    let reference = mesh(1.0);
    for scale in [1e-6, 0.3, 7e5] {
        assert!(mesh(scale).triangles == reference.triangles, "{scale}");
    }
    let pool = rayon::ThreadPoolBuilder::new().num_threads(5).build();
    assert!(pool.unwrap().install(|| mesh(1.0)).points == reference.points);
}

#[test]
fn layers_that_cannot_be_built_are_refused() {
    let on = |spec, name, first| build(layered(spec, &[name], first));
    let plain = || square(json!({}));
    assert_refused(
        on(plain(), "botom", 1e-3),
        &["mesh.layers.botom", "did you mean `bottom`"],
    );
    assert_refused(
        on(plain(), "top", 0.0),
        &["mesh.layers.top.first", "above 0"],
    );
    assert_refused(
        on(plain(), "top", 1e-13),
        &["mesh.layers.top.first", "at least 1e-11"],
    );
    assert_refused(
        on(json!({"file": "a.msh"}), "top", 1e-3),
        &["mesh.layers", "from a file"],
    );
    let wrapped = square(json!({"periodic": ["x"]}));
    assert_refused(on(wrapped, "left", 1e-3), &["`left` is a periodic side"]);
    let points = json!([[0, 0], [1, 0], [2, 0], [2, 1], [0, 1]]);
    let polygon = json!({"points": points, "sides": ["a", "b", "b", "b", "b"]});
    let half = json!({"polygon": polygon, "size": 0.1, "periodic": ["x"]});
    assert_refused(on(half, "a", 1e-3), &["mesh.layers", "periodic", "(0, 0)"]);

    let growing = |growth| {
        let layers = json!({"top": {"first": 1e-10, "growth": growth}});
        build(rectangle(
            1.0,
            1e-3,
            json!({"size": 2e-5, "layers": layers}),
        ))
    };
    assert_refused(growing(1.0), &["mesh.layers.top.growth", "from 1.01"]);
    assert_refused(growing(1.01), &["mesh.layers", "the limit is 50 million"]);

    let picked = json!({"plate": {"type": "wall", "where": "y == 0"}, "default": {"type": "slip"}});
    let case = case(layered(plain(), &["plate"], 1e-3), picked).unwrap();
    assert_refused(
        Mesh::build(&case),
        &["mesh.layers.plate", "`where`", "`sides`"],
    );
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 120, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn star_shaped_walls_are_layered_inside_and_out(
        corners in prop::collection::vec((0.1..1.0_f64, any::<bool>()), 3..14),
        is_hole: bool,
        size in 0.08..2.0,
        exponent in -7.0..-4.5,
        growth in 1.1..3.0,
    ) {
        let count = corners.len();
        let first = 10_f64.powf(exponent);
        let point = |k: usize| corners[k % count].0 * DVec2::from_angle(TAU * k as f64 / count as f64);
        let is_wall = |k: &usize| *k == 0 || corners[*k].1;
        let polygon = json!({
            "points": (0..count).map(|k| point(k).to_array()).collect::<Vec<_>>(),
            "sides": (0..count).map(|k| if is_wall(&k) { "wall" } else { "open" }).collect::<Vec<_>>(),
        });
        let mut spec = json!({"size": size, "layers": {"wall": {"first": first, "growth": growth}}});
        let mut area: f64 = (0..count).map(|k| 0.5 * point(k).perp_dot(point(k + 1))).sum();
        if is_hole {
            spec["rectangle"] = json!({"x": [-1.05, 1.05], "y": [-1.05, 1.05]});
            spec["holes"] = json!([{"polygon": polygon}]);
            spec["layers"]["top"] = json!({"first": 0.01});
            area = 2.1 * 2.1 - area;
        } else {
            spec["polygon"] = polygon;
        }
        let mesh = build(spec).unwrap();
        prop_assert!((mesh.area() - area).abs() < 1e-8);
        let length: f64 = edges(&mesh, "wall").iter().map(|[a, b]| a.distance(*b)).sum();
        let walls = (0..count).filter(is_wall).map(|k| point(k).distance(point(k + 1)));
        prop_assert!((length - walls.sum::<f64>()).abs() < 1e-12);
        for height in first_heights(&mesh, "wall") {
            prop_assert!((height / first - 1.0).abs() < 0.06, "{height}");
        }
    }
}
