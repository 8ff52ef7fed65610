// The end of a scalar's step. Twins: src/time/scalar_step.rs.

// --- update_scalar_rate ---
// rate = (value − old) / Δt
fn update_scalar_rate(node: u32) -> Reduction {
    let new_rate = (value[node] - old[node]) * params.frequency;
    let difference = new_rate - rate[node];
    rate[node] = new_rate;
    var totals: Totals;
    totals.squared_rate = new_rate * new_rate;
    totals.squared_difference = difference * difference;
    return terms(totals);
}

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
