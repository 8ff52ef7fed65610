//! Meshes are tested as users make them: from the text of a case.

mod baffles;
mod boundaries;
mod files;
mod formats;
mod generated;
mod layers;
mod outlines;
mod planes;
mod samples;
mod vtu_samples;

use super::geometry::{ends, least_sine};
use super::{Across, Mesh, Sizing};
use crate::{Case, Error, Result};
use glam::DVec2;
use serde_json::{Value, json};

fn case(mesh: Value, boundaries: Value) -> Result<Case> {
    let physics = json!({"model": "incompressible"});
    let case =
        json!({"mesh": mesh, "physics": physics, "boundaries": boundaries, "time": {"end": 1}});
    Case::from_json(&case.to_string(), &[])
}

fn walled(mesh: Value) -> Result<Case> {
    case(mesh, json!({"default": {"type": "wall"}}))
}

/// Builds a mesh with walls all round, and checks its structure.
fn build(mesh: Value) -> Result<Mesh> {
    Mesh::build(&walled(mesh)?).inspect(check_structure)
}

/// The estimate by which a mesh with walls all round is admitted.
fn estimated_cells(mesh: &Value) -> usize {
    let case = walled(mesh.clone()).unwrap();
    let mut estimate = 0;
    let refuse = |cells| {
        estimate = cells;
        Err(Error::Input("not admitted".into()))
    };
    assert_refused(
        Mesh::build_with(&case, &Sizing::of(&case), refuse),
        &["not admitted"],
    );
    estimate
}

/// A rectangle from the origin, with further keys of the `mesh` section.
fn rectangle(width: f64, height: f64, mut keys: Value) -> Value {
    keys["rectangle"] = json!({"x": [0, width], "y": [0, height]});
    keys
}

#[track_caller]
fn assert_refused(result: Result<Mesh>, phrases: &[&str]) {
    match result {
        Err(Error::Input(message)) => {
            for phrase in phrases {
                assert!(message.contains(phrase), "`{phrase}` is not in: {message}");
            }
        }
        Err(other) => panic!("not an input error: {other}"),
        Ok(_) => panic!("accepted, instead of: {phrases:?}"),
    }
}

/// Each group's name and number of edges, in alphabetical order.
fn group_sizes(mesh: &Mesh) -> String {
    let sizes = mesh
        .groups
        .iter()
        .map(|group| format!("{}={}", group.name, group.edges.len()));
    let mut sizes: Vec<_> = sizes.collect();
    sizes.sort();
    sizes.join(" ")
}

fn segment(mesh: &Mesh, side: u32) -> [DVec2; 2] {
    ends(&mesh.triangles, side).map(|point| mesh.points[point as usize])
}

/// In degrees.
fn least_angle(mesh: &Mesh) -> f64 {
    let sines = (0..mesh.cell_count()).map(|cell| least_sine(mesh.corners(cell)));
    sines.fold(1.0, f64::min).asin().to_degrees()
}

/// Everything that the documentation of [`Mesh`] promises.
fn check_structure(mesh: &Mesh) {
    let end_nodes =
        |side| ends(&mesh.triangles, side).map(|point| mesh.node_of_point[point as usize]);
    for cell in 0..mesh.cell_count() {
        let [a, b, c] = mesh.nodes(cell);
        assert!(mesh.cell_area(cell) > 0.0 && a != b && b != c && c != a);
        assert!(
            [b, c]
                .iter()
                .all(|&n| mesh.part_of_node[n as usize] == mesh.part_of_node[a as usize])
        );
    }
    let across = mesh.across.as_flattened();
    let mut boundary_count = 0;
    for (side, &beyond) in (0..).zip(across) {
        match beyond {
            Across::Side(twin) => {
                assert_eq!(across[twin as usize], Across::Side(side));
                let [a, b] = end_nodes(side);
                let [p, q] = segment(mesh, side);
                let [r, s] = segment(mesh, twin);
                assert_eq!(end_nodes(twin), [b, a]);
                assert_eq!(q - p, r - s);
            }
            Across::Absent => panic!("a whole mesh has all its cells"),
            Across::Boundary(edge) => {
                assert_eq!(
                    (edge, mesh.boundary_edges[edge as usize].side),
                    (boundary_count, side)
                );
                boundary_count += 1;
            }
        }
    }
    assert_eq!(boundary_count as usize, mesh.boundary_edges.len());
    let mut grouped: Vec<u32> = mesh
        .groups
        .iter()
        .flat_map(|group| group.edges.clone())
        .collect();
    grouped.sort_unstable();
    grouped.dedup();
    assert!(grouped.into_iter().eq(0..boundary_count));
    assert_eq!(mesh.node_corners.len(), across.len());
    for (node, range) in (0..).zip(mesh.node_offsets.windows(2)) {
        let corners = &mesh.node_corners[range[0] as usize..range[1] as usize];
        assert!(!corners.is_empty() && corners.is_sorted_by(|a, b| a < b));
        assert!(
            corners
                .iter()
                .all(|&c| mesh.nodes(c as usize / 3)[c as usize % 3] == node)
        );
    }
}
