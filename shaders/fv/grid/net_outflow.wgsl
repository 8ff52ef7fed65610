// The sum of the edge fluxes out of a cell. Twin: src/fv/grid/view.rs.

fn outward_flux(cell: u32, k: u32) -> vector {
    let signed_edge = cell_edges[side_slot(cell, k)];
    let value = flux[signed_edge / 2u];
    return select(value, -value, signed_edge % 2u == 1u);
}

fn net_outflow(cell: u32) -> vector {
    return outward_flux(cell, 0u) + outward_flux(cell, 1u) + outward_flux(cell, 2u);
}
