// Which components of a field a boundary edge gives. Twin: src/scheme/rim.rs.
// A record of `rim_edges` holds the side's code (x), the kind (y) and the end nodes (z, w).

const GIVEN = 0u;
const NORMAL_GIVEN = 1u;
const FREE = 2u;

fn given_part(kind: u32, normal: vector, value: vector) -> vector {
    if kind == GIVEN {
        return value;
    }
    if kind == NORMAL_GIVEN {
        return normal * (dot(value, normal) / dot(normal, normal));
    }
    return vector();
}
