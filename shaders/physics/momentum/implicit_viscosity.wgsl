// The implicit viscous solve. Twins: src/physics/momentum/implicit_viscosity.rs.
// `diagonal` holds each cell's mass (x) and inverse diagonal entry (y).

// --- viscous_diagonal ---
fn viscous_diagonal(cell: u32) {
    var rho = real(1.0);
    if variable_density {
        let n = nodes_of(cell);
        rho = mean_of(vec3(density[n.x], density[n.y], density[n.z]));
    }
    let area = area_of(geometry[cell]);
    diagonal[cell] = vector(rho * area, 1.0 / (area * (rho + params.weight * laplacian_diagonal[cell])));
}

// --- viscous_residual ---
// x = 0, r = |ω_c| m − mass · guess − weight · w
fn viscous_residual(cell: u32) {
    x[cell] = vector();
    r[cell] = momentum[cell] * area_of(geometry[cell]) - guess[cell] * diagonal[cell].x - w[cell] * params.weight;
}

// --- viscous_product ---
// w = mass · z + weight · w; sums r · z and w · z
fn viscous_product(cell: u32) -> Reduction {
    let own = z[cell];
    let product = own * diagonal[cell].x + w[cell] * params.weight;
    w[cell] = product;
    return two_sums(dot(r[cell], own), dot(product, own));
}

// --- viscous_finish ---
// m = (mass · (guess + x) + r) / |ω_c|, x = the change of m
fn viscous_finish(cell: u32) {
    let value = ((guess[cell] + x[cell]) * diagonal[cell].x + r[cell]) * (1.0 / area_of(geometry[cell]));
    x[cell] = value - momentum[cell];
    momentum[cell] = value;
}
