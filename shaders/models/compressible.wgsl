// Weakly compressible flow. Twins: src/scheme/models/compressible.rs.
// `excess` is the density less its mean, which is 1; `rate` is its mean rate of change over a step.

// --- predict_density ---
fn predict_density(node: u32) {
    let now = 1.0 + excess[node];
    density[node] = max(now + params.ahead * rate[node], 0.5 * now);
}

// --- find_velocity ---
fn find_velocity(cell: u32) {
    let n = nodes_of(cell);
    velocity[cell] = momentum[cell] * (1.0 / mean_of(vec3(density[n.x], density[n.y], density[n.z])));
}

// --- mass_source ---
// outflow −= |ω_p| (lead · ρ̇ + frequency · (ρ − p / c²))
fn mass_source(node: u32) {
    if constrained[node] == 1u {
        let lag = excess[node] - pressure[node] * params.slowness_squared;
        outflow[node] -= dual_area[node] * (params.lead * rate[node] + params.frequency * lag);
    }
}

// --- update_density ---
// ρ̇ = (lead · ρ̇ − div m) / (1 + lead), ρ += Δt ρ̇; at an outflow, ρ = p / c²
fn update_density(node: u32) {
    var change = (params.lead * rate[node] - outflow[node] / dual_area[node]) / (1.0 + params.lead);
    if constrained[node] == 0u {
        change = (pressure[node] * params.slowness_squared - excess[node]) / params.dt;
    }
    rate[node] = change;
    excess[node] += params.dt * change;
}

// --- measure_density ---
// Sums: the excess of mass, the squared change. Maxima: the lack of density, |∇p| / ρ h, h |div u|, 1 / h.
fn measure_density(cell: u32) -> Tally {
    let n = nodes_of(cell);
    let shape = geometry[cell];
    let area = area_of(shape);
    let values = vec3(excess[n.x], excess[n.y], excess[n.z]);
    let mean = mean_of(values);
    let change = mean - mean_of(vec3(old[n.x], old[n.y], old[n.z]));
    let size = 4.0 * area / perimeter_of(shape);
    let acceleration = length(primal_gradient(shape, vec3(pressure[n.x], pressure[n.y], pressure[n.z]))) / (1.0 + mean);
    return Tally(
        vec4(area * mean, area * change * change, 0.0, 0.0),
        vec4(-min(min(values.x, values.y), values.z), acceleration / size, abs(trace_of(gradient[n.x])) * size, 1.0 / size),
    );
}
