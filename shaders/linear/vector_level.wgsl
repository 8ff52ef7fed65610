// The sweeps of a level for a vector field. Twins: src/linear/vector_level.rs.
// `diagonal` holds each row's sum (xy) and the inverse of its diagonal entry (zw), by component.

const SLICE = 8u;

// --- first_sweep ---
fn first_sweep(i: u32) {
    x[i] = rhs[i] * diagonal[i].zw * params.damping;
}

// --- vector_sweep ---
// The defect rhs − A x, or if `relaxed`, x + damping · D⁻¹ times it
fn vector_sweep(i: u32) {
    let own = x[i];
    var defect = rhs[i] - own * diagonal[i].xy;
    for (var at = starts[i / SLICE] + i % SLICE; at < starts[i / SLICE + 1u]; at += SLICE) {
        defect -= (x[columns[at]] - own) * values[at];
    }
    out[i] = select(defect, own + defect * diagonal[i].zw * params.damping, relaxed);
}
