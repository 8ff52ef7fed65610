// Implicit diffusion of a constrained field. Twins: src/fv/cells/edge_diffusion.rs.

// --- start_smoothing ---
fn start_smoothing(edge: u32) {
    var value = x[edge];
    if second_stage {
        value += params.carry * removed[edge];
    }
    x[edge] = value;
    source[edge] = -params.shift * masses[edge] * value;
    removed[edge] = value;
}
