//! How a cell field meets the boundary. Twins: `shaders/fv/cells/boundary.wgsl`.
//!
//! Interior kernels know nothing of boundaries; the small kernels here complete their work.

use super::conditions::{BoundaryRecord, Condition};
use super::reconstruction::Reconstruction;
use crate::backend::{Buffer, M2, Real, V2, each, kernel, m2};
use crate::fv::grid::{Grid, GridView, Metrics, side_code};
use crate::fv::operators::{DualGradient, split_row};
use glam::{DMat2, DVec2};

/// In place of a condition's code at a node: a slip wall along a curve, where the shear strain vanishes and
/// the normal derivative does not.
const SHEAR_FREE: u32 = 4;

/// What the gradient at the boundary makes of the components that are not prescribed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FreeComponents {
    /// It is left as it is.
    Extrapolated,
    /// They have no normal derivative.
    Natural,
    /// As `Natural`, but on a curved slip wall they have no shear strain.
    ShearFree,
}

/// Two boundary edges make a corner if the cosine between their normals is less than this: a turn
/// of 37°, more than a coarse curve has and less than a chamfer.
const SMOOTH: f64 = 0.8;
/// A boundary that turns by less than this angle is straight, but for the round-off of a mesh file.
const STRAIGHT: f64 = 1e-6;
/// The normal derivative is removed only where that can at most double a gradient's square.
const MOST_GROWTH: f64 = 2.0;

/// Whether the cells at a node are round, or stretched along or across the boundary. On cells that
/// are stretched aslant, removing the normal derivative would turn a steep slope across them into
/// one along them, and the reconstruction would be unstable.
fn is_upright(metrics: &Metrics, node: usize, normal: DVec2) -> bool {
    let sides = metrics
        .mesh
        .corners_at(node)
        .iter()
        .flat_map(|&corner| metrics.sides(corner as usize / 3));
    let shape: DMat2 = sides
        .map(|side| DMat2::from_cols(side * side.x, side * side.y))
        .sum();
    // The square of the most that the removal can grow a gradient, measured over the cells.
    normal.dot(shape * normal) * normal.dot(shape.inverse() * normal) < MOST_GROWTH
}

/// Half the angle by which a slip boundary turns left at a node. It is zero at a corner.
fn half_turn(metrics: &Metrics, is_slip: impl Fn(usize) -> bool, half_edges: &[u32]) -> f64 {
    let &[first, second] = half_edges else {
        return 0.0;
    };
    let ends_here_first = if first % 2 == 1 {
        [first, second]
    } else {
        [second, first]
    };
    let edges = ends_here_first.map(|half| half as usize / 2);
    let [before, after] = edges.map(|edge| metrics.edge_normal(edge).normalize());
    let (sine, cosine) = (before.perp_dot(after), before.dot(after));
    match edges.into_iter().all(is_slip) && cosine > SMOOTH && sine.abs() > STRAIGHT {
        true => 0.5 * sine.atan2(cosine),
        false => 0.0,
    }
}

/// κ l of each boundary edge that `is_slip`; positive where that bends round the domain.
pub fn slip_curvatures(metrics: &Metrics, is_slip: impl Fn(usize) -> bool) -> Vec<f64> {
    let mut curvatures = vec![0.0; metrics.mesh.boundary_edges.len()];
    for (_, half_edges) in &metrics.boundary_nodes {
        let turn = half_turn(metrics, &is_slip, half_edges);
        half_edges
            .iter()
            .for_each(|&half| curvatures[half as usize / 2] += turn);
    }
    curvatures
}

/// The code of the condition whose free components have no normal derivative at a boundary node. That
/// of `Dirichlet`, which has none, leaves the gradient as it is.
fn natural_condition(
    metrics: &Metrics,
    conditions: &[Condition],
    free: FreeComponents,
    node: usize,
    half_edges: &[u32],
) -> u32 {
    let edges = half_edges.iter().map(|&half| half as usize / 2);
    let ruling = (edges.clone().map(|edge| conditions[edge]))
        .max_by_key(|condition| condition.precedence())
        .unwrap_or(Condition::Dirichlet);
    let normals: Vec<DVec2> = (edges.filter(|&edge| conditions[edge] == ruling))
        .map(|edge| metrics.edge_normal(edge).normalize())
        .collect();
    let is_smooth = normals.iter().all(|normal| normal.dot(normals[0]) > SMOOTH);
    let is_slip = |edge: usize| conditions[edge] == Condition::Slip;
    if free == FreeComponents::Extrapolated || !is_smooth || !is_upright(metrics, node, normals[0])
    {
        Condition::Dirichlet as u32
    } else if free == FreeComponents::ShearFree && half_turn(metrics, is_slip, half_edges) != 0.0 {
        SHEAR_FREE
    } else {
        ruling as u32
    }
}

pub struct BoundaryClosure<R: Real> {
    /// Vectors in each value of the field.
    pub rows: usize,
    pub edges: Buffer<BoundaryRecord>,
    /// For each boundary node: the node, its range in `half_edges`, and its [`natural_condition`].
    nodes: Buffer<[u32; 4]>,
    /// The half edges at the boundary nodes, as twice the edge plus the end.
    half_edges: Buffer<u32>,
    /// For each edge, the prescribed value averaged with the hat function of each end.
    pub(super) prescribed: Buffer<M2<R>>,
}

impl<R: Real> BoundaryClosure<R> {
    /// `conditions` has one entry for each boundary edge.
    pub fn new(
        grid: &Grid<R>,
        conditions: &[Condition],
        rows: usize,
        free: FreeComponents,
    ) -> Self {
        let backend = &grid.backend;
        let metrics = &*grid.metrics;
        let record = |(edge, &condition): (usize, &Condition)| {
            let side = side_code(metrics.mesh.boundary_edges[edge].side);
            BoundaryRecord::new(side, condition, metrics.mesh.edge_nodes(edge))
        };
        let edges: Vec<_> = conditions.iter().enumerate().map(record).collect();
        let mut nodes = Vec::new();
        let mut half_edges = Vec::new();
        for (node, at_node) in &metrics.boundary_nodes {
            let start = half_edges.len() as u32;
            half_edges.extend(at_node);
            let natural = natural_condition(metrics, conditions, free, *node as usize, at_node);
            nodes.push([*node, start, half_edges.len() as u32, natural]);
        }
        Self {
            rows,
            edges: backend.upload(&edges),
            nodes: backend.upload(&nodes),
            half_edges: backend.upload(&half_edges),
            prescribed: backend.zeros(edges.len()),
        }
    }

    pub fn prescribe(&mut self, grid: &Grid<R>, values: &[[DVec2; 2]]) {
        let values: Vec<_> = values
            .iter()
            .map(|&[a, b]| m2(V2::of(a), V2::of(b)))
            .collect();
        grid.backend.write(&mut self.prescribed, &values);
    }

    /// The dual gradient up to the boundary. `boundary_scale` multiplies the prescribed values: 1,
    /// or 0 for a correction.
    pub fn find_gradient(
        &self,
        grid: &Grid<R>,
        field: &Buffer<V2<R>>,
        boundary_scale: f64,
        gradient: &mut Buffer<M2<R>>,
    ) {
        grid.run(DualGradient {
            grid,
            field,
            gradient,
            rows: self.rows,
        });
        self.close(grid, field, boundary_scale, gradient, true);
    }

    /// Applies to a nodal tensor the transpose of what [`FreeComponents`] does to a gradient.
    pub fn make_natural(&self, grid: &Grid<R>, field: &Buffer<V2<R>>, tensor: &mut Buffer<M2<R>>) {
        self.close(grid, field, 0.0, tensor, false);
    }

    fn close(
        &self,
        grid: &Grid<R>,
        field: &Buffer<V2<R>>,
        boundary_scale: f64,
        gradient: &mut Buffer<M2<R>>,
        add_values: bool,
    ) {
        if !self.edges.is_empty() {
            grid.run(CloseGradient {
                grid,
                boundary_nodes: &self.nodes,
                half_edges: &self.half_edges,
                boundary_edges: &self.edges,
                prescribed: &self.prescribed,
                field,
                gradient,
                boundary_scale,
                rows: self.rows,
                add_values,
            });
        }
    }

    /// For each boundary edge and row, the value inside (x) and on the boundary (y).
    pub fn find_states(
        &self,
        grid: &Grid<R>,
        field: &Buffer<V2<R>>,
        boundary_scale: f64,
        gradient: &Buffer<M2<R>>,
        reconstruction: Reconstruction,
        states: &mut Buffer<M2<R>>,
    ) {
        if !self.edges.is_empty() {
            grid.run(BoundaryStates {
                grid,
                boundary_edges: &self.edges,
                prescribed: &self.prescribed,
                field,
                gradient,
                states,
                boundary_scale,
                rows: self.rows,
                reconstruction,
            });
        }
    }
}

kernel! {
    /// Adds (1/|ω_p|) ∮ ψ_p u ⊗ n to the dual gradient at boundary nodes, then removes the normal
    /// derivative of the free components. Without `add_values`, it does only the transpose of that.
    Map CloseGradient<R> / CloseGradientArgs = close_gradient in ["fv/grid/geometry", "fv/cells/conditions", "fv/cells/boundary"];
    for |k| k.boundary_nodes.len() * k.rows;
    on grid: geometry, dual_area;
    read: boundary_nodes: [u32; 4], half_edges: u32, boundary_edges: BoundaryRecord, prescribed: M2<R>, field: V2<R>;
    write: gradient: M2<R>;
    values: boundary_scale;
    constants: rows: usize, add_values: bool;
}

fn close_gradient<R: Real>(k: CloseGradientArgs<R>) {
    for (&[node, start, end, natural], row) in k
        .boundary_nodes
        .iter()
        .flat_map(|node| (0..k.rows).map(move |row| (node, row)))
    {
        let mut integral = M2::zero();
        let mut direction = V2::zero();
        for &half in &k.half_edges[start as usize..end as usize] {
            let edge = k.boundary_edges[half as usize / 2];
            let side = k.grid.side(edge.side);
            let normal = side.along.normal();
            let inner = k.field[side.cell * k.rows + row];
            let ends = k.prescribed[half as usize / 2];
            let prescribed = if half % 2 == 0 { ends.x } else { ends.y } * k.boundary_scale;
            let value = inner + edge.condition().prescribed_part(normal, prescribed - inner);
            integral = integral + value.outer(normal * R::of(0.5));
            if edge.condition() as u32 == natural || natural == SHEAR_FREE {
                direction = direction + normal;
            }
        }
        let out = &mut k.gradient[node as usize * k.rows + row];
        if k.add_values {
            *out = *out + integral * k.grid.dual_area[node as usize].recip();
        }
        if natural == SHEAR_FREE {
            let unit = direction * direction.length().recip();
            let along = unit.normal();
            let across = along.dot(out.times(unit));
            *out = *out
                - match k.add_values {
                    true => along.outer(unit) * (across + unit.dot(out.times(along))),
                    false => (along.outer(unit) + unit.outer(along)) * across,
                };
        } else if natural != Condition::Dirichlet as u32 {
            let derivative = out.times(direction) * direction.dot(direction).recip();
            let prescribed = Condition::from_code(natural).prescribed_part(direction, derivative);
            *out = *out - (derivative - prescribed).outer(direction);
        }
    }
}

kernel! {
    /// The reconstructed value inside each boundary edge, and the value on it.
    Map BoundaryStates<R> / BoundaryStatesArgs = boundary_states in ["fv/grid/geometry", "fv/grid/edges", "fv/cells/reconstruction", "fv/cells/conditions", "fv/cells/boundary"];
    for |k| k.states.len();
    on grid: geometry, connectivity;
    read: boundary_edges: BoundaryRecord, prescribed: M2<R>, field: V2<R>, gradient: M2<R>;
    write: states: M2<R>;
    values: boundary_scale;
    constants: rows: usize, reconstruction: Reconstruction;
}

fn boundary_states<R: Real>(k: BoundaryStatesArgs<R>) {
    let with = k.reconstruction;
    each(k.states, move |i, out| {
        let (edge, row) = split_row(i, k.rows);
        let condition = k.boundary_edges[edge].condition();
        let side = k.grid.side(k.boundary_edges[edge].side);
        let gradients = k
            .grid
            .nodes(side.cell)
            .map(|node| k.gradient[node * k.rows + row]);
        let inner = with.on_side(&k.grid, &side, k.field[side.cell * k.rows + row], gradients);
        let prescribed =
            (k.prescribed[edge].x + k.prescribed[edge].y) * (R::of(0.5) * k.boundary_scale);
        let normal = side.along.normal();
        *out = m2(
            inner,
            inner - condition.prescribed_part(normal, inner)
                + condition.prescribed_part(normal, prescribed),
        );
    });
}
