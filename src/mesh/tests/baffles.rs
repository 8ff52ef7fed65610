//! Walls on interior curves.

use super::files::{load, load_with, with_file};
use super::samples::Sample;
use super::*;

const SIZE: usize = 6;

/// A square of unit quadrilaterals with a `floor`, and a `plate` along paths of neighbouring nodes.
fn square(paths: &[&[[usize; 2]]]) -> Sample {
    let node = |[i, j]: [usize; 2]| j * (SIZE + 1) + i;
    let places = |count: usize| (0..count * count).map(move |k| [k % count, k / count]);
    let cell = |[i, j]: [usize; 2]| [[i, j], [i + 1, j], [i + 1, j + 1], [i, j + 1]].map(node);
    let lines = paths.iter().flat_map(|path| path.windows(2));
    Sample {
        nodes: (places(SIZE + 1).map(|[i, j]| [i as f64, j as f64, 0.0])).collect(),
        cells: places(SIZE).map(|place| cell(place).into()).collect(),
        groups: vec![
            (1, "floor", (0..SIZE).map(|i| vec![i, i + 1]).collect()),
            (
                2,
                "plate",
                lines.map(|l| vec![node(l[0]), node(l[1])]).collect(),
            ),
        ],
        solid: false,
    }
}

fn with_plate(sample: &Sample, kind: &str) -> Result<Mesh> {
    load_with(&sample.su2(), json!({"plate": {"type": kind}}))
}

#[test]
fn a_wall_splits_the_mesh_along_its_curve_and_keeps_the_order_of_cells() {
    let across: Vec<_> = (0..=SIZE).map(|j| [3, j]).collect();
    let stem = [[3, 1], [3, 2], [3, 3]];
    let bar = [[2, 3], [3, 3], [4, 3]];
    // The paths, and the numbers of new nodes and of parts.
    let shapes: [(&[&[[usize; 2]]], _, _); 7] = [
        (&[&stem], 1, 1),
        (&[&[[3, 0], [3, 1]]], 1, 1),
        (&[&[[0, 0], [1, 1], [2, 1]]], 2, 1),
        (&[&across], 7, 2),
        (&[&[[2, 2], [3, 2], [3, 3], [2, 3], [2, 2]]], 4, 2),
        (&[&stem, &bar], 3, 1),
        (&[&[[3, 2], [3, 3], [3, 4]], &bar], 3, 1),
    ];
    for (paths, new_nodes, parts) in shapes {
        let flat = square(paths);
        let whole = load(&flat.su2()).unwrap();
        assert_eq!(group_sizes(&whole), "floor=6 unnamed=18");
        let sides = 2 * flat.groups[1].2.len();
        for (sample, kind) in [(flat.extruded([0.0, 0.0, 1.0]), "slip"), (flat, "wall")] {
            let mesh = with_plate(&sample, kind).unwrap();
            assert_eq!(
                group_sizes(&mesh),
                format!("floor=6 plate={sides} unnamed=18")
            );
            assert_eq!(
                (mesh.node_count(), mesh.part_count),
                (whole.node_count() + new_nodes, parts)
            );
            assert!((0..mesh.cell_count()).all(|cell| mesh.corners(cell) == whole.corners(cell)));
            assert!(!mesh.notes.notices.concat().contains("not joined"));
        }
    }
}

#[test]
fn a_wall_may_have_edges_both_inside_and_on_the_boundary() {
    let mesh = with_plate(&square(&[&[[2, 6], [3, 6], [3, 5]]]), "wall").unwrap();
    assert_eq!(group_sizes(&mesh), "floor=6 plate=3 unnamed=17");
    assert!(mesh.notes.notices[1].contains("split along 1 interior edges of `plate`"));
}

#[test]
fn a_wall_may_reach_periodic_sides() {
    for (length, new_nodes, parts) in [(SIZE, SIZE, 2), (2, 1, 1)] {
        let path: Vec<_> = (0..=length).map(|i| [i, 3]).collect();
        let mesh = with_file(&square(&[&path]).su2(), |mut mesh| {
            mesh["periodic"] = json!(["x"]);
            let wall = json!({"type": "wall"});
            Mesh::build(&case(mesh, json!({"plate": wall, "default": wall})).unwrap()).unwrap()
        });
        check_structure(&mesh);
        assert_eq!(
            (mesh.node_count(), mesh.part_count),
            (SIZE * (SIZE + 1) + new_nodes, parts)
        );
    }
}

#[test]
fn a_curve_that_cannot_be_a_wall_is_explained() {
    assert_refused(
        with_plate(&square(&[&[[3, 2], [3, 3]]]), "wall"),
        &["boundaries.plate", "(3, 2)", "at least two edges"],
    );
    let not_along_cells = [
        "`plate` does not run along the edges of cells",
        "In Surface",
    ];
    assert_refused(
        with_plate(&square(&[&[[1, 1], [4, 3]]]), "wall"),
        &not_along_cells,
    );
    let partly = square(&[&[[3, 0], [3, 1], [5, 4]]]);
    let notices = with_plate(&partly, "wall").unwrap().notes.notices;
    assert!(notices[2].starts_with("1 lines of `plate` are not edges of any cell"));
}
