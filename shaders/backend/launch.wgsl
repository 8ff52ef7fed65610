// The entry points that call a kernel. KERNEL stands for its name.

@group(0) @binding(0) var<uniform> params: Params;
// Not zero once the solve that this dispatch belongs to has ended.
@group(0) @binding(1) var<uniform> gate: vec4<u32>;

// --- map ---
// Two dimensions, because one holds only 65,535 workgroups.
@compute @workgroup_size(WORKGROUP)
fn main(@builtin(global_invocation_id) id: vec3<u32>, @builtin(num_workgroups) groups: vec3<u32>) {
    let item = id.y * groups.x * WORKGROUP + id.x;
    if gate.x == 0u && item < params.items {
        KERNEL(item);
    }
}

// --- tree ---
@group(0) @binding(2) var<storage, read_write> partials: array<Reduction>;
var<workgroup> lane_totals: array<Reduction, WORKGROUP>;

fn no_terms() -> Reduction {
    return Reduction(vec4<real>(), vec4<real>(-1e30));
}

fn merge(a: Reduction, b: Reduction) -> Reduction {
    return Reduction(a.sums + b.sums, max(a.maxima, b.maxima));
}

// The workgroup's total, in lane 0. The order is fixed, so the bits are too.
fn workgroup_total(lane: u32, own: Reduction) -> Reduction {
    const BRANCHES = 8u;
    var total = own;
    lane_totals[lane] = total;
    workgroupBarrier();
    if lane < BRANCHES {
        for (var other = lane + BRANCHES; other < WORKGROUP; other += BRANCHES) {
            total = merge(total, lane_totals[other]);
        }
        lane_totals[lane] = total;
    }
    workgroupBarrier();
    if lane == 0u {
        for (var other = 1u; other < BRANCHES; other++) {
            total = merge(total, lane_totals[other]);
        }
    }
    return total;
}

// --- reduce ---
@compute @workgroup_size(WORKGROUP)
fn main(@builtin(local_invocation_index) lane: u32, @builtin(workgroup_id) group: vec3<u32>) {
    let first = group.x * params.items_per_group;
    let end = select(0u, min(first + params.items_per_group, params.items), gate.x == 0u);
    var own = no_terms();
    for (var item = first + lane; item < end; item += WORKGROUP) {
        own = merge(own, KERNEL(item));
    }
    let total = workgroup_total(lane, own);
    if lane == 0u {
        partials[group.x] = total;
    }
}

// --- finish ---
@compute @workgroup_size(WORKGROUP)
fn main(@builtin(local_invocation_index) lane: u32) {
    var own = no_terms();
    for (var item = lane; item < params.items; item += WORKGROUP) {
        own = merge(own, partials[item]);
    }
    let total = workgroup_total(lane, own);
    if lane == 0u && gate.x == 0u {
        KERNEL(total);
    }
}
