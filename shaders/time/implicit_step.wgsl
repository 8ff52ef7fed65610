// The end of an implicit step. Twin: src/time/implicit_step.rs.

// --- update_rate ---
// rate = (momentum − old) / Δt
fn update_rate(cell: u32) -> Reduction {
    let new_rate = (momentum[cell] - old[cell]) * params.frequency;
    let difference = new_rate - rate[cell];
    rate[cell] = new_rate;
    var totals: Totals;
    totals.squared_rate = dot(new_rate, new_rate);
    totals.squared_difference = dot(difference, difference);
    return terms(totals);
}
