// The small levels of the V-cycle for a vector field, in a single workgroup. Twins: src/linear/small_vector_levels.rs.

const SLICE = 8u;

// --- sum_small_matrices ---
// Each level's couplings, then its diagonal, from the level before.
fn sum_small_matrices(lane: u32) {
    for (var index = 0u; index < level_count; index++) {
        let level = levels[index];
        for (var slot = level.z + lane; slot < level.w; slot += WORKGROUP) {
            var sum = params.diffusivity * removed_diffusion[slot];
            for (var at = sources[slot]; at < sources[slot + 1u]; at++) {
                sum += values[sources[at]];
            }
            values[slot] = sum;
        }
        storageBarrier();
        for (var i = level.x + lane; i < level.y; i += WORKGROUP) {
            var excess = removed_wall_diffusion[i] * -params.diffusivity;
            for (var at = links[i]; at < links[i + 1u]; at++) {
                excess += diagonal[links[at]].xy;
            }
            var couplings = real(0.0);
            for (var at = starts[i / SLICE] + i % SLICE; at < starts[i / SLICE + 1u]; at += SLICE) {
                couplings += values[at];
            }
            diagonal[i] = diagonal_row(excess, couplings);
        }
        storageBarrier();
    }
}

// --- cycle_small_vectors ---
// The kinds of pass.
const SWEEP = 0u;
const RESTRICT = 2u;
const PROLONG = 3u;

fn pass_row(kind: u32, i: u32, input: u32) {
    let row = diagonal[i];
    if kind == RESTRICT {
        var sum = vector();
        for (var at = links[i]; at < links[i + 1u]; at++) {
            sum += x[input + links[at]];
        }
        rhs[i] = sum;
        x[i] = sum * row.zw * params.damping;
        return;
    }
    let own = x[input + i];
    var result = vector();
    if kind == PROLONG {
        result = own + x[links[first_parent + i]];
    } else {
        result = rhs[i] - own * row.xy;
        for (var at = starts[i / SLICE] + i % SLICE; at < starts[i / SLICE + 1u]; at += SLICE) {
            result -= (x[input + columns[at]] - own) * values[at];
        }
        if kind == SWEEP {
            result = own + result * row.zw * params.damping;
        }
    }
    x[all_rows - input + i] = result;
}

// Makes each of `passes` in turn.
fn cycle_small_vectors(lane: u32) {
    for (var index = 0u; index < pass_count; index++) {
        let record = passes[index];
        for (var i = record.y + lane; i < record.z; i += WORKGROUP) {
            pass_row(record.x, i, record.w);
        }
        storageBarrier();
    }
}
