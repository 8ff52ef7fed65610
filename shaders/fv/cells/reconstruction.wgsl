// Values of a cell field away from the barycentre. Twin: src/fv/cells/reconstruction.rs.

const COMPRESSED = 0.01;

// mean + slope · offset. The slope is the mean of the gradients at the cell's three nodes; the
// limiter weights each with the squared sizes of the other two.
fn reconstruct(mean: vector, a: tensor, b: tensor, c: tensor, offset: vector) -> vector {
    if !second_order {
        return mean;
    }
    var slope = (a + b + c) * (1.0 / 3.0);
    if limiter {
        let sizes = vec3(dot(a, a), dot(b, b), dot(c, c));
        var weights = sizes.yzx * sizes.zxy + 1e-30;
        if at_shocks {
            let traces = vec3(a.x + a.w, b.x + b.w, c.x + c.w);
            let share = min(dot(traces, traces) / ((sizes.x + sizes.y + sizes.z) * COMPRESSED + 1e-30), 1.0);
            weights = weights * share + (weights.x + weights.y + weights.z) * (1.0 - share) * (1.0 / 3.0);
        }
        slope = (a * weights.x + b * weights.y + c * weights.z) * (1.0 / (weights.x + weights.y + weights.z));
    }
    return mean + times(slope, offset);
}

fn slope_scale(cell: u32) -> real {
    if !scaled {
        return 1.0;
    }
    let edges = (params.interior_edges + LANES - 1u) / LANES * LANES;
    return real(bitcast<f32>(connectivity[params.first_edge_side + 2u * edges + cell]));
}

// The share of the nodal gradient in a diffusive flux.
fn nodal_share(edge: Edge) -> real {
    return 0.5 * (slope_scale(edge.left.cell) + slope_scale(edge.right.cell));
}

// The value at the midpoint of a side.
fn on_side(side: Side, mean: vector, a: tensor, b: tensor, c: tensor) -> vector {
    return reconstruct(mean, a, b, c, side.offset * slope_scale(side.cell));
}
