// Convection and diffusion of a scalar on the nodes. Twins: src/fv/nodes/field.rs.

const SLICE = 8u;
const UNBOUNDED = 1e30;
const ANTIDIFFUSION = 4.0;

// What a node shows its neighbours, which `points` holds as a tensor.
struct Point {
    gradient: vector,
    value: real,
    // UNBOUNDED if a boundary fixes the value, else 0.
    if_fixed: real,
}

// --- node_slopes ---
fn node_slopes(node: u32) {
    var sum = vector();
    var twice_area = real(0.0);
    for (var corner = corners_at(node); next_corner(&corner);) {
        let shape = geometry[corner.cell];
        let n = nodes_of(corner.cell);
        sum += shape.xy * (value[n.z] - value[n.x]) + shape.zw * (value[n.z] - value[n.y]);
        twice_area += perp_dot(shape.xy, shape.zw);
    }
    points[node] = tensor(normal_of(sum) * (1.0 / twice_area), value[node], real(1u - free[node]) * UNBOUNDED);
    residual[node] = sources[node].x - sources[node].y * value[node];
}

// --- node_residual ---
fn point_at(node: u32) -> Point {
    let stored = points[node];
    return Point(stored.xy, stored.z, stored.w);
}

// How far a value may fall (x) and rise (y) within the bounds.
fn room_of(value: real) -> vector {
    return max(vector(value - params.least, params.most - value), vector());
}

// The value on a dual edge less that upwind of it.
fn rise_of(slope: real, difference: real, room: vector, if_fixed: real) -> real {
    var rise = slope * (1.0 / 3.0) + difference * (1.0 / 6.0);
    if limiter {
        let behind = slope + slope - difference;
        rise = behind * difference * slope / (behind * behind + difference * difference + 1e-30);
    }
    return max(min(rise, min(room.y, room.x + if_fixed)), -min(room.x, room.y + if_fixed));
}

// residual += Σ_j D_j k_j (T_j − T) − q_j (T on the dual edge − T)
fn node_residual(node: u32) {
    let own = point_at(node);
    let own_room = room_of(own.value);
    var sum = residual[node];
    for (var at = starts[node / SLICE] + node % SLICE; at < starts[node / SLICE + 1u]; at += SLICE) {
        let other = point_at(columns[at]);
        let other_room = room_of(other.value);
        let difference = other.value - own.value;
        let enters = flux[at] < 0.0;
        var on_edge = select(real(0.0), difference, enters);
        if second_order {
            let first = 2u * at - node % SLICE;
            let offset = vector(real(offsets[first]), real(offsets[first + SLICE]));
            on_edge += rise_of(
                dot(select(own.gradient, -other.gradient, enters), offset),
                select(difference, -difference, enters),
                select(own_room, other_room, enters),
                select(own.if_fixed, other.if_fixed, enters),
            );
        }
        sum -= flux[at] * on_edge;
        if diffusive {
            var diffusivity = params.diffusivity;
            if varies {
                diffusivity += varying_diffusivity[node] * params.own_share + varying_diffusivity[columns[at]] * params.other_share;
            }
            let reach = min(own_room + own.if_fixed, other_room.yx + other.if_fixed) * ANTIDIFFUSION;
            let limited = max(min(difference, reach.x), -reach.y);
            sum += diffusivity * conductances[at] * select(difference, limited, conductances[at] < 0.0);
        }
    }
    residual[node] = sum;
}

// --- advance_nodes ---
// T += old_weight · (start − T) + stage_step · residual / |ω_p|
fn advance_nodes(node: u32) {
    if free[node] == 1u {
        value[node] += (start[node] - value[node]) * params.old_weight + residual[node] / dual_volume[node] * params.stage_step;
    }
}

// --- measure_stability ---
fn measure_stability(node: u32) -> Reduction {
    var sum = sources[node].y;
    for (var at = starts[node / SLICE] + node % SLICE; at < starts[node / SLICE + 1u]; at += SLICE) {
        var diffusivity = params.diffusivity;
        if varies {
            diffusivity += varying_diffusivity[node] * params.own_share + varying_diffusivity[columns[at]] * params.other_share;
        }
        sum += abs(flux[at]) + diffusivity * max(conductances[at], conductances[at] * -ANTIDIFFUSION);
    }
    var totals: Totals;
    totals.rate = sum * free_per_volume[node];
    return terms(totals);
}
