// Anderson mixing. Twins: src/iteration/anderson.rs.

// --- note_step ---
// step += value − last, and last = value
fn note_step(i: u32) {
    let difference = low(value[i] - last[i]);
    if merges {
        younger[i] += steps[i];
    }
    if opens {
        steps[i] = difference;
    } else {
        steps[i] += difference;
    }
    if closes {
        change[i] = difference;
    }
    last[i] = value[i];
}

// --- four_products ---
fn four_products(i: u32) -> Reduction {
    let own = real(newest[i]);
    var totals: Totals;
    totals.first = own * real(first[i]);
    totals.second = own * real(second[i]);
    totals.third = own * real(third[i]);
    totals.fourth = own * real(fourth[i]);
    return terms(totals);
}

// --- mix_steps ---
// value −= Σ weight · step
fn mix_steps(i: u32) {
    value[i] -= params.of_a * real(a[i]) + params.of_b * real(b[i]) + params.of_c * real(c[i])
        + params.of_d * real(d[i]) + params.of_e * real(e[i]) + params.of_f * real(f[i]);
}
