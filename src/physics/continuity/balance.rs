//! A body force under which an isothermal fluid can rest. Twin: `shaders/physics/continuity/balance.wgsl`.

use crate::backend::{Real, V2, each, kernel, v2};
use crate::fv::{Grid, GridView};

kernel! {
    /// Replaces f by c² ∇E / mean(E), with E = exp(f · x / c²) in each cell. A density in
    /// proportion to E then balances it exactly. No fluid rests under a force along a periodic
    /// direction, so that part is left as it is.
    pub Map BalanceForce<R> / BalanceForceArgs = balance_force in ["backend/elementary", "fv/grid/geometry", "physics/continuity/balance"];
    for |k| k.force.len();
    on grid: geometry;
    write: force: V2<R>;
    values: compressibility;
    constants: periodic_x: bool, periodic_y: bool;
}

fn balance_force<R: Real>(k: BalanceForceArgs<R>) {
    let bounded = |periodic| if periodic { R::zero() } else { R::one() };
    let bounded = v2(bounded(k.periodic_x), bounded(k.periodic_y));
    each(k.force, move |cell, force| {
        let [first, second, _] = k.grid.shape(cell).sides;
        let held = force.scale(bounded);
        // c² (E − 1) at corners 0 and 1, relative to corner 2: f · x, whose gradient is f, and the rest.
        let [a, b] = [held.dot(second), -held.dot(first)];
        let [rest_a, rest_b] = [a, b].map(|work| work * exp_remainder(work * k.compressibility));
        let gradient =
            (first * rest_a + second * rest_b).normal() * -first.perp_dot(second).recip();
        let excess = (a + b + rest_a + rest_b) * k.compressibility * R::of(1.0 / 3.0);
        *force = *force + (gradient - held * excess) * (R::one() + excess).recip();
    });
}

/// (eᶻ − 1 − z) / z, without cancellation where z is small, as it is in nearly every cell.
#[inline(always)]
fn exp_remainder<R: Real>(z: R) -> R {
    const SMALL: f64 = 0.02;
    const FACTORIALS: [f64; 7] = [40320.0, 5040.0, 720.0, 120.0, 24.0, 6.0, 2.0];
    if z.abs() > R::of(SMALL) {
        return z.exp_m1() / z - R::one();
    }
    (FACTORIALS.iter()).fold(R::zero(), |sum, factorial| {
        (sum + R::of(factorial.recip())) * z
    })
}
