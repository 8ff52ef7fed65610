// A V-cycle for a vector field. Twins: src/linear/convection_diffusion.rs.
// `diagonal` holds each row's sum (xy) and the inverse of its diagonal entry (zw), by component.

const SLICE = 8u;

// --- sum_couplings ---
// values = Σ fine values + diffusivity · relief
fn sum_couplings(slot: u32) {
    var sum = params.diffusivity * removed_diffusion[slot];
    for (var at = sources[slot]; at < sources[slot + 1u]; at++) {
        sum += fine_values[sources[at]];
    }
    values[slot] = sum;
}

// --- sum_rows ---
fn sum_rows(i: u32) {
    var sum = removed_wall_diffusion[i] * -params.diffusivity;
    for (var at = children[i]; at < children[i + 1u]; at++) {
        sum += fine_diagonal[children[at]].xy;
    }
    var entry = sum;
    for (var at = starts[i / SLICE] + i % SLICE; at < starts[i / SLICE + 1u]; at += SLICE) {
        entry -= values[at];
    }
    diagonal[i] = tensor(sum, select(vector(), 1.0 / entry, entry > vector()));
}

// --- first_sweep ---
fn first_sweep(i: u32) {
    x[i] = rhs[i] * diagonal[i].zw * params.damping;
}

// --- vector_sweep ---
// The defect rhs − A x, or if `relaxed`, x + damping · D⁻¹ times it
fn vector_sweep(i: u32) {
    let own = x[i];
    var defect = rhs[i] - own * diagonal[i].xy;
    for (var at = starts[i / SLICE] + i % SLICE; at < starts[i / SLICE + 1u]; at += SLICE) {
        defect -= (x[columns[at]] - own) * values[at];
    }
    out[i] = select(defect, own + defect * diagonal[i].zw * params.damping, relaxed);
}

// --- sum_defects ---
fn sum_defects(i: u32) {
    var sum = vector();
    for (var at = children[i]; at < children[i + 1u]; at++) {
        sum += defect[children[at]];
    }
    rhs[i] = sum;
    x[i] = sum * diagonal[i].zw * params.damping;
}

// --- add_coarse ---
fn add_coarse(i: u32) {
    x[i] += coarse[parents[i]];
}
