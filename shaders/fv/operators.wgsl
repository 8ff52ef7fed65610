// The compatible operators, as gathers. Twins: src/fv/operators.rs.

// --- dual_gradient ---
// (1/|ω_p|) Σ_c u_c ⊗ l_cp n_cp
fn dual_gradient(i: u32) {
    let node = i / rows;
    var sum = tensor();
    for (var corner = corners_at(node); next_corner(&corner);) {
        sum += outer(field[corner.cell * rows + i % rows], dual_normal(corner.code));
    }
    gradient[i] = sum * (1.0 / dual_area[node]);
}

// --- node_average ---
// (1/|ω_p|) Σ_c |ω_pc| u_c
fn node_average(i: u32) {
    let node = i / rows;
    var sum = vector();
    for (var corner = corners_at(node); next_corner(&corner);) {
        let cell = corner.cell;
        sum += field[cell * rows + i % rows] * area_of(geometry[cell]);
    }
    average[i] = sum * (1.0 / (3.0 * dual_area[node]));
}

// --- dual_divergence ---
// Σ_c u_c · l_cp n_cp
fn dual_divergence(node: u32) {
    var sum = real(0.0);
    for (var corner = corners_at(node); next_corner(&corner);) {
        sum += dot(field[corner.cell], dual_normal(corner.code)) * weight_of(corner.cell);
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
