// The flow through open boundaries. Twin: src/diagnostics/flow_rates.rs.

// --- node_arrivals ---
// −Σ_c m_c · l_cp n_cp / ρ_p
fn node_arrivals(i: u32) {
    let node = nodes[i];
    var sum = real(0.0);
    for (var corner = corners_at(node); next_corner(&corner);) {
        sum -= dot(momentum[corner.cell], dual_normal(corner.code)) * weight_of(corner.cell);
    }
    if variable_density {
        sum /= density[node];
    }
    arrivals[i] = sum;
}
