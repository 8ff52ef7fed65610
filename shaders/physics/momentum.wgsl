// The explicit momentum update. Twins: src/physics/momentum.rs.

// --- edge_flux ---
// Rusanov's flux − μ ({strain} n + [[u]] / d), times the edge's length
fn edge_flux(index: u32) {
    let edge = edge_of(index);
    let gradients = velocity_gradients(edge);
    let u = edge_velocity(edge, gradients);
    var total = rusanov(vector(1.0), u, edge.normal, params.rusanov_factor);
    if viscous {
        total -= traction(gradients.a + gradients.b, edge.normal, u, conductance(edge), false, second_order) * params.viscosity;
    }
    flux[index] = total;
}

// --- boundary_flux ---
// The same flux, with the boundary's value as the outer state
fn boundary_flux(index: u32) {
    let edge = boundary_edges[index];
    let condition = edge.y;
    let inner = states[index].xy;
    let outside = states[index].zw;
    let side = side_of(edge.x);
    let normal = normal_of(side.along);
    var rho = real(1.0);
    if variable_density {
        rho = 0.5 * (density[edge.z] + density[edge.w]);
    }
    let rate = dot(inner, normal);
    var convected: vector;
    if condition == ZERO_GRADIENT && rate < 0.0 {
        // Backflow comes from a reservoir at rest at the outflow's pressure.
        convected = normal * (0.5 * rho * rate * rate / dot(normal, normal));
    } else {
        // A slip wall mirrors the flow.
        let beyond = select(outside, outside + outside - inner, condition == SLIP);
        let factor = speed_factor(params.rusanov_factor, dot(inner, inner) * params.compressibility);
        convected = rusanov(vector(rho), tensor(inner, beyond), normal, factor);
    }
    let stress = traction(tensors[edge.z] + tensors[edge.w], normal, states[index], side_conductance(side), full_stress, second_order);
    flux[params.interior_edges + index] = convected - prescribed_part(condition, normal, stress) * params.viscosity;
}

// --- advance_momentum ---
fn outward_flux(signed_edge: u32) -> vector {
    let value = flux[signed_edge / 2u];
    return select(value, -value, signed_edge % 2u == 1u);
}

// m += old_weight · (old − m) + stage_step · (source − (1/|ω_c|) Σ_e flux)
fn advance_momentum(cell: u32) {
    let outflow = outward_flux(cell_edges[3u * cell]) + outward_flux(cell_edges[3u * cell + 1u])
        + outward_flux(cell_edges[3u * cell + 2u]);
    let rate = source[cell] - outflow * (1.0 / area_of(geometry[cell]));
    let value = momentum[cell];
    momentum[cell] = value + ((old[cell] - value) * params.old_weight + rate * params.stage_step);
}
