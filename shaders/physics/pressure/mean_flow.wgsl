// The mean velocity of a periodic domain. Twin: src/physics/pressure/mean_flow.rs.

// --- measure_momentum ---
// Σ |ω_c| u
fn measure_momentum(cell: u32) -> Reduction {
    let part = field[cell] * volume_of(cell);
    var totals: Totals;
    totals.along_x = part.x;
    totals.along_y = part.y;
    return terms(totals);
}
