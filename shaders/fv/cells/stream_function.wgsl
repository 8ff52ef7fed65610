// Edge fluxes that are free of divergence in every triangle. Twins: src/fv/cells/stream_function.rs.

const NONE = 0xffffffffu;

// --- stream_rises ---
// ψ at a node, less its mean on each edge round the node.
fn stream_rises(fan: u32) {
    let start = fans[fan / LANES] + fan % LANES;
    let end = fans[fan / LANES + 1u];
    // The gradient is used only after the walk, and each code is loaded a turn ahead, so that a GPU waits once in a turn.
    var next = spokes[start];
    let node = connectivity[next];
    var bend = vec3<real>();
    var mean = real(0.0);
    var area = real(0.0);
    var at_node = real(0.0);
    var moment = real(0.0);
    var first_side = vector();
    var last_side = vector();
    for (var at = start; at < end; at += LANES) {
        let code = next;
        next = spokes[min(at + LANES, end - 1u)];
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
        if second_order {
            bend += vec3(e1.x * e2.x, e1.x * e2.y + e1.y * e2.x, e1.y * e2.y) * (weight * slope_scale(cell));
        }
        last_side = -e2;
        if at == start {
            first_side = e1;
        }
        at_node += weight * (mean - 0.5 * perp_dot(u, e1));
        moment += weight * area;
        mean += 0.5 * perp_dot(u, e2 - e1);
        area += weight;
    }
    let slope = gradient[node];
    at_node += (slope.x - slope.w) * bend.y * (1.0 / 12.0) + (slope.y * bend.z - slope.z * bend.x) * (1.0 / 6.0);
    next = spokes[start];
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
        let code = next;
        next = spokes[min(at + LANES, end - 1u)];
        let weight = area_of(geometry[code / 4u]);
        rises[at] = psi - (rises[at] - divergence * swept);
        swept += select(weight, real(0.0), code % 4u == NO_CORNER);
    }
}

// --- stream_fluxes ---
fn stream_fluxes(edge: u32) {
    fluxes[edge] = rises[edge_spokes[2u * edge + 1u]] - rises[edge_spokes[2u * edge]];
}
