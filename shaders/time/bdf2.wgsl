// The end of an implicit step. Twin: src/time/bdf2.rs.

// --- update_rate ---
// rate = (value − old) / Δt
fn update_rate(item: u32) -> Reduction {
    var totals: Totals;
    for (var component = 0u; component < components; component++) {
        let at = item * components + component;
        let new_rate = (value[at] - old[at]) * params.frequency;
        let difference = new_rate - rate[at];
        rate[at] = new_rate;
        totals.squared_rate += new_rate * new_rate;
        totals.squared_difference += difference * difference;
    }
    return terms(totals);
}
