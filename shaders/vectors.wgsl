// Arithmetic on whole buffers. Twins: src/scheme/operators.rs.

// --- copy_values ---
fn copy_values(i: u32) {
    out[i] = input[i];
}

// --- add_scaled ---
fn add_scaled(i: u32) {
    out[i] += params.factor * input[i];
}
