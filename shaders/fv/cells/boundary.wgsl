// How a cell field meets the boundary. Twins: src/fv/cells/boundary.rs.

// --- close_gradient ---
// Adds (1/|ω_p|) ∮ ψ_p u ⊗ n, then removes the normal derivative of the free components.
fn close_gradient(i: u32) {
    let record = boundary_nodes[i / rows];
    let row = i % rows;
    let natural = record.w;
    var integral = tensor();
    var direction = vector();
    for (var at = record.y; at < record.z; at++) {
        let half_edge = half_edges[at];
        let edge = boundary_edges[half_edge / 2u];
        let side = side_of(edge.x);
        let normal = normal_of(side.along);
        let inner = field[side.cell * rows + row];
        let ends = prescribed[half_edge / 2u];
        let value = select(ends.zw, ends.xy, half_edge % 2u == 0u) * params.boundary_scale;
        integral += outer(inner + prescribed_part(edge.y, normal, value - inner), normal * 0.5);
        if edge.y == natural || natural == SHEAR_FREE {
            direction += normal;
        }
    }
    var closed = gradient[record.x * rows + row];
    if add_values {
        closed += integral * (1.0 / dual_area[record.x]);
    }
    if natural == SHEAR_FREE {
        let unit = direction * (1.0 / length(direction));
        let along = normal_of(unit);
        let across = dot(along, times(closed, unit));
        if add_values {
            closed -= outer(along, unit) * (across + dot(unit, times(closed, along)));
        } else {
            closed -= (outer(along, unit) + outer(unit, along)) * across;
        }
    } else if natural != DIRICHLET {
        let derivative = times(closed, direction) * (1.0 / dot(direction, direction));
        closed -= outer(derivative - prescribed_part(natural, direction, derivative), direction);
    }
    gradient[record.x * rows + row] = closed;
}

// --- boundary_states ---
// The reconstructed value inside a boundary edge (xy), and the value on it (zw).
fn boundary_states(i: u32) {
    let edge = boundary_edges[i / rows];
    let side = side_of(edge.x);
    let n = nodes_of(side.cell) * rows + i % rows;
    let mean = field[side.cell * rows + i % rows];
    let inner = on_side(side, mean, gradient[n.x], gradient[n.y], gradient[n.z]);
    let ends = prescribed[i / rows];
    let value = (ends.xy + ends.zw) * (0.5 * params.boundary_scale);
    let normal = normal_of(side.along);
    states[i] = tensor(inner, inner - prescribed_part(edge.y, normal, inner) + prescribed_part(edge.y, normal, value));
}
