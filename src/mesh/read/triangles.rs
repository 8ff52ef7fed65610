//! Reduces what a file holds to straight triangles in the x-y plane, and named edges.

use super::contents::Contents;
use super::cursor::Cursor;
use super::element::{ElementKind, FileElement};
use super::plane;
use crate::mesh::geometry::{least_sine, signed_area};
use crate::mesh::raw::RawMesh;
use crate::mesh::topology::max_cells;
use glam::DVec2;

/// A quadrilateral's second diagonal must be better by this factor, so that round-off does not
/// choose a rectangle's.
const DIAGONAL_MARGIN: f64 = 1.001;

pub fn raw_mesh(mut contents: Contents, scale: f64, file: &Cursor) -> Result<RawMesh, String> {
    if contents.cells().next().is_none() {
        return Err(
            "the file has no triangles or quadrilaterals; Gmsh saves them only if their \
             surface is in a Physical Surface, or if there are no physical groups"
                .into(),
        );
    }
    contents.resolve_tags(file)?;
    let points = plane::flatten(&mut contents)?;
    let triangles: usize = contents.cells().map(|cell| cell.shape.corners() - 2).sum();
    if triangles > max_cells() {
        return Err(format!(
            "the mesh has {triangles} triangles; the limit is {}",
            max_cells()
        ));
    }
    let mut raw = RawMesh {
        points: points.into_iter().map(|point| point * scale).collect(),
        other_names: std::mem::take(&mut contents.other_names),
        notices: std::mem::take(&mut contents.notices),
        ..RawMesh::default()
    };
    for cell in contents.cells() {
        add_cell(&mut raw, cell).map_err(|cause| file.fault_at(cell.mark, cause))?;
    }
    for cell in 0..raw.triangles.len() {
        if signed_area(raw.corners(cell)) < 0.0 {
            raw.triangles[cell].swap(1, 2);
        }
    }
    add_groups(&mut raw, &contents);

    let mut report = |change: &str, applies: fn(&&FileElement) -> bool| {
        let count = contents.cells().filter(applies).count();
        raw.notices
            .extend((count > 0).then(|| format!("{change} ({count})")));
    };
    report("quadrilaterals were split into triangles", |cell| {
        cell.shape == ElementKind::Quadrilateral
    });
    report("curved elements were reduced to their corners", |cell| {
        cell.curved
    });
    Ok(raw)
}

fn add_cell(raw: &mut RawMesh, cell: &FileElement) -> Result<(), String> {
    let corner = |k: usize| cell.corners()[k % cell.shape.corners()] as u32;
    let corners = [0, 1, 2, 3].map(corner);
    // A quadrilateral with a repeated corner is a triangle.
    let repeated = match cell.shape {
        ElementKind::Triangle => Some(3),
        _ => (0..4).find(|&k| corner(k) == corner(k + 1)),
    };
    if let Some(k) = repeated {
        raw.triangles
            .push([1, 2, 3].map(|step| corners[(k + step) % 4]));
    } else {
        let cause = "is a quadrilateral that crosses itself or has zero area";
        let halves = split(corners, &raw.points);
        raw.triangles
            .extend(halves.ok_or_else(|| format!("element {} {cause}", cell.number))?);
    }
    raw.elements.resize(raw.triangles.len(), cell.number);
    Ok(())
}

/// Cuts a quadrilateral along the diagonal that leaves the larger angles, if either is valid.
fn split([a, b, c, d]: [u32; 4], points: &[DVec2]) -> Option<[[u32; 3]; 2]> {
    let quality = |halves: [[u32; 3]; 2]| {
        let [one, other] = halves.map(|half| least_sine(half.map(|point| points[point as usize])));
        if one * other > 0.0 {
            one.abs().min(other.abs())
        } else {
            0.0
        }
    };
    let first = [[a, b, c], [a, c, d]];
    let second = [[b, c, d], [b, d, a]];
    let better = if quality(second) > DIAGONAL_MARGIN * quality(first) {
        second
    } else {
        first
    };
    (quality(better) > 0.0).then_some(better)
}

/// The groups that have lines become curves.
fn add_groups(raw: &mut RawMesh, contents: &Contents) {
    for (name, members) in &contents.groups {
        let edge = |&member: &usize| match *contents.elements[member].corners() {
            [a, b] => Some([a as u32, b as u32]),
            _ => None,
        };
        let edges: Vec<_> = members.iter().filter_map(edge).collect();
        if !edges.is_empty() {
            raw.curve(name).extend(edges);
        } else if members.is_empty() {
            let reason = "has no elements in the mesh file";
            raw.other_names.push((name.clone(), reason));
        } else {
            let reason = "has no edges in the plane of the mesh: regions, points, and the front \
                          and back of an extruded mesh are not boundaries";
            raw.other_names.push((name.clone(), reason));
        }
    }
}
