// The symmetric viscous operator V = Dᵀ |ω_p| D + Jᵀ (l/d) J. Twins: src/physics/momentum/viscous_operator.rs.

// --- viscous_jumps ---
// (l/d) [[u]]
fn viscous_jumps(index: u32) {
    if index < params.interior_edges {
        let edge = edge_of(index);
        let u = edge_velocity(edge, velocity_gradients(edge));
        flux[index] = (u.zw - u.xy) * conductance(edge);
    } else {
        let edge = index - params.interior_edges;
        let u = states[edge];
        flux[index] = (u.zw - u.xy) * side_conductance(side_of(boundary_edges[edge].x));
    }
}

// --- viscous_moments ---
// −Σ j ⊗ offset. A side's offset is a sixth of the side before it less the side after it.
fn viscous_moments(cell: u32) {
    let shape = geometry[cell];
    let last = -(shape.xy + shape.zw);
    let sum = outer(outward_flux(cell, 0u), shape.zw - last) + outer(outward_flux(cell, 1u), last - shape.xy)
        + outer(outward_flux(cell, 2u), shape.xy - shape.zw);
    moments[cell] = sum * (slope_scale(cell) * (1.0 / 6.0));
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

// --- viscous_flux ---
// flux += l {stress} n; on the boundary, only in the components that it gives
fn viscous_flux(index: u32) {
    var traction: vector;
    if index < params.interior_edges {
        let edge = edge_of(index);
        traction = times(stress[edge.nodes.x] + stress[edge.nodes.y], edge.normal) * 0.5;
    } else {
        let edge = boundary_edges[index - params.interior_edges];
        let normal = normal_of(side_of(edge.x).along);
        traction = prescribed_part(edge.y, normal, times(stress[edge.z] + stress[edge.w], normal) * 0.5);
    }
    if second_order {
        traction += flux[index];
    }
    flux[index] = traction;
}

// --- viscous_force ---
fn viscous_force(cell: u32) {
    out[cell] = -net_outflow(cell);
}
