// The viscosity that a turbulence model adds. Twins: src/physics/flow/varying_viscosity.rs.

// --- edge_viscosity ---
fn edge_viscosity(edge: u32) {
    let mean = (at_nodes[ends[2u * edge]] + at_nodes[ends[2u * edge + 1u]]) * 0.5;
    on_edges[edge] = mean * factors[edge] + params.viscosity * (factors[edge] - 1.0);
}

// --- varying_boundary_flux ---
// flux −= ν_t (the prescribed part of ∇u n, + ∇uᵀ n)
fn varying_boundary_flux(index: u32) {
    let edge = boundary_edges[index];
    let side = side_of(edge.x);
    let normal = normal_of(side.along);
    let gradients = (gradient[edge.z] + gradient[edge.w]) * slope_scale(side.cell);
    let direct = traction(gradients, normal, states[index], side_conductance(side), false, second_order);
    var transposed = transposed_traction(gradients, normal);
    if edge.y == SLIP {
        transposed = prescribed_part(SLIP, normal, transposed);
    }
    let at = params.interior_edges + index;
    flux[at] -= (prescribed_part(edge.y, normal, direct) + transposed) * varying_viscosity[at];
}
