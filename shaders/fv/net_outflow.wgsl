// The sum of the edge fluxes out of a cell. Twin: src/fv/view.rs.

fn outward_flux(signed_edge: u32) -> vector {
    let value = flux[signed_edge / 2u];
    return select(value, -value, signed_edge % 2u == 1u);
}

fn net_outflow(cell: u32) -> vector {
    let at = side_slot(cell, 0u);
    return outward_flux(cell_edges[at]) + outward_flux(cell_edges[at + LANES]) + outward_flux(cell_edges[at + 2u * LANES]);
}
