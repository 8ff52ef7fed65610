// The corners at a node. Twin: src/fv/grid/view.rs.

struct Corners {
    at: u32,
    end: u32,
    // The one that `next_corner` last found, and its cell.
    code: u32,
    cell: u32,
}

fn corners_at(node: u32) -> Corners {
    let slice = node / LANES;
    return Corners(node_corners[slice] + node % LANES, node_corners[slice + 1u], 0u, 0u);
}

// Whether there is another.
fn next_corner(corners: ptr<function, Corners>) -> bool {
    if corners.at >= corners.end {
        return false;
    }
    corners.code = node_corners[corners.at];
    corners.cell = corners.code / 4u;
    corners.at += LANES;
    return corners.code % 4u != NO_CORNER;
}
