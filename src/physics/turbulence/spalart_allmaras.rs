//! The model of Spalart and Allmaras, without its trip term f_t2, and with the lower limit on S̃ of Allmaras,
//! Johnson and Spalart (2012). Twins: `shaders/physics/turbulence/spalart_allmaras.wgsl`.

use super::model::{Declaration, TurbulenceModel};
use crate::backend::{Buffer, M2, Real, V2, each, kernel, v2};
use crate::fv::{Grid, GridView, NodeField};
use crate::physics::flow::Flow;
use crate::problem::{FlowTuning, ScalarTuning};

const CB1: f64 = 0.1355;
const CB2: f64 = 0.622;
const SIGMA: f64 = 2.0 / 3.0;
const KAPPA_SQUARED: f64 = 0.41 * 0.41;
const CV1_CUBED: f64 = 7.1 * 7.1 * 7.1;
const CW1: f64 = CB1 / KAPPA_SQUARED + (1.0 + CB2) / SIGMA;
const CW2: f64 = 0.3;
/// c_w3 to the sixth power.
const CW3: f64 = 64.0;
const C2: f64 = 0.7;
const C3: f64 = 0.9;
const MOST_R: f64 = 10.0;

const FLOW_TUNING: FlowTuning = FlowTuning {
    // With a larger one, a boundary layer separates before its eddy viscosity has grown.
    cfl: 7.0,
    // The viscous sublayer needs its short steps.
    viscous_peclet: 0.0,
    // With half of it, the layers in a concave corner do not settle. With thrice as much, those at a trailing edge hardly move.
    thin_cell_damping: 0.18,
    // The coarse levels keep all of the eddy diffusion, so one cycle falls short.
    cycles: 2,
};

const VARIABLE_TUNING: ScalarTuning = ScalarTuning {
    share_of_rate: 1.0,
    share_of_inverse_cfl: 0.1,
    // With more weight, the mixing would hold ν̃ near zero, where it changes least.
    mixing_weight: 0.05,
    least_kept: Some(0.1),
};

pub fn declaration<R: Real>() -> Declaration<R> {
    Declaration {
        flow_tuning: FLOW_TUNING,
        variable_tuning: VARIABLE_TUNING,
        typical_size: |nu_tilde| nu_tilde.diffusivity,
        new: |flow, distances, variables| {
            Box::new(SpalartAllmaras::new(flow, distances, variables[0]))
        },
    }
}

struct SpalartAllmaras<R: Real> {
    /// 1 / d² by node, d being the distance to the nearest wall; zero on walls.
    nearness: Buffer<R>,
    /// ν̃ / ν of a stored value of 1.
    ratio: f64,
}

impl<R: Real> SpalartAllmaras<R> {
    fn new(flow: &Flow<R>, distances: &[f64], nu_tilde: &mut NodeField<R>) -> Self {
        let unit = nu_tilde.state.unit / flow.problem.units.diffusivity();
        // The term in c_b2 is div((1 + c_b2) ν̃ ∇ν̃) − c_b2 ν̃ Δν̃, which leaves both shares positive.
        nu_tilde.law.varying_shares =
            [1.0 - CB2, 1.0 + CB2].map(|share| 0.5 * share * unit / SIGMA);
        nu_tilde.law.diffusivity /= SIGMA;
        nu_tilde.varying_diffusivity = nu_tilde.state.value.clone();
        let nearness = |node: usize| match distances[node] > 0.0 {
            true => R::of(distances[node].powi(-2)),
            false => R::zero(),
        };
        Self {
            nearness: flow.grid.backend.generate(distances.len(), nearness),
            ratio: unit / flow.problem.viscosity(),
        }
    }
}

impl<R: Real> TurbulenceModel<R> for SpalartAllmaras<R> {
    fn find_sources(&self, flow: &Flow<R>, variables: &mut [&mut NodeField<R>], index: usize) {
        let nu_tilde = &mut *variables[index];
        flow.grid.run(TurbulenceSources {
            grid: &flow.grid,
            gradient: &flow.velocity.gradient,
            nearness: &self.nearness,
            value: &mut nu_tilde.state.value,
            sources: &mut nu_tilde.sources,
            viscosity: flow.problem.viscosity(),
            ratio: self.ratio,
        });
    }

    fn find_viscosity(&self, flow: &mut Flow<R>, variables: &[&NodeField<R>], elapsed: f64) {
        flow.grid.run(NodeViscosity {
            value: &variables[0].state.value,
            rate: &variables[0].rate.value,
            eddy_viscosity: &mut flow.varying_viscosity.at_nodes,
            viscosity: flow.problem.viscosity(),
            ratio: self.ratio,
            elapsed,
        });
    }
}

fn fv1<R: Real>(chi: R) -> R {
    let cube = chi * chi * chi;
    cube / (cube + R::of(CV1_CUBED))
}

kernel! {
    /// ν_t = ν̃ f_v1.
    Map NodeViscosity<R> / NodeViscosityArgs = node_viscosity in ["physics/turbulence/spalart_allmaras"];
    for |k| k.eddy_viscosity.len();
    read: value: R, rate: R;
    write: eddy_viscosity: R;
    values: viscosity, ratio, elapsed;
}

fn node_viscosity<R: Real>(k: NodeViscosityArgs<R>) {
    each(
        (k.eddy_viscosity, k.value, k.rate),
        move |_, (out, &value, &rate)| {
            let chi = (value + rate * k.elapsed).larger(R::zero()) * k.ratio;
            *out = k.viscosity * chi * fv1(chi);
        },
    );
}

kernel! {
    /// c_b1 S̃ ν̃ − c_w1 f_w (ν̃/d)², linearised with the slope of the destruction alone.
    /// A ν̃ that mixing has made negative becomes zero. Each `_slope` is ν̃ times a derivative by ν̃.
    Map TurbulenceSources<R> / TurbulenceSourcesArgs = turbulence_sources in ["physics/turbulence/spalart_allmaras"];
    for |k| k.value.len();
    on grid: dual_volume;
    read: gradient: M2<R>, nearness: R;
    write: value: R, sources: V2<R>;
    values: viscosity, ratio;
}

fn turbulence_sources<R: Real>(k: TurbulenceSourcesArgs<R>) {
    let one = R::one();
    let tiny = R::of(1e-15);
    each(
        (k.value, k.sources, k.gradient, k.nearness),
        move |node, (value, out, gradient, &nearness)| {
            *value = value.larger(R::zero());
            let chi = *value * k.ratio;
            let vorticity = gradient.curl().abs();
            let fv1 = fv1(chi);
            let decay = k.viscosity * chi * nearness;
            let below = one + chi * fv1;
            let by_wall = decay * R::of(1.0 / KAPPA_SQUARED);
            let fv2 = one - chi / below;
            let fv2_slope = -chi * (one - R::of(3.0) * chi * fv1 * (one - fv1)) / (below * below);
            let mut added = by_wall * fv2;
            let mut strain_slope = by_wall * (fv2 + fv2_slope);
            if added < vorticity * R::of(-C2) {
                let share = vorticity / (vorticity * R::of(C3 - 2.0 * C2) - added);
                added = share * (vorticity * R::of(C2 * C2) + added * R::of(C3));
                strain_slope *= share * share * R::of((C3 - C2) * (C3 - C2));
            }
            let strain = (vorticity + added).larger(tiny);
            let mut r = R::of(MOST_R);
            let mut r_slope = R::zero();
            if by_wall < r * strain {
                r = by_wall / strain;
                r_slope = r * (one - strain_slope / strain);
            }
            let r5 = r * r * r * r * r;
            let g = r + R::of(CW2) * (r5 * r - r);
            let g_slope = r_slope * (one + R::of(CW2) * (R::of(6.0) * r5 - one));
            let power = (g * g * g) * (g * g * g) + R::of(CW3);
            let root = (R::of(1.0 + CW3) / power).sqrt().cbrt();
            let fw = g * root;
            let fw_slope = g_slope * root * R::of(CW3) / power;
            let growth = R::of(CB1) * strain - R::of(CW1) * fw * decay;
            let slope = R::of(CW1) * decay * (fw + fw + fw_slope).larger(R::zero());
            *out = v2((growth + slope) * *value, slope) * k.grid.dual_volume[node];
        },
    );
}
