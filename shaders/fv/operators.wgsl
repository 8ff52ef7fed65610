// The compatible operators, as gathers. Twins: src/fv/operators.rs.
// The corners at node p are node_corners[node_corners[p] .. node_corners[p + 1]].

// --- dual_gradient ---
// (1/|ω_p|) Σ_c u_c ⊗ l_cp n_cp
fn dual_gradient(i: u32) {
    let node = i / rows;
    var sum = tensor();
    let end = node_corners[node + 1u];
    for (var at = node_corners[node]; at < end; at++) {
        let corner = node_corners[at];
        sum += outer(field[corner / 4u * rows + i % rows], dual_normal(corner));
    }
    gradient[i] = sum * (1.0 / dual_area[node]);
}

// --- node_average ---
// (1/|ω_p|) Σ_c |ω_pc| u_c
fn node_average(i: u32) {
    let node = i / rows;
    var sum = vector();
    let end = node_corners[node + 1u];
    for (var at = node_corners[node]; at < end; at++) {
        let cell = node_corners[at] / 4u;
        sum += field[cell * rows + i % rows] * area_of(geometry[cell]);
    }
    average[i] = sum * (1.0 / (3.0 * dual_area[node]));
}

// --- dual_divergence ---
// Σ_c u_c · l_cp n_cp
fn dual_divergence(node: u32) {
    var sum = real(0.0);
    let end = node_corners[node + 1u];
    for (var at = node_corners[node]; at < end; at++) {
        let corner = node_corners[at];
        sum += dot(field[corner / 4u], dual_normal(corner));
    }
    outflow[node] = sum;
}

// --- subtract_gradient ---
// u_c −= (1/|ω_c|) Σ_p l_pc n_pc φ_p
fn subtract_gradient(cell: u32) {
    let n = nodes_of(cell);
    var change = primal_gradient(geometry[cell], vec3(potential[n.x], potential[n.y], potential[n.z]));
    if weighted {
        change *= weights[cell];
    }
    field[cell] -= change;
}
