//! Refines a mesh from a file: each triangle becomes n² like it, and the new nodes follow the curves of the boundary.

use super::box_tree::{Bounds, BoxTree};
use super::connect::{open_sides, twins};
use super::generate::smooth_stretches;
use super::geometry::{NONE, ends, gather, nearest_share, next, segment_distance, undirected};
use super::raw::RawMesh;
use super::topology::Mesh;
use crate::backend::tabulate;
use glam::DVec2;
use std::collections::HashMap;

/// A side is straight if the curve strays from it by less than this share of its length, which is round-off.
const STRAIGHT: f64 = 1e-9;

/// `parts` is n.
pub fn subdivide(mesh: &Mesh, parts: u32) -> RawMesh {
    let mut points = mesh.points.clone();
    // Of each edge, the first of its new points, which run from its lower end.
    let mut first_of_edge: HashMap<[u32; 2], u32> = HashMap::new();
    for side in 0..3 * mesh.cell_count() as u32 {
        let edge = undirected(ends(&mesh.triangles, side));
        first_of_edge.entry(edge).or_insert_with(|| {
            let [a, b] = gather(&mesh.points, edge);
            points.extend((1..parts).map(|k| a + (b - a) * (f64::from(k) / f64::from(parts))));
            points.len() as u32 - (parts - 1)
        });
    }
    let on_edge = |[from, to]: [u32; 2], step: u32| match step {
        0 => Some(from),
        _ if step == parts => Some(to),
        _ => Some(
            first_of_edge.get(&undirected([from, to]))?
                + if from < to { step } else { parts - step }
                - 1,
        ),
    };

    let mut triangles = Vec::with_capacity(mesh.cell_count() * (parts * parts) as usize);
    for &[a, b, c] in &mesh.triangles {
        let [origin, right, top] = gather(&mesh.points, [a, b, c]);
        let mut below: Vec<u32> = Vec::new();
        for row in 0..=parts {
            let point = |column: u32| match (row, column) {
                (0, _) => on_edge([a, b], column),
                (_, 0) => on_edge([a, c], row),
                _ if row + column == parts => on_edge([b, c], row),
                _ => {
                    let offset =
                        (right - origin) * f64::from(column) + (top - origin) * f64::from(row);
                    points.push(origin + offset / f64::from(parts));
                    Some(points.len() as u32 - 1)
                }
            };
            let own = Vec::from_iter((0..=parts - row).filter_map(point));
            triangles.extend(
                below
                    .windows(2)
                    .zip(&own)
                    .map(|(base, &tip)| [base[0], base[1], tip]),
            );
            triangles.extend(
                own.windows(2)
                    .zip(below.iter().skip(1))
                    .map(|(base, &tip)| [base[1], base[0], tip]),
            );
            below = own;
        }
    }

    let pieces = |&edge: &[u32; 2]| {
        (0..parts).filter_map(move |step| Some([on_edge(edge, step)?, on_edge(edge, step + 1)?]))
    };
    let curves = mesh.notes.curves.iter();
    let outline = Outline::new(mesh, parts);
    let mut moved = tabulate(points.len(), |point| {
        points[point] + outline.shift(points[point])
    });
    for (&edge, offsets) in outline.edges.iter().zip(&outline.offsets) {
        for (point, offset) in (0..=parts)
            .filter_map(|step| on_edge(edge, step))
            .zip(offsets)
        {
            moved[point as usize] = points[point as usize] + offset;
        }
    }
    RawMesh {
        points: moved,
        triangles,
        curves: curves
            .map(|(name, edges)| (name.clone(), edges.iter().flat_map(pieces).collect()))
            .collect(),
        notices: mesh.notes.notices.clone(),
        ..RawMesh::default()
    }
}

/// The edges that bound a mesh, periodic ones too, and how the curves through their ends stray from them.
struct Outline<'a> {
    mesh: &'a Mesh,
    edges: Vec<[u32; 2]>,
    /// At the ends of each edge's parts.
    offsets: Vec<Vec<DVec2>>,
    tree: BoxTree,
    /// The length of the longest curved edge.
    reach: f64,
}

impl<'a> Outline<'a> {
    fn new(mesh: &'a Mesh, parts: u32) -> Self {
        let mut names: HashMap<[u32; 2], String> = HashMap::new();
        for (name, edges) in &mesh.notes.curves {
            edges
                .iter()
                .for_each(|&edge| names.entry(undirected(edge)).or_default().push_str(name));
        }
        let (mut edges, mut offsets, mut reach) = (Vec::new(), Vec::new(), 0.0_f64);
        for ring in rings(mesh) {
            let name = |edge: &[u32; 2]| names.get(&undirected(*edge)).cloned().unwrap_or_default();
            let points = Vec::from_iter(
                ring.iter()
                    .map(|edge| (name(edge), mesh.points[edge[0] as usize])),
            );
            let mut own = vec![vec![DVec2::ZERO; parts as usize + 1]; ring.len()];
            for (sides, spline) in smooth_stretches(&points) {
                for (piece, side) in sides.into_iter().enumerate() {
                    let [a, b] = gather(&mesh.points, ring[side]);
                    let offset =
                        |step: u32| spline.offset(piece, f64::from(step) / f64::from(parts));
                    if (0..parts).any(|step| offset(step).length() > STRAIGHT * a.distance(b)) {
                        own[side] = (0..=parts).map(offset).collect();
                        reach = reach.max(a.distance(b));
                    }
                }
            }
            edges.extend(ring);
            offsets.extend(own);
        }
        let tree = BoxTree::new(
            edges
                .iter()
                .map(|&edge| Bounds::of(gather(&mesh.points, edge))),
        );
        Self {
            mesh,
            edges,
            offsets,
            tree,
            reach,
        }
    }

    /// A point inside moves with the nearest edge, and the less the further it is, so that thin cells keep their shape.
    fn shift(&self, point: DVec2) -> DVec2 {
        let segment = |edge: usize| gather(&self.mesh.points, self.edges[edge]);
        let Some((edge, distance)) = self.tree.nearest(point, self.reach, |edge| {
            segment_distance(segment(edge), point)
        }) else {
            return DVec2::ZERO;
        };
        let ([a, b], offsets) = (segment(edge), &self.offsets[edge]);
        let along = nearest_share([a, b], point) * (offsets.len() - 1) as f64;
        let step = (along as usize).min(offsets.len() - 2);
        offsets[step].lerp(offsets[step + 1], along - step as f64)
            * (1.0 - distance / a.distance(b)).max(0.0)
    }
}

/// The closed chains of edges that have a cell on one side only.
fn rings(mesh: &Mesh) -> Vec<Vec<[u32; 2]>> {
    let twins = twins(&mesh.triangles, mesh.points.len()).unwrap_or_default();
    let following = |&side: &u32| {
        let mut leaving = next(side);
        while twins[leaving as usize] != NONE {
            leaving = next(twins[leaving as usize]);
        }
        Some(leaving)
    };
    let mut is_taken = vec![false; twins.len()];
    let ring = |start: u32| {
        let sides = std::iter::successors(Some(start), following);
        let new = sides.take_while(|&side| !std::mem::replace(&mut is_taken[side as usize], true));
        Vec::from_iter(new.map(|side| ends(&mesh.triangles, side)))
    };
    open_sides(&twins)
        .into_iter()
        .map(ring)
        .filter(|ring| !ring.is_empty())
        .collect()
}
