//! Which cells meet at each edge and node.

use crate::backend::tabulate;
use crate::mesh::geometry::{NONE, ends, place, undirected};
use crate::mesh::grouping::group_by_key;
use crate::mesh::raw::RawMesh;
use crate::mesh::topology::Across;
use std::hint::select_unpredictable;

/// For each side, the same edge in the neighbouring cell, or `NONE`. Fails with sides that lie on
/// one edge and are not a pair of twins.
pub fn twins(triangles: &[[u32; 3]], point_count: usize) -> Result<Vec<u32>, Vec<u32>> {
    let lower_ends = triangles
        .iter()
        .flat_map(|&[a, b, c]| [b.min(c), c.min(a), a.min(b)]);
    let (_, sides) = group_by_key(lower_ends, point_count);
    let mut twins = vec![NONE; sides.len()];
    // By the higher end of an edge and its direction, the lower end and the side of the latest one.
    let mut latest = vec![[(NONE, NONE); 2]; point_count];
    for &side in &sides {
        let [from, to] = ends(triangles, side);
        let [low, high] = undirected([from, to]);
        let direction = usize::from(from < to);
        let latest = &mut latest[high as usize];
        if std::mem::replace(&mut latest[direction], (low, side)).0 == low {
            let on_edge = |&side: &u32| undirected(ends(triangles, side)) == [low, high];
            return Err(sides.iter().copied().filter(on_edge).collect());
        }
        let (other_low, other) = latest[1 - direction];
        // A side without a twin so far writes only to itself.
        twins[select_unpredictable(other_low == low, other, side) as usize] = side;
        twins[side as usize] = select_unpredictable(other_low == low, other, NONE);
    }
    Ok(twins)
}

/// The sides without a twin, in order.
pub fn open_sides(twins: &[u32]) -> Vec<u32> {
    let sides = (0..).zip(twins);
    sides.filter(|s| *s.1 == NONE).map(|s| s.0).collect()
}

/// Says what is wrong with the sides that [`twins`] refused.
pub fn edge_fault(raw: &RawMesh, mut sides: Vec<u32>) -> String {
    let apex = |side: u32| raw.triangles.as_flattened()[side as usize];
    let cell = |side: u32| raw.describe(side as usize / 3);
    sides.sort_by_key(|&side| (apex(side), side));
    if let Some(pair) = sides.windows(2).find(|pair| apex(pair[0]) == apex(pair[1])) {
        return format!("{} is a duplicate of {}", cell(pair[1]), cell(pair[0]));
    }
    let [from, to] = raw.segment(sides[0]).map(place);
    let (first, second) = (cell(sides[0]), cell(sides[1]));
    match sides.get(2) {
        None => {
            format!("{first} and {second} overlap: the mesh folds at the edge from {from} to {to}")
        }
        Some(&third) => format!(
            "the edge from {from} to {to} is non-manifold: {first}, {second} and {} share it",
            cell(third)
        ),
    }
}

/// Numbers the sides without a twin as boundary edges, in order. They are among `open_sides`.
pub fn across(twins: &[u32], open_sides: &[u32]) -> Vec<[Across; 3]> {
    let beyond = |&[a, b, c]: &[u32; 3]| [Across::Side(a), Across::Side(b), Across::Side(c)];
    let cells = twins.as_chunks().0;
    let mut across = tabulate(cells.len(), |cell| beyond(&cells[cell]));
    let boundary = open_sides
        .iter()
        .filter(|&&side| twins[side as usize] == NONE);
    for (edge, &side) in (0..).zip(boundary) {
        across.as_flattened_mut()[side as usize] = Across::Boundary(edge);
    }
    across
}

/// Numbers the sets of items that `links` join, in the order of their first members, and counts them.
pub fn classes<const N: usize>(
    count: usize,
    links: impl IntoIterator<Item = [u32; N]>,
) -> (Vec<u32>, usize) {
    let mut parent: Vec<u32> = (0..count as u32).collect();
    for mut link in links {
        for item in &mut link {
            // Two steps nearly always reach the root, which makes the loop's end predictable.
            let mut root = parent[parent[*item as usize] as usize];
            while parent[root as usize] != root {
                parent[root as usize] = parent[parent[root as usize] as usize];
                root = parent[root as usize];
            }
            parent[*item as usize] = root;
            *item = root;
        }
        let first = link.into_iter().fold(NONE, u32::min);
        for root in link {
            parent[root as usize] = first;
        }
    }
    // A parent comes before its children, so it already holds its class when they ask.
    let mut classes = 0;
    for item in 0..count {
        if parent[item] as usize == item {
            parent[item] = classes;
            classes += 1;
        } else {
            parent[item] = parent[parent[item] as usize];
        }
    }
    (parent, classes as usize)
}
