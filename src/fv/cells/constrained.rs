//! A cell field whose dual divergence or curl stays zero. Twins: `shaders/fv/cells/constrained.wgsl`.
//!
//! It changes only by a scalar that has one value on each edge. Round any node, the changes that
//! such a scalar makes cancel, whatever it is.

use super::boundary::BoundaryClosure;
use super::field::CellField;
use super::reconstruction::Reconstruction;
use crate::Result;
use crate::backend::{
    Buffer, Items, M2, Number, Real, Reduction, Simd, V2, each_block, kernel, reduce_blocks,
    totals, v2,
};
use crate::fv::grid::{Grid, GridView};
use crate::fv::monitor::Monitor;
use crate::fv::operators::NodeAverage;
use crate::fv::projection::Projection;
use crate::fv::state::{StageWeights, State, TransportedField};
use crate::fv::workspace::Workspace;
use glam::DVec2;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Constraint {
    /// The field changes by (1/|ω_c|) Σ_e l E t, t being the tangent.
    Divergence,
    /// Each row changes by −(1/|ω_c|) Σ_e l φ n.
    Curl,
}

pub struct Constrained<R: Real> {
    pub state: State<V2<R>>,
    /// The state's value, with its gradient and boundary states.
    pub cells: CellField<R>,
    /// E or φ, for each edge and row.
    pub edge_scalar: Buffer<R>,
    /// The nodal averages of the velocity and of the field, which order 1 moves it by.
    pub node_velocity: Buffer<V2<R>>,
    pub node_field: Buffer<V2<R>>,
    /// For each node and row: the boundary's part of the constraint (x), and 1 if it is known (y).
    closure: Buffer<V2<R>>,
    /// The divergence or curl for each node and row, as last measured.
    pub error: Buffer<R>,
    pub monitor: Monitor<R, ConstraintTotals>,
    rows: usize,
    curl: bool,
}

impl<R: Real> Constrained<R> {
    /// A field of zeros. `name` and `unit` are those of its [`State`].
    pub fn new(
        grid: &Grid<R>,
        name: &'static str,
        unit: f64,
        constraint: Constraint,
        boundary: BoundaryClosure<R>,
        reconstruction: Reconstruction,
    ) -> Self {
        let backend = &grid.backend;
        let rows = boundary.rows;
        let state = State::new(
            backend,
            name,
            &grid.metrics.mesh.cell_distribution,
            rows,
            unit,
        );
        let averaged = if reconstruction.second_order {
            0
        } else {
            grid.nodes
        };
        Self {
            cells: CellField::new(grid, state.value.clone(), boundary, reconstruction),
            state,
            edge_scalar: backend.zeros(grid.edges() * rows),
            node_velocity: backend.zeros(averaged),
            node_field: backend.zeros(averaged * rows),
            closure: backend.zeros(grid.nodes * rows),
            error: backend.zeros(grid.nodes * rows),
            monitor: Monitor::new(backend),
            rows,
            curl: constraint == Constraint::Curl,
        }
    }

    /// Sets the field, projected onto its constraint, and returns the largest share of a row that
    /// this removed.
    ///
    /// `is_sealed` tells the boundary edges whose E or φ is the same all along. Between those, the
    /// boundary's part of the constraint keeps its first value, so the constraint is checked there
    /// too. On other edges that part moves with the field, and is by definition what closes it.
    pub fn initialise(
        &mut self,
        grid: &Grid<R>,
        projection: &mut Projection<R>,
        workspace: &mut Workspace<R>,
        mut rows: Vec<Vec<DVec2>>,
        is_sealed: impl Fn(usize) -> bool,
    ) -> Result<f64> {
        let backend = &grid.backend;
        let mut removed = 0.0;
        for row in &mut rows {
            // A quarter turn makes the curl a divergence.
            let turn = if self.curl { DVec2::Y } else { DVec2::X };
            row.iter_mut()
                .for_each(|value| *value = turn.rotate(*value));
            removed = projection
                .make_divergence_free(grid, workspace, row, None, R::TOLERANCE)?
                .max(removed);
            row.iter_mut()
                .for_each(|value| *value = DVec2::new(turn.x, -turn.y).rotate(*value));
        }
        let values: Vec<_> = (0..grid.cells)
            .flat_map(|cell| rows.iter().map(move |row| V2::of(row[cell])))
            .collect();
        backend.write(&mut self.state.value, &values);

        let mut closure = vec![v2(R::zero(), R::one()); self.closure.len()];
        backend.write(&mut self.closure, &closure);
        self.measure(grid);
        let open_sums = backend.read(&self.error)?;
        for (node, half_edges) in &grid.metrics.boundary_nodes {
            let known = half_edges.iter().all(|&half| is_sealed(half as usize / 2));
            for i in *node as usize * self.rows..(*node as usize + 1) * self.rows {
                closure[i] = v2(open_sums[i], if known { R::one() } else { R::zero() });
            }
        }
        backend.write(&mut self.closure, &closure);
        Ok(removed)
    }

    /// Fills `error` and `monitor`.
    pub fn measure(&mut self, grid: &Grid<R>) {
        self.monitor.measure(
            &grid.backend,
            ConstraintError {
                grid,
                field: &self.state.value,
                closure: &self.closure,
                gradient: &self.cells.gradient,
                error: &mut self.error.first(grid.own_nodes * self.rows),
                rows: self.rows,
                curl: self.curl,
            },
        );
    }
}

impl<R: Real> TransportedField<R> for Constrained<R> {
    fn state(&self) -> State<R> {
        self.state.flat()
    }

    fn reconstruct(&mut self, grid: &Grid<R>, velocity: &Buffer<V2<R>>) {
        self.cells.reconstruct(grid);
        if !self.cells.reconstruction.second_order {
            grid.run(NodeAverage {
                grid,
                field: velocity,
                average: &mut self.node_velocity,
                rows: 1,
            });
            grid.run(NodeAverage {
                grid,
                field: &self.state.value,
                average: &mut self.node_field,
                rows: self.rows,
            });
        }
    }

    fn advance(&mut self, grid: &Grid<R>, weights: StageWeights) {
        grid.run(AdvanceConstrained {
            grid,
            edge_scalar: &self.edge_scalar,
            old: &weights.old(&self.state.old),
            blended: weights.is_blended(),
            field: &mut self.state.value,
            old_weight: weights.old_weight,
            stage_step: weights.stage_step,
            rows: self.rows,
            curl: self.curl,
        });
    }
}

kernel! {
    /// One Runge-Kutta stage: q += old_weight · (old − q) + stage_step · rate, the rate being that of [`Constraint`].
    Map AdvanceConstrained<R> / AdvanceConstrainedArgs = advance_constrained<Narrow> in ["fv/grid/geometry", "fv/cells/constrained"];
    for |k| k.field.len();
    on grid: geometry, cell_edges;
    read: edge_scalar: R, old: V2<R>;
    write: field: V2<R>;
    values: old_weight, stage_step;
    constants: blended: bool, rows: usize, curl: bool;
}

fn advance_constrained<R: Real, S: Simd>(simd: S, k: AdvanceConstrainedArgs<R>) {
    match k.rows {
        1 => advance_rows::<_, _, 1>(simd, k),
        _ => advance_rows::<_, _, 2>(simd, k),
    }
}

fn advance_rows<R: Real, S: Simd, const ROWS: usize>(simd: S, k: AdvanceConstrainedArgs<R>) {
    let edge_scalar = k.edge_scalar.as_chunks::<ROWS>().0;
    let old = k.old.as_chunks::<ROWS>().0;
    each_block(
        simd,
        k.field.as_chunks_mut::<ROWS>().0,
        #[inline(always)]
        move |cells, out| {
            let shape = k.grid.shape(cells);
            let [first, second, _] = shape.sides;
            let inverse_area = shape.area().recip();
            let mut rows = cells.own(out);
            if k.blended {
                let old = cells.get(old);
                for (row, value) in rows.iter_mut().enumerate() {
                    *value = *value + (old[row] - *value) * k.old_weight;
                }
            }
            let a = k.grid.edge_at(cells, 0).get(edge_scalar);
            let b = k.grid.edge_at(cells, 1).get(edge_scalar);
            let c = k.grid.edge_at(cells, 2).get(edge_scalar);
            for (row, value) in rows.iter_mut().enumerate() {
                let sum = first * (a[row] - c[row]) + second * (b[row] - c[row]);
                let mut rate = sum * inverse_area;
                if k.curl {
                    rate = -rate.normal();
                }
                *value = *value + rate * k.stage_step;
            }
            cells.put(out, rows);
        },
    );
}

totals! {
    pub struct ConstraintTotals {
        sums {
            /// The square of the divergence or curl that should be zero.
            squared_error,
        }
        maxima {
            /// The size of the curl in the field's gradient.
            curl,
        }
    }
}

kernel! {
    /// The dual divergence or curl at each node.
    Reduce ConstraintError<R> / ConstraintErrorArgs = constraint_error<Wide> in ["fv/grid/geometry", "fv/grid/corners", "fv/cells/constrained"];
    for |k| k.error.len();
    on grid: geometry, node_corners, dual_area;
    read: field: V2<R>, closure: V2<R>, gradient: M2<R>;
    write: error: R;
    constants: rows: usize, curl: bool;
    totals: ConstraintTotals;
}

fn constraint_error<R: Real, S: Simd>(simd: S, k: ConstraintErrorArgs<R>) -> Reduction<R> {
    match k.rows {
        1 => error_of_rows::<_, _, 1>(simd, k),
        _ => error_of_rows::<_, _, 2>(simd, k),
    }
}

fn error_of_rows<R: Real, S: Simd, const ROWS: usize>(
    simd: S,
    k: ConstraintErrorArgs<R>,
) -> Reduction<R> {
    let field = k.field.as_chunks::<ROWS>().0;
    let closure = k.closure.as_chunks::<ROWS>().0;
    let gradient = k.gradient.as_chunks::<ROWS>().0;
    reduce_blocks(
        simd,
        k.error.as_chunks_mut::<ROWS>().0,
        #[inline(always)]
        move |nodes, out| {
            let mut errors = nodes.splat([R::zero(); ROWS]);
            for corner in k.grid.corners(nodes) {
                let normal = corner.normal(&k.grid);
                let rows = corner.cell.get(field);
                let direction = if k.curl { -normal.normal() } else { normal };
                for (row, error) in errors.iter_mut().enumerate() {
                    *error = *error + direction.dot(rows[row]);
                }
            }
            let area = nodes.get(k.grid.dual_area);
            let closure = nodes.get(closure);
            let gradient = nodes.get(gradient);
            let [mut squared_error, mut curl] = nodes.splat([R::zero(); 2]);
            for (row, error) in errors.iter_mut().enumerate() {
                *error = (*error * R::of(0.5) / area - closure[row].x) * closure[row].y;
                squared_error = squared_error + area * *error * *error;
                curl = curl.larger(gradient[row].curl().abs());
            }
            nodes.put(out, errors);
            ConstraintTotals {
                squared_error,
                curl,
            }
            .terms()
        },
    )
}
