// Implicit diffusion of a constrained field. Twins: src/fv/edge_diffusion.rs.

// --- start_smoothing ---
fn start_smoothing(edge: u32) {
    var value = edge_scalar[edge];
    if second_stage {
        value += params.carry * removed[edge];
    }
    x[edge] = value;
    source[edge] = -params.shift * masses[edge] * value;
    removed[edge] = value;
}

// --- end_smoothing ---
fn end_smoothing(edge: u32) {
    edge_scalar[edge] = x[edge];
    removed[edge] -= x[edge];
}
