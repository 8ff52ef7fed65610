// Anderson mixing. Twins: src/iteration/anderson.rs.

// --- record_iterate ---
// output = value, and change = value − the input that it holds
fn record_iterate(i: u32) {
    output[i] = value[i];
    change[i] = value[i] - change[i];
}

// --- four_products ---
fn four_products(i: u32) -> Reduction {
    var totals: Totals;
    totals.first = dot(newest[i], first[i]);
    totals.second = dot(newest[i], second[i]);
    totals.third = dot(newest[i], third[i]);
    totals.fourth = dot(newest[i], fourth[i]);
    return terms(totals);
}

// --- mix_four ---
// value += Σ weight · (output − newest)
fn mix_four(i: u32) {
    let base = newest[i];
    value[i] += params.first_weight * (first[i] - base) + params.second_weight * (second[i] - base)
        + params.third_weight * (third[i] - base) + params.fourth_weight * (fourth[i] - base);
}
