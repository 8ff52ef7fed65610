// A V-cycle for a vector field. Twins: src/linear/convection_diffusion.rs.
// `diagonal` holds each row's sum (xy) and the inverse of its diagonal entry (zw), by component.

const SLICE = 8u;

// --- sum_matrix ---
// A row's entries and its excess: the sums of the fine ones, less the diffusion that is removed
fn sum_matrix(i: u32) {
    var couplings = real(0.0);
    for (var slot = starts[i / SLICE] + i % SLICE; slot < starts[i / SLICE + 1u]; slot += SLICE) {
        var sum = params.diffusivity * removed_diffusion[slot];
        for (var at = links[first_source + slot]; at < links[first_source + slot + 1u]; at++) {
            sum += fine_values[links[first_source + at]];
        }
        values[slot] = sum;
        couplings += sum;
    }
    var excess = removed_wall_diffusion[i] * -params.diffusivity;
    for (var at = links[i]; at < links[i + 1u]; at++) {
        excess += fine_diagonal[links[at]].xy;
    }
    diagonal[i] = diagonal_row(excess, couplings);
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
