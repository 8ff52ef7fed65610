// The implicit pressure step. Twins: src/physics/pressure/equation.rs.
// `boundary_nodes` holds each boundary node (x) and 1 if its pressure is fixed (y);
// `boundary_values` holds the volume that leaves through it (x) and its pressure (y).

// --- open_boundary ---
fn open_boundary(i: u32) {
    let node = boundary_nodes[i].x;
    var leaving = boundary_values[i].x;
    if variable_density {
        leaving *= density[node];
    }
    outflow[node] = select(outflow[node] + leaving, real(0.0), boundary_nodes[i].y == 1u);
}

// --- guess_pressure ---
// x = factor · slope, the slope being extrapolated from the trend once that is known
fn guess_pressure(node: u32) {
    var slope = params.frequency * (end_pressure[node] - pressure[node]);
    if has_trend {
        let known = trend[node];
        slope = select(known.x + known.x - known.y, slope, known.y == 0.0);
    }
    x[node] = params.factor * slope;
}

// --- fix_pressure ---
fn fix_pressure(i: u32) {
    let node = boundary_nodes[i].x;
    if boundary_nodes[i].y == 1u {
        x[node] = params.factor * (boundary_values[i].y - pressure[node]);
    }
}

// --- update_pressure ---
// With q = rate · x − rotational share · μ div u*: pressure += q, end pressure = pressure + extrapolation · q
fn update_pressure(node: u32) {
    var viscosity = params.viscosity;
    if varies {
        viscosity += varying_viscosity[node];
    }
    let change = params.rate * x[node] - params.rotational_share * viscosity * outflow[node] / dual_volume[node];
    if has_trend {
        trend[node] = vector(params.to_trend * x[node], trend[node].x);
    }
    let mean = pressure[node] + change;
    pressure[node] = mean;
    end_pressure[node] = mean + params.extrapolation * change;
}
