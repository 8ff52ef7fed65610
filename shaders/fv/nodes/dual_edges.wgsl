// The volume that crosses the edges of the dual mesh. Twins: src/fv/nodes/dual_edges.rs.

// --- side_fluxes_of ---
// For each side, the flux along it through the line from the barycentre to its midpoint
fn side_fluxes_of(cell: u32) {
    let shape = geometry[cell];
    let u = (field[cell] + (old[cell] - field[cell]) * params.old_share) * (weight_of(cell) * (1.0 / 6.0));
    let across = vec3(perp_dot(shape.xy, u), perp_dot(shape.zw, u), -perp_dot(shape.xy + shape.zw, u));
    side_fluxes[cell] = vec4<real>(across.zxy - across.yzx, 0.0);
}

// --- dual_fluxes ---
fn dual_fluxes(slot: u32) {
    flux[slot] = side_fluxes[sides[2u * slot]] - side_fluxes[sides[2u * slot + 1u]];
}
