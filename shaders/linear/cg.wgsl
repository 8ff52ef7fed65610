// Conjugate gradients in the form of Chronopoulos and Gear. Twins: src/linear/cg.rs.

// The members of `state`.
const RZ = 0u;
const ALPHA = 1u;
const ITERATIONS = 2u;
const TOLERANCE = 3u;
const RESIDUAL = 4u;
const STATUS = 5u;
const CONVERGED = 1u;
const NOT_FINITE = 2u;
// See the twin.
const ALREADY_SOLVED = 1e-4;

// --- cg_update ---
// (p, s) = (z, w) + β (p, s), x += α p, r −= α s, z = D⁻¹ r; sums the squares of r and x
fn cg_update(i: u32) -> Reduction {
    var solution = x[i];
    var residual = r[i];
    var direction = vector();
    if !first {
        direction = vector(real(z[i]), w[i]) + search[i] * coefficients.y;
        solution += coefficients.x * direction.x;
        residual -= coefficients.x * direction.y;
        x[i] = solution;
        r[i] = residual;
    }
    search[i] = direction;
    let row = diagonal[i / components];
    z[i] = low(residual * row.y);
    if copied {
        low_r[i] = low(residual);
    }
    if weighted {
        return two_sums(residual * residual / row.x, row.x * solution * solution);
    }
    return two_sums(residual * residual, 0.0);
}

// --- cg_coefficients ---
// β = r·z / (r·z)_old, α = r·z / (w·z − β r·z / α_old)
fn cg_coefficients(total: Reduction) {
    let rz = total.sums.x;
    var curvature = total.sums.y;
    var alpha = real(0.0);
    var beta = real(0.0);
    if state[ALPHA] > 0.0 {
        beta = rz / state[RZ];
        curvature -= beta * rz / state[ALPHA];
    }
    if curvature > 0.0 && rz > 0.0 {
        alpha = rz / curvature;
    }
    state[RZ] = rz;
    state[ALPHA] = alpha;
    coefficients[0] = vector(alpha, beta);
}

// --- cg_check ---
// Counts the iteration, and closes the gate if the residual is small enough or not finite.
fn cg_check(total: Reduction) {
    let residual = total.sums.x;
    var tolerance = params.absolute * ALREADY_SOLVED;
    if first {
        state[ALPHA] = 0.0;
        state[ITERATIONS] = 0.0;
        state[TOLERANCE] = max(params.absolute, params.of_first * residual);
    } else if gate_out[0].x == 0u {
        state[ITERATIONS] += 1.0;
        tolerance = max(state[TOLERANCE], params.of_solution * total.sums.y);
    } else {
        return;
    }
    // By its bits, since compilers may assume that no number is NaN.
    var status = 0u;
    if (bitcast<u32>(f32(residual)) & 0x7fffffffu) >= bitcast<u32>(1e30f) {
        status = NOT_FINITE;
    } else if residual <= max(tolerance, params.negligible) {
        status = CONVERGED;
    }
    state[RESIDUAL] = residual;
    state[STATUS] = real(status);
    gate_out[0].x = status;
}
