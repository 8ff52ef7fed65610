// The steady iteration of a field without divergence. Twins: src/fv/cells/edge_potential.rs.

// --- potential_matrix ---
const WIDTH = 4u;
const NONE = 0xffffffffu;

// Upwind convection between the sides of a cell, diffusion with that of the field's waves, and the pseudo step.
fn potential_matrix(row: u32) {
    var excess = real(0.0);
    var couplings = real(0.0);
    for (var place = 0u; place < WIDTH; place++) {
        let code = sides[2u * row + place / 2u];
        if code == NONE {
            continue;
        }
        let shape = geometry[code / 4u];
        let own = side_vector(shape, code % 4u);
        let other = side_vector(shape, (code % 4u + 1u + place % 2u) % 3u);
        let u = velocity[code / 4u];
        let area = area_of(shape);
        let entering = max(perp_dot(u, own - other) * (1.0 / 3.0), 0.0);
        let speed = length(u) + length(field[code / 4u]);
        let coupling = entering + params.diffusivity * max(-dot(own, other) / area, 0.0)
            + params.upwind * speed * min(length(own), length(other));
        let slot = (row / LANES * WIDTH + place) * LANES + row % LANES;
        let kept = select(coupling, real(0.0), columns[slot] == row);
        excess += (coupling - kept) + params.inverse_cfl * entering + params.rate * area * (1.0 / 6.0);
        couplings += kept;
        values[slot] = low(-kept);
    }
    diagonal[row] = diagonal_row(vec2(low(excess)), low(-couplings));
}

// --- take_potential ---
fn take_potential(row: u32) {
    var value = potential[row];
    if corrected {
        value += real(correction[row].x);
    }
    potential[row] = value;
    gain[row] = value - applied[row];
    applied[row] = value;
}
