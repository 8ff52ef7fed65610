// Products with a matrix in sliced ELL form. Twins: src/linear/sparse.rs.
// `diagonal` holds each row's sum (x) and the inverse of its diagonal entry (y).

const SLICE = 8u;

// Σ_j A_ij (x_j − own)
fn row_sum(i: u32, own: real) -> real {
    var sum = real(0.0);
    let end = starts[i / SLICE + 1u];
    for (var at = starts[i / SLICE] + i % SLICE; at < end; at += SLICE) {
        sum += real(values[at]) * (real(x[columns[at]]) - own);
    }
    return sum;
}

// --- residual ---
// out = sign · rhs − A x
fn residual(i: u32) {
    let own = x[i];
    out[i] = params.sign * rhs[i] - (row_sum(i, own) + diagonal[i].x * own);
}

// --- start_cycle ---
// r = −source − A x, z = D⁻¹ r
fn start_cycle(i: u32) {
    let own = x[i];
    let row = diagonal[i];
    let residual = -source[i] - (row_sum(i, own) + row.x * own);
    r[i] = low(residual);
    z[i] = low(residual * row.y);
}

// --- relax ---
// out = y + weight · D⁻¹ (rhs − A y), y = scale · x
fn relax(i: u32) {
    let own = x[i];
    let row = diagonal[i];
    let product = row_sum(i, own) + row.x * own;
    out[i] = params.scale * own + params.weight * row.y * (rhs[i] - params.scale * product);
}

// --- add_relaxed ---
// sum += x + weight · D⁻¹ (rhs − A x). The sweep is in the lower precision, as the rest of its cycle is.
fn add_relaxed(i: u32) {
    let own = x[i];
    var product = low(0.0);
    for (var at = starts[i / SLICE] + i % SLICE; at < starts[i / SLICE + 1u]; at += SLICE) {
        product += values[at] * (x[columns[at]] - own);
    }
    let row = diagonal[i];
    sum[i] += real(own + low(params.weight) * row.y * (rhs[i] - (product + row.x * own)));
}

// --- restrict_residual ---
// rhs = Pᵀ x, out = D⁻¹ rhs
fn restrict_residual(i: u32) {
    let sum = row_sum(i, 0.0);
    rhs[i] = sum;
    out[i] = sum * diagonal[i].y;
}

// --- prolong ---
// out = base + P x
fn prolong(i: u32) {
    out[i] = base[i] + row_sum(i, 0.0);
}

// --- product ---
// out = A x; sums r · x and out · x
fn product(i: u32) -> Reduction {
    let own = real(x[i]);
    let value = row_sum(i, own) + diagonal[i].x * own;
    out[i] = value;
    return two_sums(r[i] * own, value * own);
}
