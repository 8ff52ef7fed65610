//! Baffles: walls of no thickness, made by splitting the mesh along interior curves.

use super::adjacency::classes;
use super::conditions::DEFAULT;
use crate::case::Boundary;
use crate::mesh::geometry::{NONE, ends, next, place, previous, undirected};
use crate::mesh::raw::RawMesh;
use crate::{Case, Result};
use std::collections::HashMap;

const EMBED: &str = "in Gmsh, embed the curve with `Curve{…} In Surface{…};`";

/// The one or two sides that lie on each edge.
type SidesOfEdge = HashMap<[u32; 2], Vec<u32>>;

/// Opens the interior edges of the curves that the case names as walls. Both sides of such an edge
/// join the edge's curves. The cells keep their order.
pub fn split(case: &Case, raw: &mut RawMesh, twins: &mut [u32]) -> Result<()> {
    let sides_of_edge = sides_of_curves(raw);
    let mut opened = Vec::new();
    for Boundary { name, .. } in case.boundaries.iter().filter(|b| names_a_wall(b)) {
        let curves = raw.curves.iter().filter(|curve| curve.0 == *name);
        let edges = curves.flat_map(|curve| &curve.1);
        let sides: Vec<_> = edges.map(|&e| &sides_of_edge[&undirected(e)]).collect();
        let before = opened.len();
        for &side in sides.iter().filter_map(|sides| sides.first()) {
            let twin = std::mem::replace(&mut twins[side as usize], NONE);
            if twin != NONE {
                twins[twin as usize] = NONE;
                opened.push((name, [side, twin]));
            }
        }
        if opened.len() > before {
            raw.notices.push(format!(
                "the mesh was split along {} interior edges of `{name}`, which is a wall on both \
                 sides",
                opened.len() - before
            ));
        }
        let stray = sides.iter().filter(|sides| sides.is_empty()).count();
        if stray == sides.len() && stray > 0 {
            let cause = format!("`{name}` does not run along the edges of cells; {EMBED}");
            return Err(case.error(&format!("boundaries.{name}"), cause));
        } else if stray > 0 {
            raw.notices.push(format!(
                "{stray} lines of `{name}` are not edges of any cell, so they are no wall; {EMBED}"
            ));
        }
    }
    if opened.is_empty() {
        return Ok(());
    }
    separate_points(raw, twins, opened.iter().map(|edge| edge.1[0]));
    for (name, pair) in opened {
        let [one, other] = pair.map(|side| undirected(ends(&raw.triangles, side)));
        if one == other {
            let [from, to] = raw.segment(pair[0]).map(place);
            let cause = format!(
                "the wall from {from} to {to} is a single edge with two free ends, across which \
                 the pressure cannot differ; mesh it with at least two edges"
            );
            return Err(case.error(&format!("boundaries.{name}"), cause));
        }
    }
    for (_, edges) in &mut raw.curves {
        let sides = edges.iter().flat_map(|&e| &sides_of_edge[&undirected(e)]);
        *edges = sides.map(|&side| ends(&raw.triangles, side)).collect();
    }
    raw.renumber_points();
    Ok(())
}

/// Whether the mesh is split along the interior edges of the curve that has its name.
pub fn names_a_wall(boundary: &Boundary) -> bool {
    !boundary.is_open() && boundary.selector.is_none() && boundary.name != DEFAULT
}

/// Has an entry for every line of every curve.
fn sides_of_curves(raw: &RawMesh) -> SidesOfEdge {
    let edges = raw.curves.iter().flat_map(|curve| &curve.1);
    let mut found: SidesOfEdge = edges.map(|&e| (undirected(e), Vec::new())).collect();
    let on_curve = flags(raw, found.keys().flatten().copied());
    for side in 0..3 * raw.triangles.len() as u32 {
        let edge = ends(&raw.triangles, side);
        if on_curve[edge[0] as usize]
            && let Some(sides) = found.get_mut(&undirected(edge))
        {
            sides.push(side);
        }
    }
    found
}

/// For each point of the mesh, whether it is one of `points`.
fn flags(raw: &RawMesh, points: impl Iterator<Item = u32>) -> Vec<bool> {
    let mut flags = vec![false; raw.points.len()];
    for point in points.filter(|&point| point != NONE) {
        flags[point as usize] = true;
    }
    flags
}

/// Round each end of an opened side, the cells that are still joined form fans: one at a free tip,
/// two along a curve, and more at a junction. Gives each fan its own copy of the point.
fn separate_points(raw: &mut RawMesh, twins: &[u32], opened: impl Iterator<Item = u32>) {
    let on_wall = flags(raw, opened.flat_map(|side| ends(&raw.triangles, side)));
    let joined = (0..).zip(twins).filter(|side| *side.1 != NONE);
    let links = joined.map(|(side, &twin)| [next(side), previous(twin)]);
    let (fan_of_corner, _) = classes(twins.len(), links);
    let mut copy_of_fan = HashMap::new();
    let corners = raw.triangles.as_flattened_mut().iter_mut();
    for (point, fan) in corners.zip(fan_of_corner) {
        if on_wall[*point as usize] {
            *point = *copy_of_fan.entry(fan).or_insert_with(|| {
                raw.points.push(raw.points[*point as usize]);
                raw.points.len() as u32 - 1
            });
        }
    }
}
