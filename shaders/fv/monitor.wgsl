// Keeps the result of a reduction for the host. Twin: src/fv/monitor.rs.

// --- store_totals ---
fn store_totals(total: Reduction) {
    totals[0] = total.sums;
    totals[1] = total.maxima;
}
