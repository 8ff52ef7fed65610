//! How a cell field meets the boundary. Twins: `shaders/rim.wgsl`, `shaders/rim_kinds.wgsl`.
//!
//! Interior kernels know nothing of boundaries; the small kernels here complete their work.

use super::Problem;
use super::grid::{Grid, GridView, side_code};
use super::operators::{DualGradient, split_row};
use super::reconstruction::Reconstruction;
use crate::backend::{Backend, Buffer, M2, Real, V2, each, kernel, m2};
use glam::{DMat2, DVec2};

/// Which components of a field a boundary edge gives. The others are taken from inside.
pub const GIVEN: u32 = 0;
pub const NORMAL_GIVEN: u32 = 1;
pub const FREE: u32 = 2;

/// Two boundary edges make a corner if the cosine between their normals is less than this.
const SMOOTH: f64 = 0.8;

/// Whether the cells at a node are round, or stretched along or across the boundary. On cells that
/// are stretched aslant, removing the normal derivative would turn a steep slope across them into
/// one along them, and the reconstruction would be unstable.
fn is_upright(problem: &Problem, node: usize, normal: DVec2) -> bool {
    let sides = problem
        .mesh
        .corners_at(node)
        .iter()
        .flat_map(|&corner| problem.sides(corner as usize / 3));
    let shape: DMat2 = sides
        .map(|side| DMat2::from_cols(side * side.x, side * side.y))
        .sum();
    // The square of the most that the removal can grow a gradient, measured over the cells.
    normal.dot(shape * normal) * normal.dot(shape.inverse() * normal) < 2.0
}

/// The components of `value` that an edge of this kind gives.
#[inline(always)]
pub fn given_part<R: Real>(kind: u32, normal: V2<R>, value: V2<R>) -> V2<R> {
    match kind {
        GIVEN => value,
        NORMAL_GIVEN => normal * (value.dot(normal) / normal.dot(normal)),
        _ => V2::zero(),
    }
}

pub struct Rim<R: Real> {
    backend: Backend,
    rows: usize,
    /// For each boundary edge: its side's code, its kind, and the nodes at its ends.
    pub edges: Buffer<[u32; 4]>,
    /// For each boundary node: the node, its range in `halves`, and the kind of the edges whose
    /// free components have no normal derivative there.
    nodes: Buffer<[u32; 4]>,
    /// The half edges at the boundary nodes, as twice the edge plus the end.
    halves: Buffer<u32>,
    /// For each edge, the given value averaged with the hat function of each end.
    given: Buffer<M2<R>>,
    /// For each edge and row, the value inside (x) and on the boundary (y).
    pub states: Buffer<M2<R>>,
}

impl<R: Real> Rim<R> {
    /// `kinds` has one entry for each boundary edge. If `natural`, free components have no normal
    /// derivative; that is the condition at outflows, slip walls and perfect conductors.
    pub fn new(
        backend: &Backend,
        problem: &Problem,
        kinds: &[u32],
        rows: usize,
        natural: bool,
    ) -> Self {
        let record = |(edge, &kind): (usize, &u32)| {
            let [a, b] = problem.edge_nodes(edge);
            [
                side_code(problem.mesh.boundary_edges[edge].side),
                kind,
                a,
                b,
            ]
        };
        let edges: Vec<_> = kinds.iter().enumerate().map(record).collect();
        let (mut nodes, mut halves) = (Vec::new(), Vec::new());
        for (node, at_node) in &problem.boundary_nodes {
            let kind_of = |half: &u32| kinds[*half as usize / 2];
            let loosest = at_node.iter().map(kind_of).max().unwrap_or(GIVEN);
            let normals: Vec<DVec2> = (at_node.iter().filter(|half| kind_of(half) == loosest))
                .map(|half| problem.edge_normal(*half as usize / 2).normalize())
                .collect();
            let smooth = normals.iter().all(|normal| normal.dot(normals[0]) > SMOOTH);
            let start = halves.len() as u32;
            halves.extend(at_node);
            nodes.push([
                *node,
                start,
                halves.len() as u32,
                if natural && smooth && is_upright(problem, *node as usize, normals[0]) {
                    loosest
                } else {
                    GIVEN
                },
            ]);
        }
        Self {
            backend: backend.clone(),
            rows,
            edges: backend.upload(&edges),
            nodes: backend.upload(&nodes),
            halves: backend.upload(&halves),
            given: backend.zeros(edges.len()),
            states: backend.zeros(edges.len() * rows),
        }
    }

    pub fn give(&self, values: &[[DVec2; 2]]) {
        self.backend.write(
            &self.given,
            &values
                .iter()
                .map(|&[a, b]| m2(V2::of(a), V2::of(b)))
                .collect::<Vec<_>>(),
        );
    }

    /// The dual gradient up to the boundary. `share` scales the given values: 1, or 0 for a correction.
    pub fn gradient(
        &self,
        grid: &Grid<R>,
        field: &Buffer<V2<R>>,
        share: f64,
        gradient: &Buffer<M2<R>>,
    ) {
        self.backend.run(DualGradient {
            grid,
            field,
            gradient,
            rows: self.rows,
        });
        self.close(grid, field, share, gradient, true);
    }

    /// Takes the normal derivative of the free components out of a nodal tensor.
    pub fn make_natural(&self, grid: &Grid<R>, field: &Buffer<V2<R>>, tensor: &Buffer<M2<R>>) {
        self.close(grid, field, 0.0, tensor, false);
    }

    fn close(
        &self,
        grid: &Grid<R>,
        field: &Buffer<V2<R>>,
        share: f64,
        gradient: &Buffer<M2<R>>,
        add_values: bool,
    ) {
        if !self.edges.is_empty() {
            let Self {
                nodes: rim_nodes,
                halves,
                edges: rim_edges,
                given,
                rows,
                ..
            } = self;
            let rows = *rows;
            self.backend.run(CloseGradient {
                grid,
                rim_nodes,
                halves,
                rim_edges,
                given,
                field,
                gradient,
                share,
                rows,
                add_values,
            });
        }
    }

    /// Fills `states`.
    pub fn find_states(
        &self,
        grid: &Grid<R>,
        field: &Buffer<V2<R>>,
        share: f64,
        gradient: &Buffer<M2<R>>,
        with: Reconstruction,
    ) {
        if !self.edges.is_empty() {
            let (
                Self {
                    edges: rim_edges,
                    given,
                    states,
                    rows,
                    ..
                },
                Reconstruction {
                    second_order,
                    limiter,
                },
            ) = (self, with);
            let rows = *rows;
            self.backend.run(RimStates {
                grid,
                rim_edges,
                given,
                field,
                gradient,
                states,
                share,
                rows,
                second_order,
                limiter,
            });
        }
    }
}

kernel! {
    /// Adds (1/|ω_p|) ∮ ψ_p u ⊗ n to the dual gradient at boundary nodes, then removes the normal
    /// derivative of the free components.
    Map CloseGradient<R> / CloseGradientArgs = close_gradient in ["geometry", "rim_kinds", "rim"];
    for |k| k.rim_nodes.len() * k.rows;
    on grid: geometry, dual_area;
    read: rim_nodes: [u32; 4], halves: u32, rim_edges: [u32; 4], given: M2<R>, field: V2<R>;
    write: gradient: M2<R>;
    values: share;
    constants: rows: usize, add_values: bool;
}

fn close_gradient<R: Real>(k: CloseGradientArgs<R>) {
    for (&[node, start, end, natural], row) in k
        .rim_nodes
        .iter()
        .flat_map(|node| (0..k.rows).map(move |row| (node, row)))
    {
        let (mut integral, mut direction) = (M2::zero(), V2::zero());
        for &half in &k.halves[start as usize..end as usize] {
            let ([code, kind, ..], given) =
                (k.rim_edges[half as usize / 2], k.given[half as usize / 2]);
            let side = k.grid.side(code);
            let (normal, inner) = (side.along.normal(), k.field[side.cell * k.rows + row]);
            let given = if half % 2 == 0 { given.x } else { given.y } * k.share;
            integral = integral
                + (inner + given_part(kind, normal, given - inner)).outer(normal * R::of(0.5));
            if kind == natural {
                direction = direction + normal;
            }
        }
        let out = &mut k.gradient[node as usize * k.rows + row];
        if k.add_values {
            *out = *out + integral * k.grid.dual_area[node as usize].recip();
        }
        if natural != GIVEN {
            let derivative = out.times(direction) * direction.dot(direction).recip();
            *out =
                *out - (derivative - given_part(natural, direction, derivative)).outer(direction);
        }
    }
}

kernel! {
    /// The reconstructed value inside each boundary edge, and the value on it.
    Map RimStates<R> / RimStatesArgs = rim_states in ["geometry", "edges", "reconstruction", "rim_kinds", "rim"];
    for |k| k.states.len();
    on grid: geometry, links;
    read: rim_edges: [u32; 4], given: M2<R>, field: V2<R>, gradient: M2<R>;
    write: states: M2<R>;
    values: share;
    constants: rows: usize, second_order: bool, limiter: bool;
}

fn rim_states<R: Real>(k: RimStatesArgs<R>) {
    let with = Reconstruction {
        second_order: k.second_order,
        limiter: k.limiter,
    };
    each(k.states, move |i, out| {
        let (edge, row) = split_row(i, k.rows);
        let [code, kind, ..] = k.rim_edges[edge];
        let side = k.grid.side(code);
        let gradients = k
            .grid
            .nodes(side.cell)
            .map(|node| k.gradient[node * k.rows + row]);
        let inner = with.value(k.field[side.cell * k.rows + row], gradients, side.offset);
        let given = (k.given[edge].x + k.given[edge].y) * (R::of(0.5) * k.share);
        let normal = side.along.normal();
        *out = m2(
            inner,
            inner - given_part(kind, normal, inner) + given_part(kind, normal, given),
        );
    });
}
