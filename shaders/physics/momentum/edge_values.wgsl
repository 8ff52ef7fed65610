// The velocity on the two sides of an interior edge. Twin: src/fv/cells/reconstruction.rs.

// A field's gradients at an edge's two ends, and at the nodes opposite it.
struct Gradients {
    a: tensor,
    b: tensor,
    left: tensor,
    right: tensor,
}

// The left (xy) and right (zw) value at the midpoint, from the two cell means.
fn on_edge(edge: Edge, left: vector, right: vector, gradients: Gradients) -> tensor {
    return tensor(
        on_side(edge.left, left, gradients.a, gradients.b, gradients.left),
        on_side(edge.right, right, gradients.a, gradients.b, gradients.right),
    );
}

fn velocity_gradients(edge: Edge) -> Gradients {
    let n = edge.nodes;
    return Gradients(gradient[n.x], gradient[n.y], gradient[n.z], gradient[n.w]);
}

fn edge_velocity(edge: Edge, gradients: Gradients) -> tensor {
    return on_edge(edge, velocity[edge.left.cell], velocity[edge.right.cell], gradients);
}
