// Elementary functions to the last digits of `real`. WGSL has none in f64, and promises few digits in f32.
// Each reduces its argument to a short interval, and sums a Taylor series there.

const PI = 3.141592653589793;
const LN_2 = 0.6931471805599453;
const SQRT_2 = 1.4142135623730951;
// A head of a few bits, whose multiples are exact, and the tail that is left.
const LN_2_HEAD = 0.693359375;
const LN_2_TAIL = -2.1219444005469058e-4;
const HALF_PI_HEAD = 1.5703125;
const HALF_PI_TAIL = 4.8382679489661923e-4;
const TWO_TO_64 = 18446744073709551616.0;

// For |n| < 127.
fn two_to(n: i32) -> real {
    return real(bitcast<f32>(u32(n + 127) << 23u));
}

// (eᶻ − 1 − z) / z, for |z| ≤ ln 2 / 2.
fn exp_series(z: real) -> real {
    var sum = z * (1.0 / 6227020800.0) + 1.0 / 479001600.0;
    sum = ((sum * z + 1.0 / 39916800.0) * z + 1.0 / 3628800.0) * z + 1.0 / 362880.0;
    sum = ((sum * z + 1.0 / 40320.0) * z + 1.0 / 5040.0) * z + 1.0 / 720.0;
    return ((((sum * z + 1.0 / 120.0) * z + 1.0 / 24.0) * z + 1.0 / 6.0) * z + 0.5) * z;
}

fn exp_of(exponent: real) -> real {
    let z = clamp(exponent, -750.0, 750.0);
    let doublings = floor(z * (1.0 / LN_2) + 0.5);
    let r = (z - doublings * LN_2_HEAD) - doublings * LN_2_TAIL;
    // In factors that f32 can hold.
    let n = i32(doublings);
    let ninth = two_to(n / 9);
    let half = (ninth * ninth) * (ninth * ninth);
    return (1.0 + (r + r * exp_series(r))) * two_to(max(n - 8 * (n / 9), -126)) * half * half;
}

// (eᶻ − 1 − z) / z.
fn exp_remainder(z: real) -> real {
    if abs(z) <= 0.5 * LN_2 {
        return exp_series(z);
    }
    return (exp_of(z) - 1.0) / z - 1.0;
}

// eᶻ − 1.
fn exp_m1(z: real) -> real {
    if abs(z) <= 0.5 * LN_2 {
        return z + z * exp_series(z);
    }
    return exp_of(z) - 1.0;
}

// Σ qⁿ / (2n + 1), for |q| < 0.04. That is atanh(s) / s for q = s², and atan(s) / s for q = −s².
fn odd_series(q: real) -> real {
    var sum = ((q * (1.0 / 23.0) + 1.0 / 21.0) * q + 1.0 / 19.0) * q + 1.0 / 17.0;
    sum = (((sum * q + 1.0 / 15.0) * q + 1.0 / 13.0) * q + 1.0 / 11.0) * q + 1.0 / 9.0;
    return (((sum * q + 1.0 / 7.0) * q + 1.0 / 5.0) * q + 1.0 / 3.0) * q + 1.0;
}

// ln(1 + z), for 1 + z between 1/√2 and √2.
fn log_series(z: real) -> real {
    let s = z / (2.0 + z);
    return 2.0 * s * odd_series(s * s);
}

// n and ln m, where a finite x > 0 is 2ⁿ m with m near 1.
fn log_parts(x: real) -> vector {
    var m = x;
    var n = 0;
    // Into the range of f32, whose bits give the exponent.
    for (var round = 0; round < 17 && (m > TWO_TO_64 || m < 1.0 / TWO_TO_64); round++) {
        let shift = select(-64, 64, m > 1.0);
        m *= two_to(-shift);
        n += shift;
    }
    let exponent = i32(bitcast<u32>(f32(m * SQRT_2)) >> 23u) - 127;
    return vector(real(n + exponent), log_series(m * two_to(-exponent) - 1.0));
}

// The sine and the cosine of a finite angle.
fn sin_cos(angle: real) -> vector {
    let quarters = floor(angle * (2.0 / PI) + 0.5);
    let r = clamp((angle - quarters * HALF_PI_HEAD) - quarters * HALF_PI_TAIL, -1.0, 1.0);
    let q = -r * r;
    var sum = vector(1.0 / 355687428096000.0, 1.0 / 20922789888000.0);
    sum = sum * q + vector(1.0 / 1307674368000.0, 1.0 / 87178291200.0);
    sum = sum * q + vector(1.0 / 6227020800.0, 1.0 / 479001600.0);
    sum = sum * q + vector(1.0 / 39916800.0, 1.0 / 3628800.0);
    sum = sum * q + vector(1.0 / 362880.0, 1.0 / 40320.0);
    sum = sum * q + vector(1.0 / 5040.0, 1.0 / 720.0);
    sum = sum * q + vector(1.0 / 120.0, 1.0 / 24.0);
    sum = sum * q + vector(1.0 / 6.0, 0.5);
    sum = (sum * q + 1.0) * vector(r, 1.0);
    let quadrant = u32(quarters - 4.0 * floor(0.25 * quarters));
    let turned = select(sum, vector(sum.y, -sum.x), quadrant % 2u == 1u);
    return select(turned, -turned, quadrant >= 2u);
}

// The angle of the vector (x, y), from −π to π.
fn angle_of(y: real, x: real) -> real {
    let larger = max(abs(x), abs(y));
    var s = min(abs(x), abs(y)) / select(larger, 1.0, larger == 0.0);
    // Halves the angle twice.
    s /= 1.0 + sqrt(1.0 + s * s);
    s /= 1.0 + sqrt(1.0 + s * s);
    var angle = 4.0 * s * odd_series(-s * s);
    if abs(y) > abs(x) {
        angle = 0.5 * PI - angle;
    }
    if x < 0.0 {
        angle = PI - angle;
    }
    return select(angle, -angle, y < 0.0);
}
