// Conjugate gradients in the form of Chronopoulos and Gear. Twins: src/linear/cg.rs.

// The members of `state`.
const ITERATIONS = 0u;
const TOLERANCE = 1u;
const RESIDUAL = 2u;
const STATUS = 3u;
const CONVERGED = 1u;
const NOT_FINITE = 2u;
// See the twin.
const ALREADY_SOLVED = 1e-4;

// α = r·z / (w·z − β r·z / α_old) and β = r·z / (r·z)_old. `old` holds (r·z)_old and α_old.
fn find_coefficients(old: vector, rz: real, wz: real) -> vector {
    var curvature = wz;
    var alpha = real(0.0);
    var beta = real(0.0);
    if old.y > 0.0 {
        beta = rz / old.x;
        curvature -= beta * rz / old.y;
    }
    if curvature > 0.0 && rz > 0.0 {
        alpha = rz / curvature;
    }
    return vector(alpha, beta);
}

// --- cg_update ---
var<private> coefficients: vector;

fn begin_cg_update(given: Reduction) {
    coefficients = find_coefficients(previous, given.sums.x, given.sums.y);
}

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

// --- cg_check ---
// Counts the iteration, and closes the gate if the residual is small enough or not finite.
fn cg_check(total: Reduction) {
    let residual = total.sums.x;
    var tolerance = params.absolute * ALREADY_SOLVED;
    if first {
        previous[0] = vector();
        state[ITERATIONS] = 0.0;
        state[TOLERANCE] = max(params.absolute, params.of_first * residual);
    } else if gate_out[0].x == 0u {
        previous[0] = vector(total.sums.z, find_coefficients(previous[0], total.sums.z, total.sums.w).x);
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
