// Edge fluxes that are free of divergence in every triangle. Twins: src/fv/cells/stream_function.rs.

const NONE = 0xffffffffu;

// --- stream_rises ---
// ψ at a node, less its mean on each edge round the node.
fn stream_rises(fan: u32) {
    let start = fans[fan / LANES] + fan % LANES;
    let end = fans[fan / LANES + 1u];
    let slope = gradient[connectivity[spokes[start]]];
    var mean = real(0.0);
    var area = real(0.0);
    var at_node = real(0.0);
    var moment = real(0.0);
    var first_side = vector();
    var last_side = vector();
    for (var at = start; at < end; at += LANES) {
        let code = spokes[at];
        rises[at] = mean;
        if code % 4u == NO_CORNER {
            continue;
        }
        let cell = code / 4u;
        let shape = geometry[cell];
        let e1 = side_vector(shape, (code % 4u + 2u) % 3u);
        let e2 = -side_vector(shape, (code % 4u + 1u) % 3u);
        let u = field[cell];
        let weight = area_of(shape);
        var above = -0.5 * perp_dot(u, e1);
        if second_order {
            above += (perp_dot(times(slope, e1), e2) + perp_dot(times(slope, e2), e1)) * (1.0 / 12.0) * slope_scale(cell);
        }
        last_side = -e2;
        if at == start {
            first_side = e1;
        }
        at_node += weight * (mean + above);
        moment += weight * area;
        mean += 0.5 * perp_dot(u, e2 - e1);
        area += weight;
    }
    var divergence = mean / area;
    var psi = (at_node - divergence * moment) / area;
    if fan >= rings {
        let ends = (fan_count + LANES - 1u) / LANES + 1u + 3u * (fan - rings);
        let first_edge = fans[ends + 1u];
        let last_edge = fans[ends + 2u];
        divergence = 0.0;
        psi = at_node / area;
        if last_edge != NONE {
            psi = mean + 0.5 * perp_dot(prescribed[last_edge].zw, last_side);
        }
        if first_edge != NONE {
            let above_first = -0.5 * perp_dot(prescribed[first_edge].xy, first_side);
            if last_edge != NONE {
                divergence = (psi - above_first) / area;
            }
            psi = above_first;
        }
    }
    var swept = real(0.0);
    for (var at = start; at < end; at += LANES) {
        rises[at] = psi - (rises[at] - divergence * swept);
        let code = spokes[at];
        if code % 4u != NO_CORNER {
            swept += area_of(geometry[code / 4u]);
        }
    }
}

// --- stream_fluxes ---
fn stream_fluxes(edge: u32) {
    fluxes[edge] = rises[edge_spokes[2u * edge + 1u]] - rises[edge_spokes[2u * edge]];
}
