use super::*;
use crate::mesh::generate::wanted_sizes;
use crate::mesh::geometry::side_lengths;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use std::f64::consts::PI;

/// A cylinder in a channel, scaled and then moved.
fn cylinder(scale: f64, shift: f64) -> Value {
    let at = |x: f64| shift + scale * x;
    let circle = json!({"center": [at(0.2), at(0.2)], "radius": 0.05 * scale});
    json!({
        "rectangle": {"x": [at(0.0), at(2.2)], "y": [at(0.0), at(0.41)]}, "size": 0.02 * scale,
        "holes": [{"name": "cylinder", "circle": circle, "size": 0.003 * scale}]
    })
}

fn step(scale: f64, shift: f64) -> Value {
    let points = [[0, 1], [2, 1], [2, 0], [7, 0], [7, 2], [0, 2]];
    let points = points.map(|point| point.map(|x| shift + scale * f64::from(x)));
    let sides = ["wall", "wall", "wall", "outlet", "lid", "inlet"];
    let size = format!("{scale:e}*if((x - {shift:e})/{scale:e} < 3, 0.1, 0.25)");
    json!({"polygon": {"points": points, "sides": sides}, "size": size})
}

fn torus(scale: f64, shift: f64) -> Value {
    let range = [shift, shift + 2.0 * PI * scale];
    json!({"rectangle": {"x": range, "y": range}, "segments": 32, "periodic": ["x", "y"]})
}

/// The least inradius, as a share of that of an equilateral cell of the size wanted there.
fn least_inradius(spec: Value, mesh: &Mesh) -> f64 {
    let sizes = wanted_sizes(&walled(spec).unwrap(), mesh)
        .into_iter()
        .enumerate();
    let shares = sizes.map(|(cell, size)| {
        let perimeter: f64 = side_lengths(mesh.corners(cell)).iter().sum();
        2.0 * mesh.cell_area(cell) / perimeter / (size / 12_f64.sqrt())
    });
    shares.fold(f64::INFINITY, f64::min)
}

#[test]
fn squares_have_their_segments_and_no_poor_cells() {
    for n in (20..=40).chain([64, 100]) {
        let spec = rectangle(1.0, 1.0, json!({"segments": n}));
        let mesh = build(spec.clone()).unwrap();
        assert_eq!(
            group_sizes(&mesh),
            format!("bottom={n} left={n} right={n} top={n}")
        );
        assert!((2.2..=2.5).contains(&(mesh.cell_count() as f64 / f64::from(n * n))));
        assert!((mesh.area() - 1.0).abs() < 1e-12);
        assert!(
            least_angle(&mesh) > 38.0 && least_inradius(spec, &mesh) > 0.85,
            "{n}"
        );
    }
}

#[test]
fn graded_and_curved_domains_have_no_poor_cells() {
    let disc = json!({"circle": {"center": [1, 2], "radius": 3}, "segments": 30});
    let hole =
        json!([{"name": "post", "rectangle": {"x": [0.05, 0.2], "y": [0.1, 0.3]}, "size": 0.01}]);
    let wrapped = json!({"size": "0.02 + 0.05*x*y", "periodic": ["x", "y"], "holes": hole});
    for spec in [
        cylinder(1.0, 0.0),
        step(1.0, 0.0),
        disc,
        rectangle(1.0, 1.0, wrapped),
    ] {
        let mesh = build(spec.clone()).unwrap();
        let estimate = estimated_cells(&spec);
        assert!(
            (estimate as f64 / mesh.cell_count() as f64 - 1.0).abs() < 0.15,
            "{spec}"
        );
        let open = |cell: &[Across; 3]| {
            cell.iter()
                .filter(|a| matches!(a, Across::Boundary(_)))
                .count()
        };
        assert!(mesh.across.iter().all(|cell| open(cell) < 2), "{spec}");
        assert!(
            least_angle(&mesh) > 30.0 && least_inradius(spec.clone(), &mesh) > 0.78,
            "{spec}"
        );
    }
}

#[test]
fn circle_nodes_lie_on_the_circle_and_on_its_axes() {
    let mesh = build(cylinder(1.0, 0.0)).unwrap();
    let edges = &mesh
        .groups
        .iter()
        .find(|group| group.name == "cylinder")
        .unwrap()
        .edges;
    let start = |&edge: &u32| segment(&mesh, mesh.boundary_edges[edge as usize].side)[0];
    let nodes: Vec<_> = edges.iter().map(start).collect();
    let center = DVec2::splat(0.2);
    assert_eq!(nodes.len(), 104);
    assert!(
        nodes
            .iter()
            .all(|node| (node.distance(center) - 0.05).abs() < 1e-16)
    );
    for axis in [DVec2::X, DVec2::Y, -DVec2::X, -DVec2::Y] {
        assert!(nodes.contains(&(center + 0.05 * axis)));
    }
}

#[test]
fn polygons_keep_their_names_in_either_orientation() {
    let forward = json!({"points": [[0, 0], [4, 0], [0, 3]], "sides": ["a", "b", "c"]});
    let backward = json!({"points": [[0, 0], [0, 3], [4, 0]], "sides": ["c", "b", "a"]});
    for polygon in [forward, backward] {
        let mesh = build(json!({"polygon": polygon, "size": 0.25})).unwrap();
        assert_eq!(group_sizes(&mesh), "a=16 b=20 c=12");
        assert!((mesh.area() - 6.0).abs() < 1e-12);
    }
}

#[test]
fn short_sides_and_narrow_gaps_are_graded() {
    let chamfer = json!({"polygon": [[0, 0], [1, 0], [1, 0.999], [0.999, 1], [0, 1]], "size": 0.1});
    let hole = json!([{"name": "h", "circle": {"center": [0.5, 0.202], "radius": 0.2}}]);
    for spec in [
        chamfer,
        rectangle(1.0, 1.0, json!({"size": 0.1, "holes": hole})),
    ] {
        assert!(least_angle(&build(spec).unwrap()) > 25.0);
    }
}

#[test]
fn the_mesh_does_not_depend_on_units_position_or_threads() {
    for spec in [cylinder, step, torus] {
        let reference = build(spec(1.0, 0.0)).unwrap();
        for (scale, shift) in [(1e-6, 0.0), (1e6, 0.0), (1.0, 3e6), (0.3, -7e5)] {
            let mesh = build(spec(scale, shift)).unwrap();
            assert!(
                mesh.triangles == reference.triangles,
                "{}",
                spec(scale, shift)
            );
            for (point, expected) in mesh.points.iter().zip(&reference.points) {
                assert!(((point - shift) / scale).distance(*expected) < 1e-8);
            }
        }
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(5)
            .build()
            .unwrap();
        assert!(pool.install(|| build(spec(1.0, 0.0))).unwrap().points == reference.points);
    }
}

#[test]
fn cells_that_follow_each_other_lie_close_together() {
    for (width, height) in [(1.0, 1.0), (50.0, 0.1), (0.1, 50.0)] {
        let mesh = build(rectangle(width, height, json!({"size": 0.025}))).unwrap();
        let steps =
            (1..mesh.cell_count()).map(|c| mesh.corners(c)[0].distance(mesh.corners(c - 1)[0]));
        assert!(steps.fold(0.0, f64::max) < 5.0 * 0.025);
    }
}

#[test]
fn jitter_varies_the_valence_and_keeps_the_angles() {
    let keys = json!({"segments": 40, "jitter": 0.3, "periodic": ["x", "y"]});
    let mesh = build(rectangle(1.0, 1.0, keys)).unwrap();
    let irregular = mesh
        .node_offsets
        .windows(2)
        .filter(|range| range[1] - range[0] != 6)
        .count();
    assert!(irregular > mesh.node_count() / 5, "{irregular}");
    assert!(least_angle(&mesh) > 18.0);
}

#[test]
fn periodic_sides_are_joined() {
    let mesh = build(torus(1.0, 0.0)).unwrap();
    assert!(mesh.boundary_edges.is_empty());
    assert_eq!(mesh.cell_count(), 2 * mesh.node_count());
    assert_eq!(mesh.points.len(), mesh.node_count() + 2 * 32 + 1);

    let hill = [
        [0.0, 0.5],
        [1.0, 0.0],
        [3.0, 0.0],
        [4.0, 0.5],
        [4.0, 2.0],
        [0.0, 2.0],
    ];
    let mesh =
        build(json!({"polygon": hill, "size": "0.1 + 0.02*x*y", "periodic": ["x"]})).unwrap();
    let upright = |side| segment(&mesh, side)[0].x == segment(&mesh, side)[1].x;
    assert!(!mesh.boundary_edges.iter().any(|edge| upright(edge.side)));
}

#[test]
fn periodic_sides_must_match_and_be_fine_enough() {
    for segments in [1, 2] {
        let keys = json!({"segments": segments, "periodic": ["x"]});
        assert_refused(
            build(rectangle(1.0, 1.0, keys)),
            &["mesh.periodic", "too coarse"],
        );
    }
    build(rectangle(
        1.0,
        1.0,
        json!({"segments": 3, "periodic": ["x", "y"]}),
    ))
    .unwrap();
    let wedge = |axis| json!({"polygon": [[0, 0], [2, 0], [2, 2], [0, 1]], "size": 0.25, "periodic": [axis]});
    assert_refused(build(wedge("x")), &["do not match", "(2, 1.25)"]);
    assert_refused(build(wedge("y")), &["no boundary edge lies along y = 2"]);
}

#[test]
fn bad_outlines_and_holes_are_refused() {
    let polygon = |points| build(json!({"polygon": points, "size": 0.5}));
    assert_refused(
        polygon(json!([[0, 0], [2, 2], [2, 0], [0, 1]])),
        &["mesh.polygon", "itself", "(2, 2)"],
    );
    assert_refused(
        polygon(json!([[0, 0], [2, 0], [1, 0], [1, 1]])),
        &["itself"],
    );
    assert_refused(polygon(json!([[0, 0], [1, 0], [2, 0]])), &["mesh.polygon"]);

    let circles = |circles: &[[f64; 2]]| {
        let holes = circles.iter().zip(["a", "b"]).map(|([x, radius], name)| {
            json!({"name": name, "circle": {"center": [x, 0.5], "radius": radius}})
        });
        build(rectangle(
            2.0,
            1.0,
            json!({"size": 0.1, "holes": holes.collect::<Value>()}),
        ))
    };
    assert_refused(
        circles(&[[3.0, 0.1]]),
        &["mesh.holes.0", "`a`", "outside the domain"],
    );
    assert_refused(circles(&[[1.0, 5.0]]), &["outside the domain"]);
    assert_refused(circles(&[[0.05, 0.1]]), &["crosses or touches the outline"]);
    assert_refused(circles(&[[1.0, 0.5]]), &["crosses or touches the outline"]);
    assert_refused(
        circles(&[[1.0, 0.2], [1.3, 0.2]]),
        &["mesh.holes.1", "touches the hole `a`"],
    );
    assert_refused(
        circles(&[[1.0, 0.1], [1.0, 0.3]]),
        &["mesh.holes.0", "inside the hole `b`"],
    );
    assert_refused(circles(&[[1.0, 1e-9]]), &["must measure at least"]);
}

#[test]
fn unusable_sizes_are_refused() {
    let sized = |size| build(rectangle(1.0, 1.0, json!({"size": size})));
    for size in ["0.5 - x", "sqrt(0.5 - x) + 0.1", "if(y > 0.9, 1/0, 0.1)"] {
        assert_refused(sized(size), &["mesh.size", "at ("]);
    }
    for size in ["1e-5", "1e-5*(1 + x)", "if(x < 0.5, 2e-5, 0.1)"] {
        assert_refused(sized(size), &["mesh.size", "the limit is 50 million"]);
    }
    // The formula need not hold inside a hole.
    let hole = json!([{"name": "h", "circle": {"center": [0.5, 0.5], "radius": 0.2}}]);
    let size = "0.2*(sqrt((x - 0.5)^2 + (y - 0.5)^2) - 0.15)";
    build(rectangle(1.0, 1.0, json!({"size": size, "holes": hole}))).unwrap();
}

#[test]
fn positions_are_located() {
    let mesh = build(json!({"circle": {"center": [0, 0], "radius": 1}, "segments": 20})).unwrap();
    let inside = [DVec2::new(0.3, -0.2), DVec2::X, mesh.points[40]];
    let on_arc = DVec2::from_angle(0.05);
    let positions = [&inside[..], &[on_arc, 1.05 * on_arc]].concat();
    let found: Vec<_> = (mesh.locate(&positions).iter())
        .map(|spot| {
            spot.map(|s| {
                (0..3)
                    .map(|k| s.weights[k] * mesh.corners(s.cell)[k])
                    .sum::<DVec2>()
            })
        })
        .collect();
    for (found, position) in found.iter().zip(inside) {
        assert!(found.unwrap().distance(position) < 1e-14);
    }
    assert!((1e-3..2e-3).contains(&found[3].unwrap().distance(on_arc)));
    assert!(found[4].is_none());
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn star_shaped_polygons_are_filled(
        radii in prop::collection::vec(0.05..1.0_f64, 3..30),
        size in 0.04..2.0,
        grading in 0.05..1.0,
        jitter in 0.0..0.45,
    ) {
        let turn = 2.0 * PI / radii.len() as f64;
        let points: Vec<DVec2> = (0..radii.len()).map(|k| DVec2::from_angle(turn * k as f64) * radii[k]).collect();
        let area: f64 = (0..radii.len()).map(|k| 0.5 * points[k].perp_dot(points[(k + 1) % radii.len()])).sum();
        let points: Vec<_> = points.iter().map(DVec2::to_array).collect();
        let mesh = build(json!({"polygon": points, "size": size, "grading": grading, "jitter": jitter})).unwrap();
        prop_assert!((mesh.area() - area).abs() < 1e-12);
    }

    #[test]
    fn any_polygon_on_a_grid_is_meshed_or_refused(
        points in prop::collection::vec([0..5, 0..5], 3..7),
        segments in 1..12,
    ) {
        let result = build(json!({"polygon": points, "segments": segments}));
        prop_assert!(result.as_ref().err().is_none_or(|error| error.to_string().contains("mesh.polygon")), "{result:?}");
    }
}
