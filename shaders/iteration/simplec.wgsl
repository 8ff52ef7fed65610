// The size of an iteration's change. Twin: src/iteration/simplec.rs.

// --- measure_iteration ---
fn measure_iteration(cell: u32) -> Reduction {
    let own = vector(change[cell]);
    let squared = dot(own, own);
    let step = momentum[cell] - old[cell];
    var totals: Totals;
    totals.squared_change = squared;
    totals.squared_speed = dot(momentum[cell], momentum[cell]);
    totals.squared_step = dot(step, step);
    totals.weighted_change = area_of(geometry[cell]) * squared;
    return terms(totals);
}
