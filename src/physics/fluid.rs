//! The pointwise laws of a fluid. Twins: `shaders/physics/fluid.wgsl`.

use crate::backend::{M2, Real, V2, m2, v2};

/// The viscous stress over μ: ∇u, or if `full` ∇u + ∇uᵀ − ⅔ (div u) I.
#[inline(always)]
pub fn strain<R: Real>(gradient: M2<R>, full: bool) -> M2<R> {
    if !full {
        return gradient;
    }
    let (shear, expansion) = (
        gradient.x.y + gradient.y.x,
        gradient.trace() * R::of(2.0 / 3.0),
    );
    m2(
        v2(gradient.x.x + gradient.x.x - expansion, shear),
        v2(shear, gradient.y.y + gradient.y.y - expansion),
    )
}

/// The Rusanov speed over |u · n|. Where the base is 1, it rises to 2 between Mach 0.25 and 0.43,
/// as the pressure stops absorbing the faster of the two convective waves: it is 8 M² + ½ there.
#[inline(always)]
pub fn speed_factor<R: Real>(base: R, mach_squared: R) -> R {
    -(-base.larger(R::of(8.0) * mach_squared + R::of(0.5))).larger(R::of(-2.0))
}

/// The Rusanov flux of momentum through an edge, from each side's density, velocity and l u · n.
#[inline(always)]
pub fn rusanov<R: Real>(
    left: (R, V2<R>),
    right: (R, V2<R>),
    [left_rate, right_rate]: [R; 2],
    factor: R,
) -> V2<R> {
    let speed = factor * left_rate.abs().larger(right_rate.abs());
    (left.1 * (left.0 * (left_rate + speed)) + right.1 * (right.0 * (right_rate - speed)))
        * R::of(0.5)
}

/// The viscous flux through an edge, over −μ: {strain} n, and at order 2 also (l/d) [[u]].
/// `gradients` is the sum of those at the edge's ends.
#[inline(always)]
pub fn traction<R: Real>(
    gradients: M2<R>,
    normal: V2<R>,
    jump: V2<R>,
    conductance: R,
    full: bool,
    second_order: bool,
) -> V2<R> {
    let nodal = strain(gradients, full).times(normal) * R::of(0.5);
    if second_order {
        nodal + jump * conductance
    } else {
        nodal
    }
}
