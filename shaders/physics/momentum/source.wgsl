// The source of momentum. Twin: src/physics/momentum/source.rs.

// --- momentum_source ---
// ρ f − ∇p
fn momentum_source(cell: u32) {
    let n = nodes_of(cell);
    var total = -primal_gradient(geometry[cell], vec3(pressure[n.x], pressure[n.y], pressure[n.z]));
    if driven {
        total += driving_force[0];
    }
    if forced && variable_density {
        total += force[cell] * mean_of(vec3(density[n.x], density[n.y], density[n.z]));
    } else if forced {
        total += force[cell];
    }
    source[cell] = total;
}
