// Values of the fields at given places. Twins: src/fv/sampling.rs.
// A place is a cell and the barycentric weights of its corners 0 and 1.

// --- sample_cells ---
fn sample_cells(i: u32) {
    let cell = cells[i / rows];
    let shape = geometry[cell];
    let shift = weights[i / rows] - 1.0 / 3.0;
    let n = nodes_of(cell) * rows + i % rows;
    let offset = shape.zw * shift.x - shape.xy * shift.y;
    out[i] = reconstruct(field[cell * rows + i % rows], gradient[n.x], gradient[n.y], gradient[n.z], offset);
}

// --- sample_nodes ---
fn sample_nodes(spot: u32) {
    let n = nodes_of(cells[spot]);
    let last = field[n.z];
    out[spot] = last + dot(weights[spot], vector(field[n.x] - last, field[n.y] - last));
}
