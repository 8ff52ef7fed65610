//! Finds the plane in which a file's cells lie, or from which they were extruded.

use super::contents::Contents;
use super::extrusion::Extrusion;
use crate::mesh::geometry::{AXES, coordinate};
use crate::mesh::raw::FLATTEST;
use glam::{DVec2, DVec3};

/// How far a flat mesh may leave its plane, as a share of its extent. It allows for coordinates
/// that were once in single precision.
const PLANE_TOLERANCE: f64 = 1e-6;

/// The normals that are tried, the usual one first.
const NORMALS: [usize; 3] = [2, 1, 0];

/// Leaves only faces and lines in one plane, and returns the place of each node in that plane.
pub fn flatten(contents: &mut Contents) -> Result<Vec<DVec2>, String> {
    let bounds = contents.bounds(contents.cells());
    let size = bounds[1] - bounds[0];
    let is_long = size.cmpgt(DVec3::splat(FLATTEST * size.max_element()));
    if is_long.bitmask().count_ones() == 1 {
        let cause = "all cells have zero area, since their nodes lie on one line; a mesh in the x-z \
                     or y-z plane must be saved with three coordinates, as in Gmsh's .msh";
        return Err(cause.into());
    }
    let (normal, notice) = match flat_normal(contents) {
        Some(2) => (2, None),
        Some(normal) => {
            let level = coordinate(bounds[0][normal], bounds[0].distance(bounds[1]));
            let notice = format!("the mesh lies in the plane {} = {level}", AXES[normal]);
            (normal, Some(notice))
        }
        None => {
            refuse_tilted(contents)?;
            let extrusion = find_extrusion(contents, bounds)?;
            (extrusion.axis, Some(extrusion.take_face(contents)?))
        }
    };
    let [x, y] = [[1, 2], [0, 2], [0, 1]][normal];
    contents.notices.extend(notice.map(|notice| match normal {
        2 => notice,
        _ => format!(
            "{notice}; the file's {} and {} became x and y",
            AXES[x], AXES[y]
        ),
    }));
    let nodes = contents.nodes.iter();
    Ok(nodes.map(|node| DVec2::new(node[x], node[y])).collect())
}

/// The axis along which no cell extends.
fn flat_normal(contents: &Contents) -> Option<usize> {
    let mut normals = NORMALS.into_iter();
    normals.find(|&axis| is_flat(contents, DVec3::AXES[axis]))
}

/// Whether the cells are faces in one plane with this unit normal.
fn is_flat(contents: &Contents, normal: DVec3) -> bool {
    let [min, max] = contents.bounds(contents.cells());
    let tolerance = PLANE_TOLERANCE * (max - min).max_element();
    let mut origin = None;
    contents.cells().all(|cell| {
        let mut heights = contents.positions(cell).map(|p| p.dot(normal));
        cell.shape.dimension() == 2
            && heights.all(|height| (height - *origin.get_or_insert(height)).abs() <= tolerance)
    })
}

fn refuse_tilted(contents: &Contents) -> Result<(), String> {
    let areas = contents.cells().map(|cell| contents.vector_area(cell));
    let largest = areas.max_by(|a, b| a.length_squared().total_cmp(&b.length_squared()));
    let normal = largest.and_then(DVec3::try_normalize);
    let Some(normal) = normal.filter(|&normal| is_flat(contents, normal)) else {
        return Ok(());
    };
    let [x, y, z] = normal.to_array().map(|part| coordinate(part, 1.0));
    Err(format!(
        "the mesh is flat, but its plane is tilted, with the normal ({x}, {y}, {z}); rotate it \
         into the x-y plane"
    ))
}

fn find_extrusion(contents: &Contents, bounds: [DVec3; 2]) -> Result<Extrusion, String> {
    let mut causes = Vec::new();
    for axis in NORMALS {
        match Extrusion::along(axis, contents, bounds) {
            Ok(extrusion) => return Ok(extrusion),
            Err(cause) => causes.push(((bounds[1] - bounds[0])[axis], cause)),
        }
    }
    // The thinnest direction is the one that was most likely meant to be the depth.
    causes.sort_by(|a, b| a.0.total_cmp(&b.0));
    Err(format!(
        "this is a 3D mesh, neither flat nor one cell thick in x, y or z: {}",
        causes[0].1
    ))
}
