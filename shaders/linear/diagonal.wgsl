// The diagonal of a shifted matrix. Twin: src/linear/sparse.rs.

// A row's sum and the inverse of its diagonal entry. `row` holds its sum, diagonal entry, mass, and
// the least entry to invert.
fn diagonal_entry(row: vec4<real>, shift: real) -> vector {
    let entry = row.y + shift * row.z;
    var inverse = real(0.0);
    if entry > 0.0 {
        inverse = 1.0 / max(entry, row.w);
    }
    return vector(row.x + shift * row.z, inverse);
}

// --- shift_diagonal ---
fn shift_diagonal(i: u32) {
    diagonal[i] = diagonal_entry(rows[i], params.shift);
}
