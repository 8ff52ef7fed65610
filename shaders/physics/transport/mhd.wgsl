// Incompressible MHD. Twins: src/physics/transport/mhd.rs.
// `u` and `b` hold the left (xy) and right (zw) state of an edge.

// See the twin.
const SIDES_BY_AREA = 6.0;

fn maxwell_stress(b: vector, normal: vector) -> vector {
    return normal * (0.5 * dot(b, b)) - b * dot(b, normal);
}

// {½ B² n − B (B · n)} − ½ s [[u]], times the edge's length; s = |B · n|, or if isotropic |B|,
// but at most cap · B² / l
fn magnetic_flux(u: tensor, b: tensor, normal: vector, cap: real, isotropic: bool) -> vector {
    var speed = max(abs(dot(b.xy, normal)), abs(dot(b.zw, normal)));
    if isotropic {
        let squared = max(dot(b.xy, b.xy), dot(b.zw, b.zw));
        speed = min(sqrt(squared * dot(normal, normal)), cap * squared);
    }
    return (maxwell_stress(b.xy, normal) + maxwell_stress(b.zw, normal) - (u.zw - u.xy) * speed) * 0.5;
}

// {−u × B} + ½ s n × [[B]], s = |u| + |B|
fn upwind_field(u: tensor, b: tensor, normal: vector) -> real {
    let speed = max(length(u.xy) + length(b.xy), length(u.zw) + length(b.zw));
    return 0.5 * (speed * perp_dot(normal, b.zw - b.xy) / length(normal) - perp_dot(u.xy, b.xy) - perp_dot(u.zw, b.zw));
}

// --- mhd_flux ---
// E = upwind field + η ({curl B} + n × [[B]] / d); at order 1, η {curl B} alone
fn mhd_flux(index: u32) {
    let edge = edge_of(index);
    let n = edge.nodes;
    let gradients = velocity_gradients(edge);
    let u = edge_velocity(edge, gradients);
    let fluid = fluid_flux_at(index, edge, u, gradients);
    // Loaded only now, so that a GPU need not hold the gradients of both fields.
    let slopes = Gradients(field_gradient[n.x], field_gradient[n.y], field_gradient[n.z], field_gradient[n.w]);
    let b = on_edge(edge, field[edge.left.cell], field[edge.right.cell], slopes);
    flux[index] = fluid + magnetic_flux(u, b, edge.normal, params.conductivity * length_by_distance(edge), second_order);
    var electric = params.resistivity * 0.5 * nodal_share(edge) * curl_of(slopes.a + slopes.b);
    if second_order {
        electric += upwind_field(u, b, edge.normal)
            + params.resistivity * perp_dot(edge.normal, b.zw - b.xy) / length_by_distance(edge);
    }
    edge_scalar[index] = electric;
}

// --- mhd_nodal_flux ---
// E += the mean of −u_p × B_p at the two ends
fn mhd_nodal_flux(index: u32) {
    let n = edge_of(index).nodes;
    edge_scalar[index] -= 0.5 * (perp_dot(node_velocity[n.x], node_field[n.x]) + perp_dot(node_velocity[n.y], node_field[n.y]));
}

// --- mhd_boundary_flux ---
// A perfect conductor has no electric field in its own frame.
fn mhd_boundary_flux(index: u32) {
    let edge = field_edges[index];
    let side = side_of(edge.x);
    let normal = normal_of(side.along);
    let u = states[index];
    let b = field_states[index];
    flux[params.interior_edges + index] += magnetic_flux(u, b, normal, params.conductivity * dot(side.offset, normal), second_order);
    var current = 0.5 * curl_of(field_gradient[edge.z] + field_gradient[edge.w]);
    if second_order {
        current += perp_dot(normal, b.zw - b.xy) / dot(side.offset, normal);
    }
    var electric = real(0.0);
    if edge.y != SLIP {
        electric = upwind_field(u, b, normal) + params.resistivity * current;
    } else if boundary_edges[index].y == DIRICHLET {
        electric = -perp_dot(u.zw, b.zw);
    }
    edge_scalar[params.interior_edges + index] = electric;
}

// --- measure_mhd ---
// What the field adds to Σ l s / 2|ω_c|.
fn measure_mhd(cell: u32) -> Reduction {
    let shape = geometry[cell];
    let area = area_of(shape);
    let b = field[cell];
    let change = b - old[cell];
    var speeds = normal_speed_sum(shape, b);
    if second_order {
        let capped = params.conductivity * dot(b, b) * SIDES_BY_AREA * area / perimeter_of(shape);
        speeds = isotropic_speed_sum(shape, velocity[cell], min(length(b), capped));
    }
    wave_rate[cell] += speeds / (area + area);
    var totals: Totals;
    totals.squared_field = area * dot(b, b);
    totals.squared_change = area * dot(change, change);
    return terms(totals);
}
