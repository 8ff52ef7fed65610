// What the boundaries do to a scalar. Twins: src/physics/scalars/boundary.rs.

const SLICE = 8u;

// --- close_scalar ---
// A condition holds the gain and the loss (xy), the value (z), and 1 if backflow has that (w).
fn close_scalar(i: u32) {
    let node = nodes[i];
    let condition = conditions[i];
    var entering = real(0.0);
    for (var at = starts[node / SLICE] + node % SLICE; at < starts[node / SLICE + 1u]; at += SLICE) {
        entering += flux[at];
    }
    var total = condition.xy + vector(condition.z, 1.0) * (max(entering, 0.0) * condition.w);
    if adds {
        total += sources[node];
    }
    sources[node] = total;
    if free[node] == 0u {
        value[node] = condition.z;
    }
}

// --- boundary_balances ---
fn boundary_balances(i: u32) {
    let node = nodes[i];
    balances[i] = tensor(points[node].xyz, residual[node] - dual_volume[node] * rate[node]);
}
