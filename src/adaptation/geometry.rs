//! The sizes that the geometry alone suggests, which resolve every wall and passage coarsely.

use crate::Case;
use crate::mesh::{Bounds, BoxTree, Mesh};
use glam::DVec2;

/// So many edges lie along a wall, and so many across a passage or an opening.
pub const WALL_EDGES: f64 = 14.0;
const PASSAGE_EDGES: f64 = 4.0;
/// The growth of the size for each unit of distance.
pub const GRADING: f64 = 0.3;
/// A corner juts into the fluid if the boundary turns away by more than this angle, which no curve does.
const JUTTING: f64 = 0.52;

/// By node.
pub struct GeometrySizes {
    pub sizes: Vec<f64>,
    /// The length of the nearest wall or passage, plus the distance from it.
    pub lengths: Vec<f64>,
    /// The nodes at which the flow is singular, so that its error falls slowly with the size.
    pub corners: Vec<usize>,
}

impl GeometrySizes {
    pub fn new(case: &Case, mesh: &Mesh) -> Self {
        let edges = 0..mesh.boundary_edges.len();
        let following = mesh.following_edges();
        let extents = chain_extents(case, mesh, &following);
        let tree = BoxTree::new(edges.clone().map(|edge| Bounds::of(mesh.edge_ends(edge))));
        let mut sizes = vec![mesh.bounds().size().max_element() / PASSAGE_EDGES; mesh.node_count()];
        for edge in edges.clone() {
            let is_wall = mesh.boundary_of(case, edge).role.is_no_slip;
            let along = extents[edge] / if is_wall { WALL_EDGES } else { PASSAGE_EDGES };
            let size = passage_width(mesh, &tree, edge, along * PASSAGE_EDGES) / PASSAGE_EDGES;
            for node in mesh.edge_nodes(edge) {
                sizes[node as usize] = sizes[node as usize].min(size);
            }
        }
        let mut lengths = Vec::from_iter(sizes.iter().map(|size| WALL_EDGES * size));
        mesh.grade(&mut sizes, GRADING);
        mesh.grade(&mut lengths, 1.0);
        let corners = edges.filter(|&edge| is_singular(case, mesh, [edge, following[edge]]));
        Self {
            sizes,
            lengths,
            corners: corners
                .map(|edge| mesh.edge_nodes(edge)[1] as usize)
                .collect(),
        }
    }
}

/// For each edge, the extent of the chain of edges with its condition that it lies in. One that wraps round has that of the domain.
fn chain_extents(case: &Case, mesh: &Mesh, following: &[usize]) -> Vec<f64> {
    let continues = |edge: usize| {
        mesh.boundary_edges[edge].condition == mesh.boundary_edges[following[edge]].condition
    };
    let edges = 0..following.len();
    let starts = edges
        .clone()
        .filter(|&edge| !continues(edge))
        .map(|edge| following[edge]);
    let domain = mesh.bounds().size();
    let mut extents = vec![0.0; following.len()];
    for start in starts.chain(edges) {
        let mut chain = Vec::new();
        let mut next = Some(start);
        while let Some(edge) = next.filter(|&edge| extents[edge] == 0.0) {
            extents[edge] = f64::INFINITY;
            chain.push(edge);
            next = continues(edge).then_some(following[edge]);
        }
        let size = Bounds::of(chain.iter().flat_map(|&edge| mesh.edge_ends(edge))).size();
        let wraps = (0..2).any(|axis| case.mesh.periodic[axis] && size[axis] >= domain[axis]);
        let extent = if wraps { domain } else { size }.max_element();
        chain.into_iter().for_each(|edge| extents[edge] = extent);
    }
    extents
}

/// How far the boundary opposite an edge is, up to `most`.
fn passage_width(mesh: &Mesh, tree: &BoxTree, edge: usize, most: f64) -> f64 {
    let [a, b] = mesh.edge_ends(edge);
    let (origin, inwards) = (a.midpoint(b), (b - a).perp().normalize());
    let distance = |other: usize| {
        let [c, d] = mesh.edge_ends(other);
        let faces = inwards.perp_dot(c - origin) <= 0.0 && inwards.perp_dot(d - origin) > 0.0;
        let distance = (c - origin).perp_dot(d - c) / inwards.perp_dot(d - c);
        if faces && distance > 0.0 {
            distance
        } else {
            f64::INFINITY
        }
    };
    tree.least(origin, 1.0, most, distance)
}

/// Whether two edges in a row meet at a corner that juts into the fluid, or where a flat wall begins.
fn is_singular(case: &Case, mesh: &Mesh, edges: [usize; 2]) -> bool {
    let [arriving, leaving]: [DVec2; 2] =
        edges.map(|edge| mesh.edge_ends(edge)[1] - mesh.edge_ends(edge)[0]);
    let turn = arriving.angle_to(leaving);
    let [one, other] = edges.map(|edge| mesh.boundary_of(case, edge));
    let is_leading_edge = one.role.is_no_slip != other.role.is_no_slip
        && one.fixes_velocity() != other.fixes_velocity();
    turn < -JUTTING || (is_leading_edge && turn < JUTTING)
}
