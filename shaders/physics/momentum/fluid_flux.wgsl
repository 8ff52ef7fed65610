// The flux of momentum through an interior edge at constant density. Twin: src/physics/momentum/flux.rs.

// Rusanov's flux − μ ({∇u} n + [[u]] / d), times the edge's length. `rates` holds each side's l u · n.
fn fluid_flux(edge: Edge, u: tensor, gradients: Gradients, rates: vector) -> vector {
    var total = rusanov(vector(1.0), u, rates, params.rusanov_factor);
    if viscous {
        let nodal = (gradients.a + gradients.b) * nodal_share(edge);
        total -= traction(nodal, edge.normal, u, conductance(edge), false, second_order) * params.viscosity;
    }
    return total;
}
