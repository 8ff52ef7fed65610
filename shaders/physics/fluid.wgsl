// The pointwise laws of a fluid. Twins: src/physics/fluid.rs.

// The viscous stress over μ: ∇u, or with `full`, ∇u + ∇uᵀ − ⅔ (div u) I.
fn strain(gradient: tensor, full: bool) -> tensor {
    if !full {
        return gradient;
    }
    let expansion = trace_of(gradient) * (2.0 / 3.0);
    return gradient + gradient.xzyw - tensor(expansion, 0.0, 0.0, expansion);
}

// The Rusanov speed over |u · n|: `base`, rising to 2 between Mach 0.25 and 0.43.
fn speed_factor(base: real, mach_squared: real) -> real {
    return min(max(base, 8.0 * mach_squared + 0.5), 2.0);
}

// Rusanov's flux of momentum. The arguments hold the left, then the right state; a rate is l u · n.
fn rusanov(densities: vector, velocities: tensor, rates: vector, factor: real) -> vector {
    let speed = factor * max(abs(rates.x), abs(rates.y));
    return (velocities.xy * (densities.x * (rates.x + speed)) + velocities.zw * (densities.y * (rates.y - speed))) * 0.5;
}

// The viscous flux through an edge, over −μ: {strain} n, and with `jumps` also (l/d) [[u]].
// `gradients` is the sum of those at the edge's ends, and `u` holds the left, then the right state.
fn traction(gradients: tensor, normal: vector, u: tensor, l_by_d: real, full: bool, jumps: bool) -> vector {
    var total = times(strain(gradients, full), normal) * 0.5;
    if jumps {
        total += (u.zw - u.xy) * l_by_d;
    }
    return total;
}

// {∇uᵀ} n, from the sum of the gradients at an edge's ends.
fn transposed_traction(gradients: tensor, normal: vector) -> vector {
    return (gradients.xy * normal.x + gradients.zw * normal.y) * 0.5;
}
