// A cell field whose dual divergence, or with `curl` its dual curl, stays zero.
// Twins: src/fv/cells/constrained.rs.

// --- advance_constrained ---
fn edge_value(cell: u32, k: u32, row: u32) -> real {
    return edge_scalar[cell_edges[side_slot(cell, k)] / 2u * rows + row];
}

// q += old_weight · (old − q) + stage_step · rate; rate = (1/|ω_c|) Σ_e l E t, or −(1/|ω_c|) Σ_e l φ n
fn advance_constrained(i: u32) {
    let cell = i / rows;
    let row = i % rows;
    let shape = geometry[cell];
    let last = edge_value(cell, 2u, row);
    let sum = shape.xy * (edge_value(cell, 0u, row) - last) + shape.zw * (edge_value(cell, 1u, row) - last);
    var rate = sum * (1.0 / area_of(shape));
    if curl {
        rate = -normal_of(rate);
    }
    var value = field[i];
    if blended {
        value += (old[i] - value) * params.old_weight;
    }
    field[i] = value + rate * params.stage_step;
}

// --- constraint_error ---
// The dual divergence or curl, less the boundary's part.
fn constraint_error(i: u32) -> Reduction {
    let node = i / rows;
    var sum = real(0.0);
    for (var corner = corners_at(node); next_corner(&corner);) {
        let value = field[corner.cell * rows + i % rows];
        if curl {
            sum += perp_dot(dual_normal(corner.code), value);
        } else {
            sum += dot(dual_normal(corner.code), value);
        }
    }
    let area = dual_area[node];
    let left = (sum / area - closure[i].x) * closure[i].y;
    error[i] = left;
    var totals: Totals;
    totals.squared_error = area * left * left;
    totals.curl = abs(curl_of(gradient[i]));
    return terms(totals);
}
