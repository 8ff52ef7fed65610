// The diagonal of a level for a vector field, which is always in f32. Twin: src/linear/vector_level.rs.

// By component: a row's sum (xy), and the inverse of its diagonal entry (zw).
fn diagonal_row(excess: vec2<f32>, couplings: f32) -> vec4<f32> {
    let entry = excess - couplings;
    return vec4(excess, select(vec2<f32>(), 1.0 / entry, entry > vec2<f32>()));
}
