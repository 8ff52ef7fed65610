//! Device memory that is lent out for short jobs, so that each does not need its own.

use super::grid::Grid;
use crate::backend::{Buffer, Real, V2};

/// One block of memory. What a borrower leaves in it is lost to the next.
pub struct Workspace<R: Real> {
    edges: Buffer<V2<R>>,
    cells: Buffer<V2<R>>,
}

impl<R: Real> Workspace<R> {
    pub fn new(grid: &Grid<R>) -> Self {
        let edges = grid.backend.zeros(grid.edges());
        Self {
            cells: edges.first(grid.cells),
            edges,
        }
    }

    /// A vector for each edge.
    pub fn edge_vectors(&mut self) -> &mut Buffer<V2<R>> {
        &mut self.edges
    }

    /// A vector for each cell.
    pub fn cell_vectors(&mut self) -> &mut Buffer<V2<R>> {
        &mut self.cells
    }
}
