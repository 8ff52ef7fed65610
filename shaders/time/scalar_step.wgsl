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
