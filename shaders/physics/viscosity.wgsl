// The symmetric viscous operator V = Dᵀ |ω_p| D + Jᵀ (l/d) J. Twins: src/physics/viscosity.rs.
// `diagonal` holds each cell's mass (x) and inverse diagonal entry (y).

// --- viscous_diagonal ---
fn viscous_diagonal(cell: u32) {
    var rho = real(1.0);
    if variable_density {
        let n = nodes_of(cell);
        rho = mean_of(vec3(density[n.x], density[n.y], density[n.z]));
    }
    let area = area_of(geometry[cell]);
    diagonal[cell] = vector(rho * area, 1.0 / (area * (rho + params.weight * laplacian_diagonal[cell])));
}

// --- viscous_jumps ---
// With j = (l/d) [[u]] on each side: out = −Σ j, moments = −Σ j ⊗ offset
fn viscous_jumps(cell: u32) {
    var moment = tensor();
    var total = vector();
    for (var k = 0u; k < 3u; k++) {
        let side = side_of(4u * cell + k);
        let signed_edge = cell_edges[side_slot(cell, k)];
        var jump: vector;
        if signed_edge / 2u >= params.interior_edges {
            let u = states[signed_edge / 2u - params.interior_edges];
            jump = (u.zw - u.xy) * side_conductance(side);
        } else {
            let edge = edge_of(signed_edge / 2u);
            let u = edge_velocity(edge, velocity_gradients(edge));
            jump = select(u.zw - u.xy, u.xy - u.zw, signed_edge % 2u == 1u) * conductance(edge);
        }
        moment -= outer(jump, side.offset * slope_scale(cell));
        total -= jump;
    }
    moments[cell] = moment;
    out[cell] = total;
}

// --- viscous_stress ---
// From the gradient, in place: strain + (1 / 3|ω_p|) Σ_c moments
fn viscous_stress(node: u32) {
    var total = strain(stress[node], full_stress);
    if scaled {
        var kept = real(0.0);
        for (var corner = corners_at(node); next_corner(&corner);) {
            let scale = slope_scale(corner.cell);
            kept += area_of(geometry[corner.cell]) * scale * (2.0 - scale);
        }
        total *= kept / (3.0 * dual_area[node]);
    }
    if second_order {
        var sum = tensor();
        for (var corner = corners_at(node); next_corner(&corner);) {
            sum += moments[corner.cell];
        }
        total += sum * (1.0 / (3.0 * dual_area[node]));
    }
    stress[node] = total;
}

// --- viscous_force ---
// l {stress} n on side k; on the boundary, only in the components that it gives
fn side_traction(cell: u32, k: u32, along: vector, ends: tensor) -> vector {
    let traction = times(ends, normal_of(along)) * 0.5;
    let edge = cell_edges[side_slot(cell, k)] / 2u;
    if edge >= params.interior_edges {
        return prescribed_part(boundary_edges[edge - params.interior_edges].y, normal_of(along), traction);
    }
    return traction;
}

fn viscous_force(cell: u32) {
    let n = nodes_of(cell);
    let shape = geometry[cell];
    let a = stress[n.x];
    let b = stress[n.y];
    let c = stress[n.z];
    var total = vector();
    if second_order {
        total = out[cell];
    }
    out[cell] = total - side_traction(cell, 0u, shape.xy, b + c) - side_traction(cell, 1u, shape.zw, c + a)
        - side_traction(cell, 2u, -(shape.xy + shape.zw), a + b);
}

// --- viscous_residual ---
// x = 0, r = |ω_c| m − mass · guess − weight · w
fn viscous_residual(cell: u32) {
    x[cell] = vector();
    r[cell] = momentum[cell] * area_of(geometry[cell]) - guess[cell] * diagonal[cell].x - w[cell] * params.weight;
}

// --- viscous_product ---
// w = mass · z + weight · w; sums r · z and w · z
fn viscous_product(cell: u32) -> Reduction {
    let own = z[cell];
    let product = own * diagonal[cell].x + w[cell] * params.weight;
    w[cell] = product;
    return two_sums(dot(r[cell], own), dot(product, own));
}

// --- viscous_finish ---
// m = (mass · (guess + x) + r) / |ω_c|, x = the change of m
fn viscous_finish(cell: u32) {
    let value = ((guess[cell] + x[cell]) * diagonal[cell].x + r[cell]) * (1.0 / area_of(geometry[cell]));
    x[cell] = value - momentum[cell];
    momentum[cell] = value;
}
