// The source and the totals of a scalar. Twins: src/physics/scalars/scalar.rs.

// --- gather_source ---
fn gather_source(node: u32) {
    var sum = real(0.0);
    for (var corner = corners_at(node); next_corner(&corner);) {
        sum += source[corner.cell] * area_of(geometry[corner.cell]);
    }
    sources[node] = vector(sum * (dual_volume[node] / dual_area[node]) * (1.0 / 3.0), 0.0);
}

// --- measure_scalar ---
fn measure_scalar(node: u32) -> Reduction {
    var totals: Totals;
    totals.total = dual_volume[node] * value[node];
    totals.squared_rate = dual_volume[node] * rate[node] * rate[node];
    totals.most = value[node];
    totals.minus_least = -value[node];
    totals.squared_slope = dot(points[node].xy, points[node].xy);
    return terms(totals);
}
