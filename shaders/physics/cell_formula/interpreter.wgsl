// Runs the program of a formula. Twin: src/physics/cell_formula/interpreter.rs.
// The operations mean what they do in src/formula/operations.rs. A function gives NaN outside its
// domain by a test of its own, since a driver need not.

var<private> registers: array<real, REGISTERS>;

fn slot(index: u32) -> real {
    if index < REGISTERS {
        return registers[index];
    }
    return numbers[index - REGISTERS];
}

// The first test is known when the shader is compiled.
fn is(op: u32, known: u32) -> bool {
    return known != UNUSED && op == known;
}

fn is_nan(a: real) -> bool {
    return (bitcast<u32>(f32(a)) & 0x7fffffffu) > 0x7f800000u;
}

fn only_if(is_defined: bool, value: real) -> real {
    return select(params.undefined, value, is_defined);
}

fn truth(holds: bool) -> real {
    return real(u32(holds));
}

fn with_sign_of(a: real, magnitude: real) -> real {
    return select(magnitude, -magnitude, a < 0.0);
}

// n · of_two + of_e · ln m, where a is 2ⁿ m: the logarithm to a base, given those of 2 and of e.
fn logarithm(a: real, of_two: real, of_e: real) -> real {
    if a <= 0.0 || a == params.infinity {
        return only_if(a >= 0.0, select(a, -params.infinity, a == 0.0));
    }
    return dot(log_parts(a), vector(of_two, of_e));
}

fn ln(a: real) -> real {
    return logarithm(a, LN_2, 1.0);
}

fn ln_1p(a: real) -> real {
    if abs(a) < 0.25 {
        return log_series(a);
    }
    return ln(1.0 + a);
}

fn power(a: real, b: real) -> real {
    if b == 0.0 || a == 1.0 {
        return 1.0;
    }
    let magnitude = exp_of(b * ln(abs(a)));
    let is_odd = floor(0.5 * b) != 0.5 * b;
    return only_if(a >= 0.0 || floor(b) == b, select(magnitude, -magnitude, a < 0.0 && is_odd));
}

fn hypotenuse(a: real, b: real) -> real {
    let larger = max(abs(a), abs(b));
    let ratio = min(abs(a), abs(b)) / select(larger, 1.0, larger == 0.0);
    return larger * sqrt(1.0 + ratio * ratio);
}

// Linear between `count` rows of an argument and a value, which begin at `numbers[first]`.
fn table_value(argument: real, first: u32, count: u32) -> real {
    // Finds how many rows are at or below the argument.
    var below = 0u;
    var end = count;
    while below < end {
        let middle = (below + end) / 2u;
        if numbers[first + 2u * middle] <= argument {
            below = middle + 1u;
        } else {
            end = middle;
        }
    }
    let row = first + 2u * (max(below, 1u) - 1u);
    if below == 0u || below == count {
        return numbers[row + 1u];
    }
    let share = (argument - numbers[row]) / (numbers[row + 2u] - numbers[row]);
    return numbers[row + 1u] + (numbers[row + 3u] - numbers[row + 1u]) * share;
}

// For operands that are not NaN.
fn function_value(op: u32, a: real, b: real) -> real {
    let size = abs(a);
    if is(op, NOT) { return truth(a == 0.0); }
    if is(op, LESS) { return truth(a < b); }
    if is(op, AT_MOST) { return truth(a <= b); }
    if is(op, GREATER) { return truth(a > b); }
    if is(op, AT_LEAST) { return truth(a >= b); }
    if is(op, EQUAL) { return truth(a == b); }
    if is(op, UNEQUAL) { return truth(a != b); }
    if is(op, AND) { return 1.0; }
    if is(op, OR) { return 0.0; }
    if is(op, MIN) { return min(a, b); }
    if is(op, MAX) { return max(a, b); }
    if is(op, MOD) { return a - b * floor(a / b); }
    if is(op, ABS) { return size; }
    if is(op, SIGN) { return truth(a > 0.0) - truth(a < 0.0); }
    if is(op, FLOOR) { return floor(a); }
    if is(op, CEIL) { return -floor(-a); }
    if is(op, ROUND) { return with_sign_of(a, floor(size) + truth(size - floor(size) >= 0.5)); }
    if is(op, SQRT) { return only_if(a >= 0.0, sqrt(size)); }
    if is(op, CBRT) { return with_sign_of(a, power(size, 1.0 / 3.0)); }
    if is(op, HYPOT) { return hypotenuse(a, b); }
    if is(op, POW) { return power(a, b); }
    if is(op, EXP) { return exp_of(a); }
    if is(op, LOG) || is(op, LN) { return ln(a); }
    if is(op, LOG10) { return logarithm(a, 0.3010299956639812, 0.4342944819032518); }
    if is(op, LOG2) { return logarithm(a, 1.0, 1.0 / LN_2); }
    if is(op, SIN) || is(op, COS) || is(op, TAN) {
        let both = sin_cos(a);
        var value = select(both.x, both.y, is(op, COS));
        if is(op, TAN) {
            value /= both.y;
        }
        return only_if(size != params.infinity, value);
    }
    if is(op, ASIN) { return only_if(size <= 1.0, angle_of(a, sqrt((1.0 - a) * (1.0 + a)))); }
    if is(op, ACOS) { return only_if(size <= 1.0, angle_of(sqrt((1.0 - a) * (1.0 + a)), a)); }
    if is(op, ATAN) { return angle_of(a, 1.0); }
    if is(op, ATAN2) { return angle_of(a, b); }
    if is(op, SINH) { return 0.5 * (exp_m1(a) - exp_m1(-a)); }
    if is(op, COSH) { return 0.5 * (exp_of(a) + exp_of(-a)); }
    if is(op, TANH) {
        let lack = exp_m1(-2.0 * size);
        return with_sign_of(a, -lack / (2.0 + lack));
    }
    if is(op, ASINH) { return with_sign_of(a, ln_1p(size + size * (size / (1.0 + hypotenuse(1.0, a))))); }
    if is(op, ACOSH) { return only_if(a >= 1.0, ln_1p(a - 1.0 + sqrt(a - 1.0) * sqrt(a + 1.0))); }
    if is(op, ATANH) { return only_if(size <= 1.0, with_sign_of(a, 0.5 * ln_1p(2.0 * size / (1.0 - size)))); }
    return params.undefined;
}

fn execute(words: vec4<u32>) -> real {
    let op = words.x % 256u;
    let a = slot(words.y);
    let b = slot(words.z);
    if is(op, ADD) { return a + b; }
    if is(op, SUBTRACT) { return a - b; }
    if is(op, MULTIPLY) { return a * b; }
    if is(op, DIVIDE) { return a / b; }
    if is(op, NEGATE) { return -a; }
    if is(op, SQUARE) { return a * a; }
    let defined = vec2(!is_nan(a), !is_nan(b));
    if is(op, IF) { return only_if(defined.x, select(slot(words.w), b, a != 0.0)); }
    if is(op, TABLE) { return only_if(defined.x, table_value(a, words.z - REGISTERS, words.w)); }
    // One side may decide, whatever the other is.
    if is(op, AND) && ((defined.x && a == 0.0) || (defined.y && b == 0.0)) { return 0.0; }
    if is(op, OR) && ((defined.x && a != 0.0) || (defined.y && b != 0.0)) { return 1.0; }
    return only_if(all(defined), function_value(op, a, b));
}

// The first and the last formula.
fn values_at(at: vector) -> vector {
    registers[0] = at.x;
    registers[1] = at.y;
    for (var index = 0u; index < INSTRUCTIONS; index++) {
        let words = code[index];
        let value = execute(words);
        registers[words.x / 256u] = value;
    }
    return vector(slot(FIRST_OUTPUT), slot(LAST_OUTPUT));
}

// --- average_formulas ---
const ROOT_15 = 3.872983346207417;

// Radon's rule: the barycentre, then two rings of a point towards each corner
fn average_formulas(cell: u32) {
    let first = 3u * cell;
    let centre = (points[triangles[first]] + points[triangles[first + 1u]] + points[triangles[first + 2u]]) / 3.0;
    var middle = vector();
    var sum = vector();
    for (var k = 0u; k < 7u; k++) {
        let side = truth(k < 4u) - truth(k >= 4u);
        let reach = truth(k > 0u) * (1.0 + side * ROOT_15) * (1.0 / 7.0);
        let values = values_at(centre + (points[triangles[first + k % 3u]] - centre) * reach);
        middle = select(middle, values, k == 0u);
        sum += (values - middle) * ((155.0 - side * ROOT_15) * (1.0 / 1200.0));
    }
    out[OUTPUTS * cell + OUTPUTS - 1u] = middle.y + sum.y;
    out[OUTPUTS * cell] = middle.x + sum.x;
}
