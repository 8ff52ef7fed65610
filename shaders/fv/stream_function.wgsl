// Edge fluxes that are free of divergence in every triangle. Twins: src/fv/stream_function.rs.

const NONE = 0xffffffffu;

// --- stream_rises ---
// ψ at a node, less its mean on each edge round the node.
fn stream_rises(fan: u32) {
    let record = fans[fan];
    let is_ring = spokes[fans[fan + 1u].y - 1u] != NONE;
    let end = fans[fan + 1u].y - u32(!is_ring);
    let slope = gradient[record.x];
    var mean = real(0.0);
    var area = real(0.0);
    var at_node = real(0.0);
    var moment = real(0.0);
    var first_side = vector();
    var last_side = vector();
    for (var at = record.y; at < end; at++) {
        let cell = spokes[at] / 4u;
        let shape = geometry[cell];
        let e1 = side_vector(shape, (spokes[at] % 4u + 2u) % 3u);
        let e2 = -side_vector(shape, (spokes[at] % 4u + 1u) % 3u);
        let u = field[cell];
        let weight = area_of(shape);
        var above = -0.5 * perp_dot(u, e1);
        if second_order {
            above += (perp_dot(times(slope, e1), e2) + perp_dot(times(slope, e2), e1)) * (1.0 / 12.0) * slope_scale(cell);
        }
        rises[at] = mean;
        last_side = -e2;
        if at == record.y {
            first_side = e1;
        }
        at_node += weight * (mean + above);
        moment += weight * area;
        mean += 0.5 * perp_dot(u, e2 - e1);
        area += weight;
    }
    var divergence = select(real(0.0), mean / area, is_ring);
    var psi = (at_node - divergence * moment) / area;
    if record.w != NONE {
        psi = mean + 0.5 * perp_dot(prescribed[record.w].zw, last_side);
    }
    if record.z != NONE {
        let above_first = -0.5 * perp_dot(prescribed[record.z].xy, first_side);
        if record.w != NONE {
            divergence = (psi - above_first) / area;
        }
        psi = above_first;
    }
    var swept = real(0.0);
    for (var at = record.y; at < end; at++) {
        rises[at] = psi - (rises[at] - divergence * swept);
        swept += area_of(geometry[spokes[at] / 4u]);
    }
    if !is_ring {
        rises[end] = psi - (mean - divergence * area);
    }
}

// --- stream_fluxes ---
fn stream_fluxes(edge: u32) {
    fluxes[edge] = rises[edge_spokes[2u * edge + 1u]] - rises[edge_spokes[2u * edge]];
}
