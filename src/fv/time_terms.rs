//! The terms in time of an implicit iteration: the true one in its residual, and the pseudo step in its matrix.

/// BDF2: ∂q/∂t = new_weight · (q − q_old) − last_weight · the mean ∂q/∂t of the last step.
/// Both are zero in a steady solve.
#[derive(Clone, Copy, Default)]
pub struct RateWeights {
    pub new_weight: f64,
    pub last_weight: f64,
}

/// What is added to the diagonal of an iteration's matrix, to relax it. It does not change the result.
#[derive(Clone, Copy, Default)]
pub struct PseudoStep {
    /// The inverse of a step that all cells take; it multiplies a cell's volume.
    pub rate: f64,
    /// The inverse CFL number of a step of each cell's own; it multiplies the flow into the cell.
    pub inverse_cfl: f64,
    /// Multiplies the jumps of the velocity at the short sides of a thin cell, and its length.
    pub thin_cell_damping: f64,
}
