//! Meshes outside the x-y plane, and meshes one cell thick.

use super::files::{assert_same_cells, load, load_with, strip};
use super::samples::{Encoding, Sample};
use super::*;

type Turn = fn([f64; 3]) -> [f64; 3];

/// Each normal, how the mesh is turned and moved to face it, and the coordinates that remain.
const TURNS: [(&str, Turn, &str); 2] = [
    ("y", |[x, y, z]| [x, z + 5.0, y], "x and z"),
    ("x", |[x, y, z]| [z + 5.0, x, y], "y and z"),
];

/// The strip with a triangle on top, since a single row of cells is also a layer along y.
fn flat() -> Sample {
    strip(|s| {
        s.nodes[8] = [0.5, 2.0, 0.0];
        s.cells.push(vec![4, 5, 8]);
    })
}

#[track_caller]
fn assert_is_flat_mesh(bytes: &[u8]) -> Mesh {
    let mesh = load(bytes).unwrap();
    assert_same_cells(&mesh, &load(&flat().su2()).unwrap());
    assert_eq!(group_sizes(&mesh), "7=2 the floor=3 unnamed=5");
    mesh
}

fn layer() -> Sample {
    flat().extruded([0.0, 0.0, 0.25])
}

/// Without its solids.
fn surface(mut layer: Sample) -> Sample {
    layer.cells.clear();
    layer
}

#[test]
fn a_mesh_in_the_x_z_or_y_z_plane_is_read() {
    for (normal, turn, kept) in TURNS {
        let [two, _, four, _, _, unv, vtu, ..] = flat().mapped(turn).all_formats();
        for bytes in [two, four, unv, vtu] {
            assert_eq!(
                assert_is_flat_mesh(&bytes).notes.notices[0],
                format!(
                    "the mesh lies in the plane {normal} = 5; the file's {kept} became x and y"
                )
            );
        }
    }
    let without_z = flat().mapped(TURNS[0].1).su2();
    assert_refused(load(&without_z), &["on one line", "three coordinates"]);
    let tilted = flat().mapped(|[x, y, _]| [x, 0.6 * y, 0.8 * y]);
    assert_refused(load(&tilted.unv()), &["tilted", "0.8", "0.6"]);
}

#[test]
fn one_face_of_a_layer_is_taken_along_any_axis_and_in_every_format() {
    let upright: (_, Turn, _) = ("z", |[x, y, z]| [x, y, z + 5.0], "");
    for (axis, turn, kept) in TURNS.into_iter().chain([upright]) {
        for sample in [layer(), surface(layer())] {
            let sample = sample.mapped(turn);
            for bytes in sample.all_formats() {
                let notice = &assert_is_flat_mesh(&bytes).notes.notices[0];
                let found = format!("one cell thick in {axis}, so its face at {axis} = 5 was");
                assert!(notice.contains(&found) && notice.contains(kept), "{notice}");
            }
            let medit = load(&sample.medit(3)).unwrap();
            assert_eq!(group_sizes(&medit), "1=3 7=2 unnamed=5");
        }
    }
}

#[test]
fn a_layer_may_be_deep_thin_reversed_or_oblique() {
    for shift in [
        [0.0, 0.0, 50.0],
        [0.0, 0.0, 1e-9],
        [0.0, 0.0, -1.0],
        [0.5, 0.25, -1.0],
    ] {
        assert_is_flat_mesh(&flat().extruded(shift).su2());
    }
    // A hexahedron need not list its ends first.
    let mut turned = layer();
    turned.cells[2] = [0, 4, 5, 1, 3, 7, 6, 2].map(|k| turned.cells[2][k]).into();
    let mesh = load(&turned.su2()).unwrap();
    assert_eq!((mesh.cell_count(), mesh.area()), (7, 3.5));
}

#[test]
fn the_ends_of_a_layer_take_no_condition() {
    assert_refused(
        load_with(&layer().su2(), json!({"ends": {"type": "slip"}})),
        &["`ends` has no edges", "front and back"],
    );
}

#[test]
fn other_3d_meshes_are_refused() {
    let mut two_layers = layer();
    let upper = layer().mapped(|[x, y, z]| [x, y, z + 0.25]);
    let first = two_layers.nodes.len();
    two_layers.nodes.extend(upper.nodes);
    let renumbered = |cell: &Vec<usize>| cell.iter().map(|node| node + first).collect();
    two_layers.cells.extend(upper.cells.iter().map(renumbered));
    let tapered = layer().mapped(|[x, y, z]| [x * (1.0 + z), y, z]);
    let wedge = layer().mapped(|[x, y, z]| [x, y, z * (1.0 + y)]);
    let mut unlike_ends = surface(layer());
    unlike_ends.groups[3].2.pop();
    let mut only_sides = surface(layer());
    only_sides.groups.pop();
    let mut terraces = flat().mapped(|[x, y, _]| [x, y, if x > 1.5 { 0.5 } else { 0.0 }]);
    terraces.cells.remove(2);
    for (sample, phrase) in [
        (two_layers, "a node at z = 0.25, between z = 0 and z = 0.5"),
        (surface(tapered.clone()), "no part of a straight extrusion"),
        (tapered, "no part of a straight extrusion"),
        (wedge, "not be a wedge"),
        (unlike_ends, "faces at z = 0 and z = 0.25 differ"),
        (terraces, "faces at z = 0 and z = 0.5 differ"),
        (only_sides, "only the sides"),
    ] {
        assert_refused(load(&sample.gmsh_4(Encoding::Ascii)), &[phrase]);
    }
}
