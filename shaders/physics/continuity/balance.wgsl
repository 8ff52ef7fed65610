// A body force under which an isothermal fluid can rest. Twin: src/physics/continuity/balance.rs.

// --- balance_force ---
// f ← c² ∇E / mean(E), with E = exp(f · x / c²)
fn balance_force(cell: u32) {
    let first = side_of(4u * cell).along;
    let second = side_of(4u * cell + 1u).along;
    let held = select(force[cell], vector(), vec2(periodic_x, periodic_y));
    let work = vector(dot(held, second), -dot(held, first));
    let exponent = work * params.compressibility;
    let rest = work * vector(exp_remainder(exponent.x), exp_remainder(exponent.y));
    let gradient = normal_of(first * rest.x + second * rest.y) * (-1.0 / perp_dot(first, second));
    let excess = (work.x + work.y + rest.x + rest.y) * params.compressibility * (1.0 / 3.0);
    force[cell] += (gradient - held * excess) * (1.0 / (1.0 + excess));
}
