// The incompressible GPR solid. Twins: src/physics/transport/gpr.rs. `a` is the distortion less I.

// G − I, G = Aᵀ A
fn elastic_strain(a: tensor) -> tensor {
    return a + a.xzyw + outer(a.xy, a.xy) + outer(a.zw, a.zw);
}

// G dev G n
fn elastic_traction(a: tensor, normal: vector) -> vector {
    let e = elastic_strain(a);
    let deviator = times(e, normal) - normal * (trace_of(e) * (1.0 / 3.0));
    return deviator + times(e, deviator);
}

// A bound on the speed of shear waves: 4/3 c_s, and more as strain stiffens the solid.
fn wave_speed(a: tensor, shear_speed: real) -> real {
    return (4.0 / 3.0) * shear_speed * max(1.0 + 0.5 * trace_of(elastic_strain(a)), 1.0);
}

// --- gpr_flux ---
fn row_on_edge(edge: Edge, row: u32) -> tensor {
    let n = 2u * edge.nodes + row;
    let slopes = Gradients(field_gradient[n.x], field_gradient[n.y], field_gradient[n.z], field_gradient[n.w]);
    return on_edge(edge, field[2u * edge.left.cell + row], field[2u * edge.right.cell + row], slopes);
}

// flux += c_s² {G dev G} n − ½ s [[u]];  φ = {A u} − ½ (|u| + s) [[A]] n
fn gpr_flux(index: u32) {
    let edge = edge_of(index);
    let gradients = velocity_gradients(edge);
    let u = edge_velocity(edge, gradients);
    let fluid = fluid_flux_at(index, edge, u, gradients);
    let first = row_on_edge(edge, 0u);
    let second = row_on_edge(edge, 1u);
    let left = tensor(first.xy, second.xy);
    let right = tensor(first.zw, second.zw);
    let size = length(edge.normal);
    let speed = max(wave_speed(left, params.shear_speed), wave_speed(right, params.shear_speed));
    let stress = (elastic_traction(left, edge.normal) + elastic_traction(right, edge.normal)) * (params.shear_speed * params.shear_speed);
    flux[index] = fluid + (stress - (u.zw - u.xy) * (speed * size)) * 0.5;
    if second_order {
        let fastest = speed + sqrt(max(dot(u.xy, u.xy), dot(u.zw, u.zw)));
        let carried = u.xy + times(left, u.xy) + u.zw + times(right, u.zw);
        edge_scalar[index] = (carried - times(right - left, edge.normal) * (fastest / size)) * 0.5;
    }
}

// --- gpr_nodal_flux ---
fn carried(node: u32) -> vector {
    return node_velocity[node] + times(node_field[node], node_velocity[node]);
}

// φ = the mean of A_p u_p at the two ends
fn gpr_nodal_flux(index: u32) {
    let n = edge_of(index).nodes;
    edge_scalar[index] = (carried(n.x) + carried(n.y)) * 0.5;
}

// --- gpr_boundary_flux ---
// The solid moves with the boundary, and slides along a slip wall by the wave that releases its shear.
fn gpr_boundary_flux(index: u32) {
    let edge = boundary_edges[index];
    let u = states[index];
    let normal = normal_of(side_of(edge.x).along);
    let a = tensor(field_states[2u * index].xy, field_states[2u * index + 1u].xy);
    let stress = elastic_traction(a, normal) * (params.shear_speed * params.shear_speed);
    let supported = prescribed_part(edge.y, normal, stress);
    let impedance = wave_speed(a, params.shear_speed) * length(normal);
    flux[params.interior_edges + index] += supported - (u.zw - u.xy) * impedance;
    let sliding = u.zw + (stress - supported) * (1.0 / impedance);
    edge_scalar[params.interior_edges + index] = sliding + times(a, sliding);
}

// --- measure_gpr ---
// What shear waves add to Σ l s / 2|ω_c|.
fn measure_gpr(cell: u32) -> Reduction {
    let shape = geometry[cell];
    let area = area_of(shape);
    let a = field[cell];
    let change = a - old[cell];
    wave_rate[cell] += isotropic_speed_sum(shape, velocity[cell], wave_speed(a, params.shear_speed)) / (area + area);
    let growth = trace_of(a) + perp_dot(a.xy, a.zw);
    var totals: Totals;
    totals.squared_distortion = area * dot(a, a);
    totals.squared_change = area * dot(change, change);
    totals.det_deficit = -growth;
    totals.det_excess = growth;
    return terms(totals);
}
