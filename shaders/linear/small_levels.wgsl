// The small levels of multigrid in a single workgroup. Twin: src/linear/small_levels.rs.

// --- cycle_small_levels ---
const SLICE = 8u;

// The kinds of pass.
const ENTER = 0u;
const RESTRICT = 1u;
const RELAX = 2u;
const RESIDUAL = 3u;
const PROLONG = 4u;

// See the twin.
struct Record {
    kind: u32,
    count: u32,
    first_slice: u32,
    first_row: u32,
    input: u32,
    output: u32,
    other: u32,
    scale: real,
    weight: real,
}

fn read_record(index: u32) -> Record {
    let shape = passes[3u * index];
    let vectors = passes[3u * index + 1u];
    let factors = vector(bitcast<vec2<f32>>(passes[3u * index + 2u].xy));
    return Record(shape.x, shape.y, shape.z, shape.w, vectors.x, vectors.y, vectors.z, factors.x, factors.y);
}

// Σ_j A_ij (input_j − own)
fn row_sum(record: Record, i: u32, own: real, is_from_above: bool) -> real {
    let slice = record.first_slice + i / SLICE;
    let end = starts[slice + 1u];
    var sum = real(0.0);
    for (var at = starts[slice] + i % SLICE; at < end; at += SLICE) {
        if is_from_above {
            sum += values[at] * x[columns[at]];
        } else {
            sum += values[at] * (work[record.input + columns[at]] - own);
        }
    }
    return sum;
}

fn pass_row(record: Record, i: u32, is_from_above: bool) {
    let diagonal = diagonal_entry(rows[record.first_row + i], params.shift);
    var own = real(0.0);
    if record.kind == RELAX || record.kind == RESIDUAL {
        own = work[record.input + i];
    }
    let product = row_sum(record, i, own, is_from_above) + diagonal.x * own;
    let other = work[record.other + i];
    var result = other + product;
    if record.kind == ENTER || record.kind == RESTRICT {
        work[record.other + i] = product;
        result = product * diagonal.y;
    } else if record.kind == RELAX {
        result = record.scale * own + record.weight * diagonal.y * (other - record.scale * product);
    } else if record.kind == RESIDUAL {
        result = other - product;
    }
    work[record.output + i] = result;
}

// Makes each of `passes` in turn: the first reads the level above, and the last writes it.
fn cycle_small_levels(lane: u32) {
    let enter = read_record(0u);
    for (var i = lane; i < enter.count; i += WORKGROUP) {
        pass_row(enter, i, true);
    }
    storageBarrier();
    for (var index = 1u; index + 1u < pass_count; index++) {
        let record = read_record(index);
        for (var i = lane; i < record.count; i += WORKGROUP) {
            pass_row(record, i, false);
        }
        storageBarrier();
    }
    let leave = read_record(pass_count - 1u);
    for (var i = lane; i < leave.count; i += WORKGROUP) {
        x[i] = base[i] + row_sum(leave, i, 0.0, false);
    }
}
