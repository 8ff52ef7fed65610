// The linearised momentum equation. Twins: src/physics/momentum/matrix.rs.

// --- momentum_matrix ---
// Upwind convection less the row's net flux, two-point diffusion, and the pseudo step.
fn momentum_matrix(cell: u32) {
    var inflow = real(0.0);
    var couplings = real(0.0);
    var excess = vector();
    var wall_viscosity = params.viscosity;
    for (var k = 0u; k < 3u; k++) {
        let slot = side_slot(cell, k);
        let signed_edge = cell_edges[slot];
        var flux = real(0.0);
        if convective {
            flux = volume_flux[signed_edge / 2u];
        }
        let entering = max(select(-flux, flux, signed_edge % 2u == 1u), 0.0);
        var viscosity = params.viscosity;
        if varies {
            viscosity += varying_viscosity[signed_edge / 2u];
        }
        var coupling = entering + viscosity * real(conductances[slot]);
        if signed_edge / 2u >= params.interior_edges {
            excess += entering;
            coupling = 0.0;
        }
        if signed_edge / 2u >= params.interior_edges || axisymmetric {
            wall_viscosity = max(wall_viscosity, viscosity);
        }
        inflow += entering;
        couplings += coupling;
        values[slot] = low(-coupling);
    }
    let shape = geometry[cell];
    let volume = volume_of(cell);
    let inertia = inflow * (dot(shape, shape) + dot(shape.xy, shape.zw)) + 1e-30;
    let share = inertia / (inertia + params.viscous_limit * volume);
    excess += vector(walls[cell]) * wall_viscosity + params.inverse_cfl * share * inflow + params.rate * volume;
    diagonal[cell] = diagonal_row(vec2<low>(excess), low(-couplings));
}

// --- damp_thin_cells ---
// The diagonal gains share · Σ (L − l) |[[u]]| over the sides, L being the longest.
fn damp_thin_cells(cell: u32) {
    let shape = geometry[cell];
    let lengths = vec3(length(shape.xy), length(shape.zw), length(shape.xy + shape.zw));
    let longest = max(max(lengths.x, lengths.y), lengths.z);
    var added = real(0.0);
    var couplings = low(0.0);
    for (var k = 0u; k < 3u; k++) {
        let slot = side_slot(cell, k);
        added += (longest - lengths[k]) * length(velocity[columns[slot]] - velocity[cell]);
        couplings += values[slot];
    }
    diagonal[cell] = diagonal_row(diagonal[cell].xy + low(params.share * added * weight_of(cell)), couplings);
}

// --- add_resistance ---
// The diagonal gains |ω_c| B² / (η + |B| d), and the couplings the field's Rusanov speed.
fn add_resistance(cell: u32) {
    let shape = geometry[cell];
    let speed = length(field[cell]);
    let squared = speed * speed * area_of(shape);
    var added = squared / (params.resistivity + speed * 4.0 * area_of(shape) / perimeter_of(shape));
    var couplings = low(0.0);
    for (var k = 0u; k < 3u; k++) {
        let slot = side_slot(cell, k);
        let coupling = 0.5 * min(speed * length(side_vector(shape, k)), params.conductivity * squared * (4.0 / 3.0));
        if columns[slot] == cell {
            added += coupling;
        } else {
            values[slot] -= low(coupling);
        }
        couplings += values[slot];
    }
    diagonal[cell] = diagonal_row(diagonal[cell].xy + low(added), couplings);
}

// --- momentum_residual ---
// |ω_c| (source − new_weight · (u − old) + last_weight · last rate) − Σ_e flux
fn momentum_residual(cell: u32) {
    var total = source[cell];
    if unsteady {
        total += last_rate[cell] * params.last_weight - (momentum[cell] - old[cell]) * params.new_weight;
    }
    residual[cell] = vec2<low>(total * volume_of(cell) - net_outflow(cell));
}
