//! Finds cells that cover each other, or touch, without sharing an edge.

use super::adjacency::classes;
use crate::mesh::box_tree::{Bounds, BoxTree};
use crate::mesh::geometry::{place, segment_distance};
use crate::mesh::raw::RawMesh;
use glam::DVec2;
use rayon::prelude::*;

/// How far a cell may reach into another, as a share of that one's height. Files often round their
/// coordinates, so cells that only touch may seem to overlap.
const OVERLAP_TOLERANCE: f64 = 1e-4;

/// Boundary edges nearer than this share of their length lie on each other: it is more than round-
/// off, and less than any gap that is meant.
const TOUCH_TOLERANCE: f64 = 1e-6;

/// How to make surfaces that were meshed one by one share their nodes.
const JOIN_IN_GMSH: &str = "in Gmsh, add `Coherence;` after the surfaces, or with OpenCASCADE \
                            `BooleanFragments{ Surface{:}; Delete; }{}`, and mesh again";

/// Once every shared edge has a cell on each side, a region that is covered twice ends at a
/// boundary edge. So it is enough to compare the boundary's cells with all others.
pub fn refuse_overlap(raw: &RawMesh, open_sides: &[u32]) -> Result<(), String> {
    let boundary_cells: Vec<usize> = open_sides.iter().map(|&side| side as usize / 3).collect();
    let tree = BoxTree::new(
        boundary_cells
            .iter()
            .map(|&cell| Bounds::of(raw.corners(cell))),
    );
    let pair = (0..raw.triangles.len())
        .into_par_iter()
        .find_map_first(|cell| {
            let corners = raw.corners(cell);
            let mut found = None;
            tree.each_meeting(Bounds::of(corners), |item| {
                let other = raw.corners(boundary_cells[item]);
                if boundary_cells[item] != cell
                    && !separates(corners, other)
                    && !separates(other, corners)
                {
                    found = Some([cell, boundary_cells[item]]);
                }
            });
            found
        });
    match pair.map(|pair| pair.map(|cell| raw.describe(cell))) {
        Some([one, other]) => Err(format!(
            "{one} and {other} overlap; if they belong to surfaces that should be joined, then \
             {JOIN_IN_GMSH}"
        )),
        None => Ok(()),
    }
}

/// Whether all of `other` lies beyond one of the sides of `cell`, give or take rounded coordinates.
fn separates(cell: [DVec2; 3], other: [DVec2; 3]) -> bool {
    (0..3).any(|k| {
        let start = cell[k];
        let along = cell[(k + 1) % 3] - cell[k];
        let tolerance = OVERLAP_TOLERANCE * along.perp_dot(cell[(k + 2) % 3] - start);
        other
            .iter()
            .all(|&point| along.perp_dot(point - start) <= tolerance)
    })
}

/// Boundary edges that lie on each other may be a thin plate, but are more often a mistake.
pub fn slit_notice(raw: &RawMesh, open_sides: &[u32]) -> Option<String> {
    let segments: Vec<_> = open_sides.iter().map(|&side| raw.segment(side)).collect();
    let tree = BoxTree::new(segments.iter().map(|&segment| Bounds::of(segment)));
    let middle = |edge: usize| segments[edge][0].midpoint(segments[edge][1]);
    let touching = segments.iter().enumerate().filter_map(|(edge, &[a, b])| {
        let middle = middle(edge);
        let tolerance = TOUCH_TOLERANCE * a.distance(b);
        let mut touched = None;
        tree.each_meeting(Bounds::of([middle]).grown(tolerance), |other| {
            if other != edge && segment_distance(segments[other], middle) < tolerance {
                touched = Some([edge, other]);
            }
        });
        touched
    });
    let touching: Vec<_> = touching.collect();
    let first = touching.first()?;
    let count = touching.len();
    let lie_on_others = |[edge, _]: [usize; 2]| {
        let at = place(middle(edge));
        format!("{count} boundary edges lie on other boundary edges, as at {at}")
    };
    let point_at = raw.triangles.as_flattened();
    let (part_of_point, _) = classes(raw.points.len(), raw.triangles.iter().copied());
    let part = |edge: usize| part_of_point[point_at[open_sides[edge] as usize] as usize];
    let found = match touching.iter().find(|pair| part(pair[0]) != part(pair[1])) {
        Some(&pair) => format!(
            "parts of the mesh touch but are not joined, so no fluid can pass between them: {}",
            lie_on_others(pair)
        ),
        None => format!(
            "{}; the cells there are not joined, so no fluid can pass",
            lie_on_others(*first)
        ),
    };
    Some(format!(
        "{found}; unless a thin wall is meant, merge the duplicate nodes: {JOIN_IN_GMSH}"
    ))
}
