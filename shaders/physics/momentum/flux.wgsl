// The explicit momentum update. Twins: src/physics/momentum/flux.rs.

// --- edge_flux ---
fn edge_flux(index: u32) {
    let edge = edge_of(index);
    let gradients = velocity_gradients(edge);
    let u = edge_velocity(edge, gradients);
    var rates = times(u, edge.normal);
    if solenoidal {
        rates = vector(volume_flux[index]);
    }
    var total = fluid_flux(edge, u, gradients, rates);
    if varies {
        let nodal = (gradients.a + gradients.b) * nodal_share(edge);
        let direct = traction(nodal, edge.normal, u, conductance(edge), false, second_order);
        total -= (direct + transposed_traction(nodal, edge.normal)) * varying_viscosity[index];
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
    var rate = dot(inner, normal);
    if solenoidal {
        rate = volume_flux[params.interior_edges + index];
    }
    var convected = vector();
    if convective && condition == ZERO_GRADIENT && rate < 0.0 {
        // Backflow comes from a reservoir at rest at the outflow's pressure.
        convected = normal * (0.5 * rho * rate * rate / dot(normal, normal));
    } else if convective {
        // A slip wall mirrors the flow.
        let beyond = select(outside, outside + outside - inner, condition == SLIP);
        let factor = speed_factor(params.rusanov_factor, dot(inner, inner) * params.compressibility);
        let rates = vector(rate, select(dot(beyond, normal), rate, solenoidal));
        convected = rusanov(vector(rho), tensor(inner, beyond), rates, factor);
    }
    let nodal = (tensors[edge.z] + tensors[edge.w]) * slope_scale(side.cell);
    let stress = traction(nodal, normal, states[index], side_conductance(side), full_stress, second_order);
    flux[params.interior_edges + index] = convected - prescribed_part(condition, normal, stress) * params.viscosity;
}

// --- advance_momentum ---
// m += old_weight · (old − m) + stage_step · (source − (1/|ω_c|) Σ_e flux)
fn advance_momentum(cell: u32) {
    let rate = source[cell] - net_outflow(cell) * (1.0 / volume_of(cell));
    var value = momentum[cell];
    if blended {
        value += (old[cell] - value) * params.old_weight;
    }
    momentum[cell] = value + rate * params.stage_step;
}
