// The explicit momentum update. Twins: src/scheme/momentum.rs.

// --- edge_flux ---
// Rusanov's flux − μ ({strain} n + [[u]] / d), times the edge's length
fn edge_flux(index: u32) {
    let edge = edge_of(index);
    let gradients = velocity_gradients(edge);
    let u = edge_velocity(edge, gradients);
    var densities = vector(1.0);
    var factor = params.base_factor;
    if compressible {
        let ends = density[edge.nodes.x] + density[edge.nodes.y];
        densities = vector(0.5 * ends);
        if !second_order {
            densities = (ends + vector(density[edge.nodes.z], density[edge.nodes.w])) * (1.0 / 3.0);
        }
        factor = speed_factor(factor, max(dot(u.xy, u.xy), dot(u.zw, u.zw)) * params.slowness_squared);
    }
    var total = rusanov(densities, u, edge.normal, factor);
    if compressible {
        let sound = min(params.sound_speed * length(edge.normal), params.sound_rate * length_by_distance(edge));
        total -= (u.zw - u.xy) * (0.5 * sound * densities.x);
    }
    if viscous {
        var traction = times(strain(gradients.a + gradients.b, compressible), edge.normal) * 0.5;
        if second_order {
            traction += (u.zw - u.xy) * conductance(edge);
        }
        total -= traction * params.viscosity;
    }
    flux[index] = total;
}

// --- boundary_flux ---
// The same flux, with the boundary's value as the outer state
fn boundary_flux(index: u32) {
    let edge = rim_edges[index];
    let kind = edge.y;
    let inner = states[index].xy;
    let outside = states[index].zw;
    let side = side_of(edge.x);
    let normal = normal_of(side.along);
    var rho = real(1.0);
    if compressible {
        rho = 0.5 * (density[edge.z] + density[edge.w]);
    }
    let rate = dot(inner, normal);
    var convected: vector;
    if kind == FREE && rate < 0.0 {
        // Backflow comes from a reservoir at rest at the outflow's pressure.
        convected = normal * (0.5 * rho * rate * rate / dot(normal, normal));
    } else {
        // A slip wall mirrors the flow.
        let beyond = select(outside, outside + outside - inner, kind == NORMAL_GIVEN);
        let factor = speed_factor(params.base_factor, dot(inner, inner) * params.slowness_squared);
        convected = rusanov(vector(rho), tensor(inner, beyond), normal, factor);
    }
    var traction = times(strain(tensors[edge.z] + tensors[edge.w], compressible && !strained), normal) * 0.5;
    if second_order {
        traction += (outside - inner) * side_conductance(side);
    }
    flux[params.interior_edges + index] = convected - given_part(kind, normal, traction) * params.viscosity;
}

// --- momentum_source ---
// ρ f − ∇p
fn momentum_source(cell: u32) {
    let n = nodes_of(cell);
    var total = -primal_gradient(geometry[cell], vec3(pressure[n.x], pressure[n.y], pressure[n.z]));
    if forced && compressible {
        total += force[cell] * mean_of(vec3(density[n.x], density[n.y], density[n.z]));
    } else if forced {
        total += force[cell];
    }
    source[cell] = total;
}

// --- advance_momentum ---
fn outward_flux(link: u32) -> vector {
    let value = flux[link / 2u];
    return select(value, -value, link % 2u == 1u);
}

// m += pull · (old − m) + span · (source − (1/|ω_c|) Σ_e flux)
fn advance_momentum(cell: u32) {
    let outflow = outward_flux(cell_edges[3u * cell]) + outward_flux(cell_edges[3u * cell + 1u])
        + outward_flux(cell_edges[3u * cell + 2u]);
    let rate = source[cell] - outflow * (1.0 / area_of(geometry[cell]));
    let value = momentum[cell];
    momentum[cell] = value + ((old[cell] - value) * params.pull + rate * params.span);
}
