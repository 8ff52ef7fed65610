// The sums and maxima that every step ends with. Twins: src/scheme/measure.rs.

// --- enter_total ---
fn enter_total(total: Tally) {
    let first = 8u * u32(f32(params.line));
    for (var i = 0u; i < 4u; i++) {
        totals[first + i] = total.sums[i];
        totals[first + 4u + i] = total.peaks[i];
    }
}

// --- measure_cells ---
// Sums: kinetic energy, momentum, its squared change. Maxima of Σ l s / 2|ω_c|: for waves, with
// all diffusion, and with all but viscosity.
fn measure_cells(cell: u32) -> Tally {
    var volume = real(1.0);
    if compressible {
        let n = nodes_of(cell);
        volume = 1.0 / mean_of(vec3(density[n.x], density[n.y], density[n.z]));
    }
    let shape = geometry[cell];
    let area = area_of(shape);
    let m = momentum[cell];
    let u = m * volume;
    let change = m - old[cell];
    var wave = speed_factor(params.base_factor, dot(u, u) * params.slowness_squared) * crossing(shape, u) / (area + area);
    if has_waves {
        wave += wave_rate[cell];
    }
    let diffusivities = vec3(0.0, max(params.diffusivity, params.viscosity * volume), params.diffusivity);
    return Tally(
        vec4(0.5 * area * dot(m, u), area * m, area * dot(change, change)),
        vec4(wave + diffusivities * conductivity[cell], 0.0),
    );
}

// --- measure_nodes ---
// Sums: (div u)², |∇u|², pressure. Maximum: |vorticity|.
fn measure_nodes(node: u32) -> Tally {
    let area = dual_area[node];
    let g = gradient[node];
    let divergence = select(real(0.0), trace_of(g), constrained[node] == 1u);
    return Tally(
        vec4(area * divergence * divergence, area * dot(g, g), area * pressure[node], 0.0),
        vec4(abs(curl_of(g)), 0.0, 0.0, 0.0),
    );
}
