//! A cell field whose dual divergence or curl stays zero. Twins: `shaders/constrained.wgsl`.
//!
//! It changes only by a scalar that has one value on each edge. Round any node, the changes that
//! such a scalar makes cancel, whatever it is.

use super::flow::{Flow, State};
use super::grid::{Grid, GridView};
use super::measure::{Ledger, MODEL};
use super::operators::{NodeAverage, split_row};
use super::projection::Projection;
use super::rim::Rim;
use super::sampling::Source;
use super::start::make_divergence_free;
use crate::Result;
use crate::backend::{Buffer, M2, Real, Tally, V2, each, kernel, reduce, v2};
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
    pub gradient: Buffer<M2<R>>,
    pub rim: Rim<R>,
    /// E or φ, for each edge and row.
    pub transport: Buffer<R>,
    /// The nodal averages of the velocity and of the field, which order 1 moves it by.
    pub node_velocity: Buffer<V2<R>>,
    pub node_field: Buffer<V2<R>>,
    /// For each node and row: the boundary's part of the constraint (x), and 1 if it is known (y).
    closure: Buffer<V2<R>>,
    /// The divergence or curl for each node and row, as last measured.
    pub error: Buffer<R>,
    rows: usize,
    curl: bool,
}

impl<R: Real> Constrained<R> {
    /// A field of zeros, with as many rows as `state` has values for a cell.
    pub fn new(flow: &Flow<R>, state: State<V2<R>>, constraint: Constraint, rim: Rim<R>) -> Self {
        let (backend, grid, rows) = (
            &flow.backend,
            &flow.grid,
            state.value.len() / flow.grid.cells,
        );
        let averaged = if flow.reconstruction.second_order {
            0
        } else {
            grid.nodes
        };
        Self {
            state,
            gradient: backend.zeros(grid.nodes * rows),
            rim,
            transport: backend.zeros(grid.edges() * rows),
            node_velocity: backend.zeros(averaged),
            node_field: backend.zeros(averaged * rows),
            closure: backend.zeros(grid.nodes * rows),
            error: backend.zeros(grid.nodes * rows),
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
    pub fn start(
        &self,
        flow: &Flow<R>,
        projection: &Projection<R>,
        mut rows: Vec<Vec<DVec2>>,
        is_sealed: impl Fn(usize) -> bool,
    ) -> Result<f64> {
        let (backend, mut removed) = (&flow.backend, 0.0);
        for row in &mut rows {
            // A quarter turn makes the curl a divergence.
            let turn = if self.curl { DVec2::Y } else { DVec2::X };
            row.iter_mut()
                .for_each(|value| *value = turn.rotate(*value));
            removed = make_divergence_free(flow, projection, row, None)?.max(removed);
            row.iter_mut()
                .for_each(|value| *value = DVec2::new(turn.x, -turn.y).rotate(*value));
        }
        let values: Vec<_> = (0..flow.grid.cells)
            .flat_map(|cell| rows.iter().map(move |row| V2::of(row[cell])))
            .collect();
        backend.write(&self.state.value, &values);

        let mut closure = vec![v2(R::zero(), R::one()); self.closure.len()];
        backend.write(&self.closure, &closure);
        self.find_error(flow);
        let open_sums = backend.read(&self.error)?;
        for (node, halves) in &flow.problem.boundary_nodes {
            let known = halves.iter().all(|&half| is_sealed(half as usize / 2));
            for i in *node as usize * self.rows..(*node as usize + 1) * self.rows {
                closure[i] = v2(open_sums[i], if known { R::one() } else { R::zero() });
            }
        }
        backend.write(&self.closure, &closure);
        Ok(removed)
    }

    pub fn prepare(&self, flow: &Flow<R>) {
        let (grid, field) = (&flow.grid, &self.state.value);
        self.rim.gradient(grid, field, 1.0, &self.gradient);
        self.rim
            .find_states(grid, field, 1.0, &self.gradient, flow.reconstruction);
        if !flow.reconstruction.second_order {
            flow.backend.run(NodeAverage {
                grid,
                field: &flow.velocity,
                average: &self.node_velocity,
                rows: 1,
            });
            flow.backend.run(NodeAverage {
                grid,
                field,
                average: &self.node_field,
                rows: self.rows,
            });
        }
    }

    pub fn advance(&self, flow: &Flow<R>, pull: f64, span: f64) {
        let (
            Self {
                transport,
                state: State {
                    value: field, old, ..
                },
                ..
            },
            grid,
        ) = (self, &flow.grid);
        flow.backend.run(AdvanceConstrained {
            grid,
            transport,
            old,
            field,
            pull,
            span,
            rows: self.rows,
            curl: self.curl,
        });
    }

    fn find_error(&self, flow: &Flow<R>) {
        let (
            Self {
                closure,
                gradient,
                error,
                ..
            },
            grid,
        ) = (self, &flow.grid);
        flow.backend.run(ConstraintError {
            grid,
            field: &self.state.value,
            closure,
            gradient,
            error,
            rows: self.rows,
            curl: self.curl,
        });
    }

    /// Fills the second of the model's lines in the ledger.
    pub fn measure(&self, flow: &Flow<R>, ledger: &Ledger<R>) {
        self.find_error(flow);
        ledger.enter(MODEL + 1);
    }

    /// The L2 norm of the constraint's error, and the largest curl of the field's gradient.
    pub fn measured(lines: &[Tally<f64>]) -> (f64, f64) {
        (lines[MODEL + 1].sums[0].sqrt(), lines[MODEL + 1].peaks[0])
    }

    pub fn source(&self) -> Source<R> {
        Source::Cells {
            field: self.state.value.clone(),
            gradient: self.gradient.clone(),
        }
    }
}

kernel! {
    /// One Runge-Kutta stage: q += pull · (old − q) + span · rate, the rate being that of [`Constraint`].
    Map AdvanceConstrained<R> / AdvanceConstrainedArgs = advance_constrained in ["geometry", "constrained"];
    for |k| k.field.len();
    on grid: geometry, cell_edges;
    read: transport: R, old: V2<R>;
    write: field: V2<R>;
    values: pull, span;
    constants: rows: usize, curl: bool;
}

fn advance_constrained<R: Real>(k: AdvanceConstrainedArgs<R>) {
    each(k.field, move |i, out| {
        let (cell, row) = split_row(i, k.rows);
        let ([a, b, c], [first, second, _]) = (
            k.grid.cell_edges[cell].map(|link| k.transport[link as usize / 2 * k.rows + row]),
            k.grid.sides(cell),
        );
        let circulation = (first * (a - c) + second * (b - c)) * k.grid.area(cell).recip();
        let rate = if k.curl {
            -circulation.normal()
        } else {
            circulation
        };
        *out = *out + ((k.old[i] - *out) * k.pull + rate * k.span);
    });
}

kernel! {
    /// The dual divergence or curl at each node. Sum: its square. Maximum: the curl of `gradient`.
    Reduce ConstraintError<R> / ConstraintErrorArgs = constraint_error in ["geometry", "constrained"];
    for |k| k.error.len();
    on grid: geometry, star, dual_area;
    read: field: V2<R>, closure: V2<R>, gradient: M2<R>;
    write: error: R;
    constants: rows: usize, curl: bool;
}

fn constraint_error<R: Real>(k: ConstraintErrorArgs<R>) -> Tally<R> {
    reduce(k.error, move |i, out| {
        let (node, row) = split_row(i, k.rows);
        let sum = R::of(0.5)
            * k.grid.sum_round(node, |cell, normal| {
                let value = k.field[cell * k.rows + row];
                if k.curl {
                    normal.perp_dot(value)
                } else {
                    normal.dot(value)
                }
            });
        let area = k.grid.dual_area[node];
        *out = (sum / area - k.closure[i].x) * k.closure[i].y;
        ([area * *out * *out], [k.gradient[i].curl().abs()])
    })
}
