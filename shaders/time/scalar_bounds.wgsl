// Keeps a scalar within its bounds after an implicit step. Twins: src/time/scalar_bounds.rs.

// --- clip_values ---
fn clip_values(node: u32) -> Reduction {
    let size = dual_volume[node];
    let solved = value[node];
    let clipped = min(max(solved, params.least), params.most);
    value[node] = clipped;
    var totals: Totals;
    totals.added = size * (clipped - solved);
    totals.missed = (residual[node] + size * last_rate[node] * params.last_weight) * params.time_weight - size * (solved - old[node]);
    totals.rises = size * max(clipped - old[node], 0.0);
    totals.falls = size * max(old[node] - clipped, 0.0);
    return terms(totals);
}

// --- scale_changes ---
fn scale_changes(node: u32) {
    let change = value[node] - old[node];
    value[node] += change * select(params.of_fall, params.of_rise, change > 0.0);
}
