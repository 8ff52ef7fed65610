//! Joins opposite sides of the domain, by position.

use super::adjacency::classes;
use crate::mesh::box_tree::Bounds;
use crate::mesh::geometry::{AXES, ends, next, number, place, previous};
use crate::mesh::raw::RawMesh;
use crate::mesh::topology::{Across, Mesh};

/// How far paired points may miss each other, as a share of their edge's length. It allows for
/// files with rounded coordinates, and moving a point so far hardly changes its cells.
const TOLERANCE: f64 = 1e-3;

/// Makes twins of the edges at the two ends of each periodic direction and moves their points into
/// exact agreement. Returns the node of each point, and the number of nodes.
pub fn join(
    raw: &mut RawMesh,
    twins: &mut [u32],
    open_sides: &[u32],
    periodic: [bool; 2],
) -> Result<(Vec<u32>, usize), String> {
    let bounds = Bounds::of(open_sides.iter().flat_map(|&side| raw.segment(side)));
    let mut copies = Vec::new();
    for axis in (0..2).filter(|&axis| periodic[axis]) {
        let levels = [bounds.min[axis], bounds.max[axis]];
        for [low, high] in pairs(raw, open_sides, axis, levels)? {
            twins[low as usize] = high;
            twins[high as usize] = low;
            let ([a, b], [c, d]) = (ends(&raw.triangles, low), ends(&raw.triangles, high));
            for [point, copy] in [[a, d], [b, c]] {
                raw.points[point as usize][axis] = levels[0];
                raw.points[copy as usize] = raw.points[point as usize];
                raw.points[copy as usize][axis] = levels[1];
                copies.push([point, copy]);
            }
        }
    }
    if !copies.is_empty() && !raw.elements.is_empty() {
        raw.check_areas()?;
    }
    Ok(classes(raw.points.len(), copies))
}

/// The sides on the two lines where coordinate `axis` equals `levels`, matched in pairs.
fn pairs(
    raw: &RawMesh,
    open_sides: &[u32],
    axis: usize,
    levels: [f64; 2],
) -> Result<Vec<[u32; 2]>, String> {
    let name = AXES[axis];
    let interval = |side| {
        let [a, b] = raw.segment(side).map(|point| point[1 - axis]);
        [a.min(b), a.max(b)]
    };
    let tolerance = |side| TOLERANCE * (interval(side)[1] - interval(side)[0]);
    let [low, high] = [0, 1].map(|end| {
        let mut sides = open_sides.to_vec();
        sides.retain(|&side| {
            let [a, b] = raw.segment(side);
            let faces_out = ((a - b).perp()[axis] > 0.0) == (end == 1);
            faces_out
                && [a, b]
                    .iter()
                    .all(|p| (p[axis] - levels[end]).abs() <= tolerance(side))
        });
        sides.sort_by(|&a, &b| interval(a)[0].total_cmp(&interval(b)[0]));
        sides
    });
    let [from, to] = levels.map(number);
    if low.is_empty() || high.is_empty() {
        let level = if low.is_empty() { &from } else { &to };
        return Err(format!(
            "a domain that is periodic in {name} needs straight sides at {name} = {from} and \
             {name} = {to}, but no boundary edge lies along {name} = {level}"
        ));
    }
    for index in 0..low.len().max(high.len()) {
        let lone = match (low.get(index), high.get(index)) {
            (Some(&a), Some(&b)) => {
                if (0..2).all(|end| (interval(a)[end] - interval(b)[end]).abs() <= tolerance(a)) {
                    continue;
                }
                if interval(a) < interval(b) { a } else { b }
            }
            (Some(&side), None) => side,
            (None, _) => high[index],
        };
        let [start, end] = raw.segment(lone).map(place);
        return Err(format!(
            "the sides at {name} = {from} ({} edges) and {name} = {to} ({} edges) do not match: \
             the edge from {start} to {end} has no partner",
            low.len(),
            high.len()
        ));
    }
    Ok(low.into_iter().zip(high).map(Into::into).collect())
}

/// After joining, a cell must still have three nodes, and two nodes at most one edge between them.
pub fn refuse_coarse(mesh: &Mesh, open_sides: &[u32]) -> Result<(), String> {
    let across = mesh.across.as_flattened();
    let point_at = |corner: u32| mesh.triangles.as_flattened()[corner as usize] as usize;
    let joined = open_sides
        .iter()
        .filter(|&&side| matches!(across[side as usize], Across::Side(_)));
    for corner in joined.flat_map(|&side| [next(side), previous(side)]) {
        let node = mesh.node_of_point[point_at(corner)] as usize;
        let around = mesh.node_offsets[node] as usize..mesh.node_offsets[node + 1] as usize;
        let mut neighbours = vec![node as u32];
        for &corner in &mesh.node_corners[around] {
            neighbours.push(mesh.node_of_point[point_at(next(corner))]);
            if matches!(across[next(corner) as usize], Across::Boundary(_)) {
                neighbours.push(mesh.node_of_point[point_at(previous(corner))]);
            }
        }
        neighbours.sort_unstable();
        if neighbours.windows(2).any(|pair| pair[0] == pair[1]) {
            return Err(format!(
                "the mesh is too coarse to be periodic: the edges at {} reach the same node both \
                 ways round; it needs at least three edges across each periodic direction",
                place(mesh.points[point_at(corner)])
            ));
        }
    }
    Ok(())
}
