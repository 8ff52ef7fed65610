// Weakly compressible flow. Twins: src/physics/continuity/isothermal.rs.
// `excess` is the density less its mean, which is 1; `rate` is its mean rate of change over a step.

// --- predict_density ---
fn predict_density(node: u32) {
    let now = 1.0 + excess[node];
    density[node] = max(now + params.elapsed * rate[node], 0.5 * now);
}

// --- find_velocity ---
fn find_velocity(cell: u32) {
    let n = nodes_of(cell);
    velocity[cell] = momentum[cell] * (1.0 / mean_of(vec3(density[n.x], density[n.y], density[n.z])));
}

// --- compressible_flux ---
// Rusanov's flux, with the damping of sound, − μ ({strain} n + [[u]] / d), times the edge's length
fn compressible_flux(index: u32) {
    let edge = edge_of(index);
    let gradients = velocity_gradients(edge);
    let u = edge_velocity(edge, gradients);
    let ends = density[edge.nodes.x] + density[edge.nodes.y];
    var densities = vector(0.5 * ends);
    if !second_order {
        densities = (ends + vector(density[edge.nodes.z], density[edge.nodes.w])) * (1.0 / 3.0);
    }
    let factor = speed_factor(params.rusanov_factor, max(dot(u.xy, u.xy), dot(u.zw, u.zw)) * params.compressibility);
    let sound = min(params.sound_speed * length(edge.normal), params.sound_rate * length_by_distance(edge));
    var total = rusanov(densities, u, times(u, edge.normal), factor) - (u.zw - u.xy) * (0.5 * sound * densities.x);
    if viscous {
        let nodal = (gradients.a + gradients.b) * nodal_share(edge);
        total -= traction(nodal, edge.normal, u, conductance(edge), true, second_order) * params.viscosity;
    }
    flux[index] = total;
}

// --- mass_source ---
// outflow −= |ω_p| (extrapolation · ρ̇ + frequency · (ρ − p / c²))
fn mass_source(node: u32) {
    if free_nodes[node] == 1u {
        let lag = excess[node] - pressure[node] * params.compressibility;
        outflow[node] -= dual_area[node] * (params.extrapolation * rate[node] + params.frequency * lag);
    }
}

// --- update_density ---
// ρ̇ = (extrapolation · ρ̇ − div m) / (1 + extrapolation), ρ += Δt ρ̇; at an outflow, ρ = p / c²
fn update_density(node: u32) {
    var change = (params.extrapolation * rate[node] - outflow[node] / dual_area[node]) / (1.0 + params.extrapolation);
    if free_nodes[node] == 0u {
        change = (pressure[node] * params.compressibility - excess[node]) / params.dt;
    }
    rate[node] = change;
    excess[node] += params.dt * change;
}

// --- measure_density ---
fn measure_density(cell: u32) -> Reduction {
    let n = nodes_of(cell);
    let shape = geometry[cell];
    let area = area_of(shape);
    let values = vec3(excess[n.x], excess[n.y], excess[n.z]);
    let mean = mean_of(values);
    let change = mean - mean_of(vec3(old[n.x], old[n.y], old[n.z]));
    let size = 4.0 * area / perimeter_of(shape);
    let acceleration = length(primal_gradient(shape, vec3(pressure[n.x], pressure[n.y], pressure[n.z]))) / (1.0 + mean);
    var totals: Totals;
    totals.extra_mass = area * mean;
    totals.squared_excess = area * mean * mean;
    totals.mass_change = area * change;
    totals.squared_change = area * change * change;
    totals.deficit = -min(min(values.x, values.y), values.z);
    totals.squared_acceleration_rate = acceleration / size;
    totals.velocity_jump = abs(trace_of(gradient[n.x])) * size;
    totals.inverse_size = 1.0 / size;
    return terms(totals);
}
