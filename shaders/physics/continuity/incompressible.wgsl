// Constant density. Twin: src/physics/continuity/incompressible.rs.

// --- add_flux_rate ---
// Adds what the volume fluxes have beyond the cell's own l |u · n| to its Σ l s / 2|ω_c|.
fn add_flux_rate(cell: u32) {
    var beyond = -normal_speed_sum(geometry[cell], velocity[cell]) * weight_of(cell);
    for (var k = 0u; k < 3u; k++) {
        beyond += abs(volume_flux[cell_edges[side_slot(cell, k)] / 2u]);
    }
    wave_rate[cell] += params.rusanov_factor * max(beyond, 0.0) / (2.0 * volume_of(cell));
}
