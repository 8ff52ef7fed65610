// A dye on the nodes. Twins: src/physics/transport/example.rs.

// --- dye_rate ---
// −(1/|ω_p|) Σ q c_upwind, with q = u · (∇ψ_j − ∇ψ_p) |ω_c| / 3 from node p to its neighbour j
fn dye_rate(node: u32) {
    var outflow = real(0.0);
    for (var corner = corners_at(node); next_corner(&corner);) {
        let cell = corner.cell;
        let own = dual_normal(corner.code);
        for (var k = 0u; k < 3u; k++) {
            let q = dot(velocity[cell], own - dual_normal(4u * cell + k)) * (1.0 / 3.0);
            outflow += q * dye[select(nodes_of(cell)[k], node, q > 0.0)];
        }
    }
    rate[node] = -outflow / dual_area[node];
}

// --- advance_dye ---
fn advance_dye(node: u32) {
    dye[node] += (old[node] - dye[node]) * params.old_weight + rate[node] * params.stage_step;
}
