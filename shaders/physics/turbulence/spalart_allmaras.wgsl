// The model of Spalart and Allmaras. Twins: src/physics/turbulence/spalart_allmaras.rs.

const CB1 = 0.1355;
const CB2 = 0.622;
const SIGMA = 2.0 / 3.0;
const KAPPA_SQUARED = 0.41 * 0.41;
const CV1_CUBED = 7.1 * 7.1 * 7.1;
const CW1 = CB1 / KAPPA_SQUARED + (1.0 + CB2) / SIGMA;
const CW2 = 0.3;
// To the sixth power.
const CW3 = 64.0;
const C2 = 0.7;
const C3 = 0.9;
const MOST_R = 10.0;

fn fv1_of(chi: real) -> real {
    let cube = chi * chi * chi;
    return cube / (cube + CV1_CUBED);
}

// --- node_viscosity ---
// ν_t = ν̃ f_v1
fn node_viscosity(node: u32) {
    let chi = max(value[node] + rate[node] * params.elapsed, 0.0) * params.ratio;
    eddy_viscosity[node] = params.viscosity * chi * fv1_of(chi);
}

// --- turbulence_sources ---
// Two of Newton's steps give the rough root of f32 its last digits.
fn sixth_root(x: real) -> real {
    var root = real(pow(f32(x), 1.0 / 6.0));
    for (var round = 0; round < 2; round++) {
        let cube = root * root * root;
        root *= (5.0 + x / (cube * cube)) * (1.0 / 6.0);
    }
    return root;
}

// c_b1 S̃ ν̃ − c_w1 f_w (ν̃/d)², linearised. Each `_slope` is ν̃ times a derivative by ν̃.
fn turbulence_sources(node: u32) {
    let stored = max(value[node], 0.0);
    value[node] = stored;
    let chi = stored * params.ratio;
    let vorticity = abs(curl_of(gradient[node]));
    let fv1 = fv1_of(chi);
    let decay = params.viscosity * chi * nearness[node];
    let below = 1.0 + chi * fv1;
    let by_wall = decay * (1.0 / KAPPA_SQUARED);
    let fv2 = 1.0 - chi / below;
    let fv2_slope = -chi * (1.0 - 3.0 * chi * fv1 * (1.0 - fv1)) / (below * below);
    var added = by_wall * fv2;
    var strain_slope = by_wall * (fv2 + fv2_slope);
    if added < vorticity * -C2 {
        let share = vorticity / (vorticity * (C3 - 2.0 * C2) - added);
        added = share * (vorticity * (C2 * C2) + added * C3);
        strain_slope *= share * share * ((C3 - C2) * (C3 - C2));
    }
    let strain = max(vorticity + added, 1e-15);
    var r = real(MOST_R);
    var r_slope = real(0.0);
    if by_wall < r * strain {
        r = by_wall / strain;
        r_slope = r * (1.0 - strain_slope / strain);
    }
    let r5 = r * r * r * r * r;
    let g = r + CW2 * (r5 * r - r);
    let g_slope = r_slope * (1.0 + CW2 * (6.0 * r5 - 1.0));
    let power = (g * g * g) * (g * g * g) + CW3;
    let root = sixth_root((1.0 + CW3) / power);
    let fw = g * root;
    let fw_slope = g_slope * root * CW3 / power;
    let growth = CB1 * strain - CW1 * fw * decay;
    let slope = CW1 * decay * max(fw + fw + fw_slope, 0.0);
    sources[node] = vector((growth + slope) * stored, slope) * dual_volume[node];
}
