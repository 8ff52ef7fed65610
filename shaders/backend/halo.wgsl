// Twin: src/backend/halo.rs.

// --- gather_items ---
fn gather_items(i: u32) {
    out[i] = input[items[i / width] * width + i % width];
}
