//! A vector field of cell averages, with what it takes to continue it to the edges.

use super::boundary::BoundaryClosure;
use super::reconstruction::Reconstruction;
use crate::backend::{Buffer, BufferRange, M2, Real, V2};
use crate::fv::grid::Grid;

pub struct CellField<R: Real> {
    /// The rows of each cell in turn.
    pub values: Buffer<V2<R>>,
    /// The dual gradient, by node and row.
    pub gradient: Buffer<M2<R>>,
    pub boundary: BoundaryClosure<R>,
    /// For each boundary edge and row, the value inside (x) and on the boundary (y).
    pub boundary_states: Buffer<M2<R>>,
    pub reconstruction: Reconstruction,
}

impl<R: Real> CellField<R> {
    pub fn new(
        grid: &Grid<R>,
        values: Buffer<V2<R>>,
        boundary: BoundaryClosure<R>,
        reconstruction: Reconstruction,
    ) -> Self {
        Self {
            values,
            gradient: grid.backend.zeros(grid.nodes * boundary.rows),
            boundary_states: grid.backend.zeros(grid.boundary_edges * boundary.rows),
            boundary,
            reconstruction,
        }
    }

    /// What to read back for [`Self::boundary_states`], as numbers.
    pub fn boundary_range(&self, grid: &Grid<R>) -> BufferRange<R> {
        self.boundary_states
            .cast()
            .whole()
            .merged(grid.by_boundary_edge.clone())
    }

    /// Finds the gradient and the boundary states of the present values.
    pub fn reconstruct(&mut self, grid: &Grid<R>) {
        grid.cell_halo.exchange(&self.values);
        self.boundary
            .find_gradient(grid, &self.values, 1.0, &mut self.gradient);
        self.boundary.find_states(
            grid,
            &self.values,
            1.0,
            &self.gradient,
            self.reconstruction,
            &mut self.boundary_states,
        );
    }
}
