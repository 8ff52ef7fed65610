// What flow about an axis adds to plane flow. Twins: src/physics/flow/axisymmetry.rs.

// --- weigh_cells ---
fn weigh_cells(cell: u32) {
    out[cell] = field[cell] * weight_of(cell);
}

// --- edge_rates ---
fn edge_rates(edge: u32) {
    var rate = real(0.0);
    if edge_weights[edge] > 0.0 {
        rate = volume_flux[edge] / edge_weights[edge];
    }
    rates[edge] = rate;
}

// --- weigh_fluxes ---
fn weigh_fluxes(edge: u32) {
    flux[edge] = flux[edge] * edge_weights[edge];
}

// --- hoop_stress ---
// The radial source loses (ν + 2 ν_t) v / r²
fn hoop_stress(cell: u32) {
    let radius = params.mean_radius * weight_of(cell);
    var viscosity = params.viscosity;
    if varies {
        let n = nodes_of(cell);
        viscosity += 2.0 * mean_of(vec3(varying_viscosity[n.x], varying_viscosity[n.y], varying_viscosity[n.z]));
    }
    source[cell] -= vector(0.0, viscosity * velocity[cell].y / (radius * radius));
}
