// Arithmetic on whole buffers. Twins: src/linear/vectors.rs.

// --- copy_values ---
fn copy_values(i: u32) {
    out[i] = input[i];
}

// --- copy_two ---
fn copy_two(i: u32) {
    if i < count {
        out[i] = input[i];
    }
    if i < other_count {
        other_out[i] = other_input[i];
    }
}

// --- copy_three ---
fn copy_three(i: u32) {
    if i < count {
        out[i] = input[i];
    }
    if i < other_count {
        other_out[i] = other_input[i];
    }
    if i < third_count {
        third_out[i] = third_input[i];
    }
}

// --- add_scaled ---
fn add_scaled(i: u32) {
    out[i] += params.factor * input[i];
}

// --- add_low ---
fn add_low(i: u32) {
    out[i] += real(input[i]);
}

// --- clear_values ---
fn clear_values(i: u32) {
    out[i] = 0.0;
}

// --- convert_vectors ---
fn convert_vectors(i: u32) {
    out[i] = vec2<low>(input[i]);
}
