// The nodes of cells and the two sides of interior edges. Twins: src/fv/grid/view.rs.

struct Edge {
    left: Side,
    right: Side,
    // The nodes at its two ends, in either order, then those opposite it on the left and on the right.
    nodes: vec4<u32>,
    // From left to right, as long as the edge.
    normal: vector,
}

fn nodes_of(cell: u32) -> vec3<u32> {
    return vec3(connectivity[4u * cell], connectivity[4u * cell + 1u], connectivity[4u * cell + 2u]);
}

fn edge_of(edge: u32) -> Edge {
    let at = params.first_edge_side + edge + edge / LANES * LANES;
    let left = connectivity[at];
    let right = connectivity[at + LANES];
    let left_side = side_of(left);
    // A cell's first node is repeated after its last.
    let nodes = vec4(connectivity[left ^ 2u], connectivity[(left & ~2u) + 1u], connectivity[left], connectivity[right]);
    return Edge(left_side, side_of(right), nodes, normal_of(left_side.along));
}

// l d, with d the normal distance between the barycentres.
fn length_by_distance(edge: Edge) -> real {
    return dot(edge.left.offset - edge.right.offset, edge.normal);
}

// l / d
fn conductance(edge: Edge) -> real {
    return dot(edge.normal, edge.normal) / length_by_distance(edge);
}
