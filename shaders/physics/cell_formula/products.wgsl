// Formulas that are sums of products. Twin: src/physics/cell_formula/products.rs.

// --- add_products ---
// c + a₁ g₁ + a₂ g₂, component by component
fn add_products(item: u32) {
    var sum = vector(params.offset_x, params.offset_y);
    if !begins {
        sum = out[item];
    }
    if shapes > 0u {
        sum += first[item] * vector(params.first_x, params.first_y);
    }
    if shapes > 1u {
        sum += second[item] * vector(params.second_x, params.second_y);
    }
    out[item] = sum;
}
