// The diagonal of a shifted matrix. Twin: src/linear/sparse.rs.

// --- shift_diagonal ---
// A row holds its sum, diagonal entry, mass, and the least entry to invert.
fn shift_diagonal(i: u32) {
    let row = rows[i];
    let entry = row.y + params.shift * row.z;
    var inverse = real(0.0);
    if entry > 0.0 {
        inverse = 1.0 / max(entry, row.w);
    }
    diagonal[i] = vector(row.x + params.shift * row.z, inverse);
}
