// The nodes of cells and the two sides of interior edges. Twins: src/fv/view.rs.

struct Edge {
    left: Side,
    right: Side,
    // The nodes at its two ends, then those opposite it on the left and on the right.
    nodes: vec4<u32>,
    // From left to right, as long as the edge.
    normal: vector,
}

fn nodes_of(cell: u32) -> vec3<u32> {
    return vec3(connectivity[3u * cell], connectivity[3u * cell + 1u], connectivity[3u * cell + 2u]);
}

// The nodes at a side's first and second end, and the one opposite it.
fn side_nodes(code: u32) -> vec3<u32> {
    let nodes = nodes_of(code / 4u);
    return select(select(nodes, nodes.zxy, code % 4u == 1u), nodes.yzx, code % 4u == 0u);
}

fn edge_of(edge: u32) -> Edge {
    let left = connectivity[params.first_edge_side + edge];
    let right = connectivity[params.first_edge_side + params.interior_edges + edge];
    let left_side = side_of(left);
    let nodes = vec4(side_nodes(left), connectivity[right - right / 4u]);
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
