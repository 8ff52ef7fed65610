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

// --- deep_map ---
// Each invocation takes several items.
@compute @workgroup_size(WORKGROUP)
fn main(
    @builtin(local_invocation_index) lane: u32,
    @builtin(workgroup_id) group: vec3<u32>,
    @builtin(num_workgroups) groups: vec3<u32>,
) {
    let first = (group.y * groups.x + group.x) * params.items_per_group;
    let end = select(0u, min(first + params.items_per_group, params.items), gate.x == 0u);
    for (var item = first + lane; item < end; item += WORKGROUP) {
        KERNEL(item);
    }
}

// --- group ---
@compute @workgroup_size(WORKGROUP)
fn main(@builtin(local_invocation_index) lane: u32) {
    if gate.x == 0u {
        KERNEL(lane);
    }
}

// --- tree ---
// A total for each workgroup of the last reduction, and of this one. Only the members of `Totals`
// are added up; `named`, `merge` and `no_terms` are generated with it.
@group(0) @binding(2) var<storage, read_write> partials: array<Reduction>;
var<workgroup> lane_totals: array<Totals, WORKGROUP>;

// The order is fixed, so the bits are too.
fn workgroup_total(lane: u32, own: Totals) -> Totals {
    const BRANCHES = 8u;
    lane_totals[lane] = own;
    workgroupBarrier();
    if lane < BRANCHES {
        var branch = own;
        for (var other = lane + BRANCHES; other < WORKGROUP; other += BRANCHES) {
            branch = merge(branch, lane_totals[other]);
        }
        lane_totals[lane] = branch;
    }
    workgroupBarrier();
    var total = lane_totals[0];
    for (var other = 1u; other < BRANCHES; other++) {
        total = merge(total, lane_totals[other]);
    }
    return total;
}

fn last_total(lane: u32) -> Reduction {
    var own = no_terms();
    for (var group = lane; group < params.last_groups; group += WORKGROUP) {
        own = merge(own, named(partials[params.last_partials + group]));
    }
    return terms(workgroup_total(lane, own));
}

// --- sweep ---
// The total of a workgroup's items.
fn sweep(lane: u32, group: u32) -> Reduction {
    let first = group * params.items_per_group;
    let end = min(first + params.items_per_group, params.items);
    var own = no_terms();
    for (var item = first + lane; item < end; item += WORKGROUP) {
        own = merge(own, named(KERNEL(item)));
    }
    return terms(workgroup_total(lane, own));
}

// --- reduce ---
@compute @workgroup_size(WORKGROUP)
fn main(@builtin(local_invocation_index) lane: u32, @builtin(workgroup_id) group: vec3<u32>) {
    if gate.x == 0u {
        let total = sweep(lane, group.x);
        if lane == 0u {
            partials[params.own_partials + group.x] = total;
        }
    }
}

// --- chain ---
// Every workgroup adds up the last reduction for itself, which saves a dispatch between the two.
@compute @workgroup_size(WORKGROUP)
fn main(@builtin(local_invocation_index) lane: u32, @builtin(workgroup_id) group: vec3<u32>) {
    if gate.x == 0u {
        let given = last_total(lane);
        workgroupBarrier();
        begin_KERNEL(given);
        let total = sweep(lane, group.x);
        if lane == 0u {
            let passed_on = select(vector(), given.sums.xy, group.x == 0u);
            partials[params.own_partials + group.x] = Reduction(vec4(total.sums.xy, passed_on), total.maxima);
        }
    }
}

// --- finish ---
@compute @workgroup_size(WORKGROUP)
fn main(@builtin(local_invocation_index) lane: u32) {
    if gate.x == 0u {
        let total = last_total(lane);
        if lane == 0u {
            KERNEL(total);
        }
    }
}
