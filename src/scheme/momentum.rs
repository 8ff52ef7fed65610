//! The kernels of the explicit momentum update. Twins: `shaders/momentum.wgsl`, `shaders/fluid.wgsl`.

use super::grid::{Grid, GridView};
use super::reconstruction::Reconstruction;
use super::rim::{FREE, NORMAL_GIVEN, given_part};
use crate::backend::{M2, Real, V2, each, kernel, m2, v2};

/// The viscous stress over μ: ∇u, or in compressible flow ∇u + ∇uᵀ − ⅔ (div u) I.
#[inline(always)]
pub fn strain<R: Real>(gradient: M2<R>, compressible: bool) -> M2<R> {
    if !compressible {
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
/// as the pressure stops absorbing the faster of the two convective waves.
#[inline(always)]
pub fn speed_factor<R: Real>(base: R, mach_squared: R) -> R {
    -(-base.larger(R::of(8.0) * mach_squared + R::of(0.5))).larger(R::of(-2.0))
}

/// The Rusanov flux of momentum through an edge, from each side's density and velocity.
#[inline(always)]
fn rusanov<R: Real>(left: (R, V2<R>), right: (R, V2<R>), normal: V2<R>, factor: R) -> V2<R> {
    let (left_rate, right_rate) = (left.1.dot(normal), right.1.dot(normal));
    let speed = factor * left_rate.abs().larger(right_rate.abs());
    (left.1 * (left.0 * (left_rate + speed)) + right.1 * (right.0 * (right_rate - speed)))
        * R::of(0.5)
}

kernel! {
    /// The flux of momentum through each interior edge: Rusanov's, and if `viscous`,
    /// −μ ({strain} n + [[u]] / d), the second term at order 2 only. See `flow::SoundDamping` for the rest.
    pub Map EdgeFlux<R> / EdgeFluxArgs = edge_flux
        in ["geometry", "edges", "reconstruction", "edge_values", "fluid", "momentum"];
    for |k| k.grid.interior_edges;
    on grid: geometry, links;
    read: velocity: V2<R>, gradient: M2<R>, density: R;
    write: flux: V2<R>;
    values: viscosity, base_factor, slowness_squared, sound_speed, sound_rate;
    constants: second_order: bool, limiter: bool, viscous: bool, compressible: bool;
}

fn edge_flux<R: Real>(k: EdgeFluxArgs<R>) {
    let (with, half) = (
        Reconstruction {
            second_order: k.second_order,
            limiter: k.limiter,
        },
        R::of(0.5),
    );
    each(&mut k.flux[..k.grid.interior_edges()], move |index, out| {
        let edge = k.grid.edge(index);
        let [a, b, ..] = edge.nodes;
        let (left, right) = with.on_edge(&edge, |cell| k.velocity[cell], |node| k.gradient[node]);
        let mut flux = if k.compressible {
            let density = |cell| match k.second_order {
                true => half * (k.density[a] + k.density[b]),
                false => k.grid.cell_mean(cell, k.density),
            };
            let factor = speed_factor(
                k.base_factor,
                left.dot(left).larger(right.dot(right)) * k.slowness_squared,
            );
            let sound = (k.sound_speed * edge.normal.length())
                .min(k.sound_rate * edge.length_by_distance());
            rusanov(
                (density(edge.left.cell), left),
                (density(edge.right.cell), right),
                edge.normal,
                factor,
            ) - (right - left) * (half * sound * density(edge.left.cell))
        } else {
            rusanov(
                (R::one(), left),
                (R::one(), right),
                edge.normal,
                k.base_factor,
            )
        };
        if k.viscous {
            let mut traction =
                strain(k.gradient[a] + k.gradient[b], k.compressible).times(edge.normal) * half;
            if k.second_order {
                traction = traction + (right - left) * edge.conductance();
            }
            flux = flux - traction * k.viscosity;
        }
        *out = flux;
    });
}

kernel! {
    /// The flux of momentum through each boundary edge. `tensors` holds the nodal gradient, or if
    /// `strained` the implicit operator's nodal stress over μ.
    pub Map BoundaryFlux<R> / BoundaryFluxArgs = boundary_flux in ["geometry", "rim_kinds", "fluid", "momentum"];
    for |k| k.grid.boundary_edges;
    on grid: geometry;
    read: rim_edges: [u32; 4], states: M2<R>, tensors: M2<R>, density: R;
    write: flux: V2<R>;
    values: viscosity, base_factor, slowness_squared;
    constants: second_order: bool, compressible: bool, strained: bool;
}

fn boundary_flux<R: Real>(k: BoundaryFluxArgs<R>) {
    let half = R::of(0.5);
    each(&mut k.flux[k.grid.interior_edges()..], move |index, out| {
        let ([code, kind, a, b], M2 { x: inner, y: outer }) = (k.rim_edges[index], k.states[index]);
        let (side, a, b) = (k.grid.side(code), a as usize, b as usize);
        let normal = side.along.normal();
        let density = if k.compressible {
            half * (k.density[a] + k.density[b])
        } else {
            R::one()
        };
        let rate = inner.dot(normal);
        let convected = if kind == FREE && rate < R::zero() {
            // Backflow comes from a reservoir at rest at the outflow's pressure, so it brings in no energy.
            normal * (half * density * rate * rate / normal.dot(normal))
        } else {
            // A slip wall mirrors the flow, so that no tangential momentum passes.
            let beyond = if kind == NORMAL_GIVEN {
                outer + outer - inner
            } else {
                outer
            };
            let factor = speed_factor(k.base_factor, inner.dot(inner) * k.slowness_squared);
            rusanov((density, inner), (density, beyond), normal, factor)
        };
        let mut traction =
            strain(k.tensors[a] + k.tensors[b], k.compressible && !k.strained).times(normal) * half;
        if k.second_order {
            traction = traction + (outer - inner) * side.conductance();
        }
        *out = convected - given_part(kind, normal, traction) * k.viscosity;
    });
}

kernel! {
    /// ρ f − ∇p in each cell.
    pub Map MomentumSource<R> / MomentumSourceArgs = momentum_source in ["geometry", "edges", "momentum"];
    for |k| k.source.len();
    on grid: geometry, links;
    read: pressure: R, force: V2<R>, density: R;
    write: source: V2<R>;
    constants: forced: bool, compressible: bool;
}

fn momentum_source<R: Real>(k: MomentumSourceArgs<R>) {
    each(k.source, move |cell, out| {
        *out = -k.grid.primal_gradient(cell, k.pressure);
        if k.forced {
            *out = *out
                + k.force[cell]
                    * if k.compressible {
                        k.grid.cell_mean(cell, k.density)
                    } else {
                        R::one()
                    };
        }
    });
}

kernel! {
    /// One Runge-Kutta stage: m += pull · (old − m) + span · (source − (1/|ω_c|) Σ_e flux).
    pub Map AdvanceMomentum<R> / AdvanceMomentumArgs = advance_momentum in ["geometry", "momentum"];
    for |k| k.momentum.len();
    on grid: geometry, cell_edges;
    read: flux: V2<R>, source: V2<R>, old: V2<R>;
    write: momentum: V2<R>;
    values: pull, span;
}

fn advance_momentum<R: Real>(k: AdvanceMomentumArgs<R>) {
    let signs = [R::one(), -R::one()];
    each(k.momentum, move |cell, out| {
        let outward = |link: u32| k.flux[link as usize / 2] * signs[link as usize % 2];
        let [a, b, c] = k.grid.cell_edges[cell];
        let rate =
            k.source[cell] - (outward(a) + outward(b) + outward(c)) * k.grid.area(cell).recip();
        *out = *out + ((k.old[cell] - *out) * k.pull + rate * k.span);
    });
}
