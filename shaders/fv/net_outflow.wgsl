// The sum of the edge fluxes out of a cell. Twin: src/fv/grid.rs.

fn outward_flux(signed_edge: u32) -> vector {
    let value = flux[signed_edge / 2u];
    return select(value, -value, signed_edge % 2u == 1u);
}

fn net_outflow(cell: u32) -> vector {
    return outward_flux(cell_edges[3u * cell]) + outward_flux(cell_edges[3u * cell + 1u]) + outward_flux(cell_edges[3u * cell + 2u]);
}
