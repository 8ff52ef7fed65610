// Boussinesq's body force. Twin: src/physics/scalars/buoyancy.rs.

const THIN = 20.0;

// --- add_buoyancy ---
// source += f (base − expansion · T), and what lets a stratified fluid rest
fn add_buoyancy(cell: u32) {
    let n = nodes_of(cell);
    let shape = geometry[cell];
    let f = force[cell];
    let values = vec3(value[n.x], value[n.y], value[n.z]) + vec3(rate[n.x], rate[n.y], rate[n.z]) * params.elapsed;
    let last = side_vector(shape, 2u);
    var lift = f * mean_of(values);
    if dot(shape, shape) + dot(last, last) < area_of(shape) * THIN {
        let heights = vec3(dot(f, shape.zw - last), dot(f, last - shape.xy), dot(f, shape.xy - shape.zw));
        let stratification = dot(primal_gradient(shape, values), f) * (1.0 / 18.0) / (dot(f, f) + 1e-30);
        lift += primal_gradient(shape, heights * heights) * stratification;
    }
    source[cell] += f * vector(params.base_x, params.base_y) - lift * params.expansion;
}
