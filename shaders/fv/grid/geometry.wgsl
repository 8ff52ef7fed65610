// The shape of a cell, from the vectors along its sides 0 and 1. Twins: src/fv/grid/view.rs.
// Side k is opposite corner k; side or corner k of cell c has the code 4 c + k.

// The entries of so many cells, nodes or edges are interleaved in the grid's tables.
const LANES = 8u;
// In a corner's code: it only pads the lists of a slice to one length.
const NO_CORNER = 3u;

// Where side k of a cell is in such a table.
fn side_slot(cell: u32, k: u32) -> u32 {
    return (cell / LANES * 3u + k) * LANES + cell % LANES;
}

struct Side {
    cell: u32,
    // From its first end to its second, counter-clockwise round the cell.
    along: vector,
    // From the cell's barycentre to its midpoint.
    offset: vector,
}

fn area_of(shape: tensor) -> real {
    return 0.5 * perp_dot(shape.xy, shape.zw);
}

// Its radius over the mean radius; 1 in plane flow.
fn weight_of(cell: u32) -> real {
    if params.cell_weights == 0u {
        return 1.0;
    }
    let four = geometry[params.cell_weights + cell / 4u];
    return four[cell % 4u];
}

fn volume_of(cell: u32) -> real {
    return area_of(geometry[cell]) * weight_of(cell);
}

fn side_vector(shape: tensor, k: u32) -> vector {
    return select(select(-(shape.xy + shape.zw), shape.zw, k == 1u), shape.xy, k == 0u);
}

fn side_of(code: u32) -> Side {
    let shape = geometry[code / 4u];
    let k = code % 4u;
    let next = side_vector(shape, select(k + 1u, 0u, k == 2u));
    let along = side_vector(shape, k);
    return Side(code / 4u, along, (along + next + next) * (-1.0 / 6.0));
}

// The outward normal of a node's dual cell within the cell of this corner.
fn dual_normal(corner: u32) -> vector {
    return normal_of(side_vector(geometry[corner / 4u], corner % 4u)) * 0.5;
}

// l / d on the boundary, d being the distance from the barycentre to the side.
fn side_conductance(side: Side) -> real {
    return dot(side.along, side.along) / dot(side.offset, normal_of(side.along));
}

// The gradient of the linear function with these values at the corners.
fn primal_gradient(shape: tensor, values: vec3<real>) -> vector {
    let sum = shape.xy * (values.z - values.x) + shape.zw * (values.z - values.y);
    return normal_of(sum) * (1.0 / perp_dot(shape.xy, shape.zw));
}

fn mean_of(values: vec3<real>) -> real {
    return (values.x + values.y + values.z) * (1.0 / 3.0);
}

// Σ l |v · n| over the sides of a cell.
fn normal_speed_sum(shape: tensor, v: vector) -> real {
    return abs(perp_dot(v, shape.xy)) + abs(perp_dot(v, shape.zw)) + abs(perp_dot(v, shape.xy + shape.zw));
}

fn perimeter_of(shape: tensor) -> real {
    return length(shape.xy) + length(shape.zw) + length(shape.xy + shape.zw);
}

// What a wave of this speed in all directions, carried at |u|, adds to the flow's own Σ l 2|u · n|.
fn isotropic_speed_sum(shape: tensor, u: vector, speed: real) -> real {
    let perimeter = perimeter_of(shape);
    return speed * perimeter + max(length(u) * perimeter - 2.0 * normal_speed_sum(shape, u), 0.0);
}
