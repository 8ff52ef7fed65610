// Types and small functions for every kernel. `real` is f32 or f64.
//
// A kernel's buffers, `params` and constants are generated from the `kernel!` declaration beside
// its CPU twin. Keep decimals out of `let` and `select`, which would round them to f32.

alias vector = vec2<real>;
// Rows in xy and zw. The rows of a gradient are the gradients of the components.
alias tensor = vec4<real>;

// What a reduction adds up: four sums and four maxima.
struct Reduction {
    sums: vec4<real>,
    maxima: vec4<real>,
}

fn two_sums(first: real, second: real) -> Reduction {
    return Reduction(vec4<real>(first, second, 0.0, 0.0), vec4<real>());
}

fn perp_dot(a: vector, b: vector) -> real {
    return a.x * b.y - a.y * b.x;
}

// The outward normal of a counter-clockwise side, as long as the side.
fn normal_of(along: vector) -> vector {
    return vector(along.y, -along.x);
}

fn outer(a: vector, b: vector) -> tensor {
    return tensor(b * a.x, b * a.y);
}

fn times(t: tensor, v: vector) -> vector {
    return vector(dot(t.xy, v), dot(t.zw, v));
}

fn trace_of(gradient: tensor) -> real {
    return gradient.x + gradient.w;
}

fn curl_of(gradient: tensor) -> real {
    return gradient.z - gradient.y;
}
