// A first-order matrix for a scalar on the nodes. Twins: src/fv/nodes/matrix.rs.

const SLICE = 8u;

// --- node_couplings ---
// Upwind convection and diffusion. `diagonal` gets the row's sum (x) and the sum of its couplings (y).
fn node_couplings(node: u32) {
    var excess = real(0.0);
    var couplings = real(0.0);
    for (var at = starts[node / SLICE] + node % SLICE; at < starts[node / SLICE + 1u]; at += SLICE) {
        let other = columns[at];
        var diffusivity = params.diffusivity;
        if varies {
            diffusivity += varying_diffusivity[node] * params.own_share + varying_diffusivity[other] * params.other_share;
        }
        let entering = max(-flux[at], 0.0);
        let coupling = entering + diffusivity * max(conductances[at], 0.0);
        let kept = coupling * real(free[node] & free[other]);
        excess += (coupling - kept) + params.inverse_cfl * entering;
        couplings += kept;
        values[at] = low(-kept);
    }
    diagonal[node] = vec4<low>(low(excess), low(-couplings), 0.0, 0.0);
}

// --- node_diagonal ---
fn node_diagonal(node: u32) {
    let row = diagonal[node];
    let excess = (row.x + low(sources[node].y + params.rate * dual_volume[node])) * low(free[node]);
    let entry = excess - row.y;
    let inverse = select(low(0.0), 1.0 / entry, entry > 0.0);
    diagonal[node] = vec4(excess, excess, inverse, inverse);
}

// --- node_defect ---
// residual − |ω_p| ∂T/∂t
fn node_defect(node: u32) {
    let rate = (value[node] - old[node]) * params.new_weight - last_rate[node] * params.last_weight;
    defect[node] = vec2<low>(low((residual[node] - dual_volume[node] * rate) * real(free[node])), 0.0);
}

// --- correct_nodes ---
fn correct_nodes(node: u32) {
    var next = value[node] + real(correction[node].x) * real(free[node]);
    if is_positive {
        next = max(next, value[node] * params.least_kept);
    }
    value[node] = next;
}
