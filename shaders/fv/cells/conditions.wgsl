// Which components of a field a boundary edge prescribes. Twin: src/fv/cells/conditions.rs.
// A record of `boundary_edges` holds the side's code (x), the condition (y) and the end nodes (z, w).

const DIRICHLET = 0u;
const SLIP = 1u;
const ZERO_GRADIENT = 2u;
const NORMAL_FLOW = 3u;
const SHEAR_FREE = 4u;

fn prescribed_part(condition: u32, normal: vector, value: vector) -> vector {
    if condition == DIRICHLET {
        return value;
    }
    if condition == SLIP {
        return normal * (dot(value, normal) / dot(normal, normal));
    }
    if condition == NORMAL_FLOW {
        return value - normal * (dot(value, normal) / dot(normal, normal));
    }
    return vector();
}
