// For kernels that add a stress to the fluid's own flux of momentum through an interior edge.

// The flux is found here if `joint`, and else an earlier kernel has left it.
fn fluid_flux_at(index: u32, edge: Edge, u: tensor, gradients: Gradients) -> vector {
    if joint {
        return fluid_flux(edge, u, gradients, times(u, edge.normal));
    }
    return flux[index];
}
