// Frees a curved slip wall of shear stress. Twins: src/physics/flow/curved_slip.rs.

fn tangential_part(along: vector, value: vector) -> vector {
    return along * (dot(value, along) / dot(along, along));
}

// --- slip_flux ---
// flux −= μ κ l u_t; at order 1, κ u_t is −n · ∇u t
fn slip_flux(index: u32) {
    let edge = boundary_edges[index];
    let along = side_of(edge.x).along;
    if second_order {
        flux[params.interior_edges + index] -= tangential_part(along, states[index].xy) * (params.viscosity * curvatures[index]);
    } else if curvatures[index] != 0.0 {
        let turning = dot(normal_of(along), times(gradient[edge.z] + gradient[edge.w], along));
        flux[params.interior_edges + index] += along * (0.5 * params.viscosity * turning / dot(along, along));
    }
}

// --- slip_jump ---
// The value on the boundary gains κ d (1 − κ d / 2) u_t
fn slip_jump(edge: u32) {
    let side = side_of(boundary_edges[edge].x);
    let bend = curvatures[edge] / side_conductance(side);
    let gain = tangential_part(side.along, states[edge].xy) * (bend * (1.0 - 0.5 * bend));
    states[edge] += tensor(vector(), gain);
}
