// The sums and maxima that every step ends with. Twins: src/physics/flow/totals.rs.

// --- measure_cells ---
fn measure_cells(cell: u32) -> Reduction {
    var volume = real(1.0);
    if variable_density {
        let n = nodes_of(cell);
        volume = 1.0 / mean_of(vec3(density[n.x], density[n.y], density[n.z]));
    }
    let shape = geometry[cell];
    let area = area_of(shape);
    let m = momentum[cell];
    let u = m * volume;
    let change = m - old[cell];
    var wave = speed_factor(params.rusanov_factor, dot(u, u) * params.compressibility) * normal_speed_sum(shape, u) / (area + area);
    if has_waves {
        wave += wave_rate[cell];
        wave_rate[cell] = 0.0;
    }
    let size = area * weight_of(cell);
    var totals: Totals;
    totals.kinetic_energy = 0.5 * size * dot(m, u);
    totals.momentum_x = size * m.x;
    totals.momentum_y = size * m.y;
    totals.squared_change = size * dot(change, change);
    totals.squared_speed = dot(u, u);
    totals.wave_rate = wave;
    totals.explicit_rate = wave + max(params.diffusivity, params.viscosity * volume) * laplacian_diagonal[cell];
    totals.implicit_rate = wave + params.diffusivity * laplacian_diagonal[cell];
    return terms(totals);
}

// --- measure_nodes ---
fn measure_nodes(node: u32) -> Reduction {
    let size = dual_volume[node];
    let g = gradient[node];
    var divergence = trace_of(g);
    if axisymmetric {
        divergence = trace_of(weighted_gradient[node]) * dual_area[node] / size;
    }
    divergence = select(real(0.0), divergence, free_nodes[node] == 1u);
    var totals: Totals;
    totals.squared_divergence = size * divergence * divergence;
    totals.squared_gradient = size * dot(g, g);
    totals.pressure = size * pressure[node];
    totals.vorticity = abs(curl_of(g));
    return terms(totals);
}
