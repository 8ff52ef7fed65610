// How a cell field meets the boundary. Twins: src/scheme/rim.rs.

// --- close_gradient ---
// Adds (1/|ω_p|) ∮ ψ_p u ⊗ n, then removes the normal derivative of the free components.
fn close_gradient(i: u32) {
    let record = rim_nodes[i / rows];
    let row = i % rows;
    let natural = record.w;
    var integral = tensor();
    var direction = vector();
    for (var at = record.y; at < record.z; at++) {
        let half_edge = halves[at];
        let edge = rim_edges[half_edge / 2u];
        let side = side_of(edge.x);
        let normal = normal_of(side.along);
        let inner = field[side.cell * rows + row];
        let ends = given[half_edge / 2u];
        let value = select(ends.zw, ends.xy, half_edge % 2u == 0u) * params.share;
        integral += outer(inner + given_part(edge.y, normal, value - inner), normal * 0.5);
        if edge.y == natural {
            direction += normal;
        }
    }
    var closed = gradient[record.x * rows + row];
    if add_values {
        closed += integral * (1.0 / dual_area[record.x]);
    }
    if natural != GIVEN {
        let derivative = times(closed, direction) * (1.0 / dot(direction, direction));
        closed -= outer(derivative - given_part(natural, direction, derivative), direction);
    }
    gradient[record.x * rows + row] = closed;
}

// --- rim_states ---
// The reconstructed value inside a boundary edge (xy), and the value on it (zw).
fn rim_states(i: u32) {
    let edge = rim_edges[i / rows];
    let side = side_of(edge.x);
    let n = nodes_of(side.cell) * rows + i % rows;
    let mean = field[side.cell * rows + i % rows];
    let inner = reconstruct(mean, gradient[n.x], gradient[n.y], gradient[n.z], side.offset);
    let ends = given[i / rows];
    let value = (ends.xy + ends.zw) * (0.5 * params.share);
    let normal = normal_of(side.along);
    states[i] = tensor(inner, inner - given_part(edge.y, normal, inner) + given_part(edge.y, normal, value));
}
