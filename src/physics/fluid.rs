//! The pointwise laws of a fluid. Twins: `shaders/physics/fluid.wgsl`.

use crate::backend::{M2, Number, Real, V2, m2, v2};

/// The viscous stress over μ: ∇u, or if `full` ∇u + ∇uᵀ − ⅔ (div u) I.
#[inline(always)]
pub fn strain<R: Real, T: Number<Real = R>>(gradient: M2<T>, full: bool) -> M2<T> {
    if !full {
        return gradient;
    }
    let shear = gradient.x.y + gradient.y.x;
    let expansion = gradient.trace() * R::of(2.0 / 3.0);
    m2(
        v2(gradient.x.x + gradient.x.x - expansion, shear),
        v2(shear, gradient.y.y + gradient.y.y - expansion),
    )
}

/// The Rusanov speed over |u · n|. Where the base is 1, it rises to 2 between Mach 0.25 and 0.43,
/// as the pressure stops absorbing the faster of the two convective waves: it is 8 M² + ½ there.
#[inline(always)]
pub fn speed_factor<R: Real, T: Number<Real = R>>(base: R, mach_squared: T) -> T {
    (mach_squared * R::of(8.0) + R::of(0.5))
        .at_least(base)
        .at_most(R::of(2.0))
}

/// The Rusanov flux of momentum through an edge, from each side's density, velocity and l u · n.
#[inline(always)]
pub fn rusanov<R: Real, T: Number<Real = R>>(
    left: (T, V2<T>),
    right: (T, V2<T>),
    [left_rate, right_rate]: [T; 2],
    factor: T,
) -> V2<T> {
    let speed = factor * left_rate.abs().larger(right_rate.abs());
    (left.1 * (left.0 * (left_rate + speed)) + right.1 * (right.0 * (right_rate - speed)))
        * R::of(0.5)
}

/// The viscous flux through an edge, over −μ: {strain} n, and at order 2 also (l/d) [[u]].
/// `gradients` is the sum of those at the edge's ends.
#[inline(always)]
pub fn traction<R: Real, T: Number<Real = R>>(
    gradients: M2<T>,
    normal: V2<T>,
    jump: V2<T>,
    conductance: T,
    full: bool,
    second_order: bool,
) -> V2<T> {
    let nodal = strain(gradients, full).times(normal) * R::of(0.5);
    if second_order {
        nodal + jump * conductance
    } else {
        nodal
    }
}

/// {∇uᵀ} n, from the sum of the gradients at an edge's ends.
#[inline(always)]
pub fn transposed_traction<R: Real, T: Number<Real = R>>(gradients: M2<T>, normal: V2<T>) -> V2<T> {
    (gradients.x * normal.x + gradients.y * normal.y) * R::of(0.5)
}
