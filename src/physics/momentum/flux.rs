//! The flux of momentum, and its update in a stage. Twins: `shaders/physics/momentum/flux.wgsl`.

use crate::backend::{Buffer, Items, Listed, M2, Number, Real, Simd, V2, each, each_block, kernel};
use crate::fv::{
    BoundaryRecord, Condition, Edge, Grid, GridView, OnEdge, Reconstruction, StageWeights,
};
use crate::physics::flow::Flow;
use crate::physics::fluid::{rusanov, speed_factor, traction, transposed_traction};

/// Where a stage's viscous term comes from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Viscous {
    /// The edge fluxes carry it.
    Explicit,
    /// The edge fluxes leave it out, for a solve to add.
    Implicit,
}

/// What the flux through boundary edges is made from.
pub struct BoundaryStress<'a, R: Real> {
    /// The velocity inside each boundary edge (x) and on it (y).
    pub states: &'a Buffer<M2<R>>,
    /// By node: the velocity's gradient if `full_stress`, and otherwise the viscous stress over μ.
    pub tensors: &'a Buffer<M2<R>>,
    pub full_stress: bool,
    /// The reconstruction that gave `states`.
    pub reconstruction: Reconstruction,
    pub viscosity: f64,
    /// If false, the flux is only the viscous one.
    pub convective: bool,
}

impl<'a, R: Real> BoundaryStress<'a, R> {
    pub fn of(flow: &'a Flow<R>, viscous: Viscous) -> Self {
        Self {
            states: &flow.velocity.boundary_states,
            tensors: &flow.velocity.gradient,
            full_stress: flow.problem.properties.full_stress,
            reconstruction: flow.velocity.reconstruction,
            viscosity: flux_viscosity(flow, viscous),
            convective: true,
        }
    }
}

/// The viscosity that the edge fluxes carry.
pub fn flux_viscosity<R: Real>(flow: &Flow<R>, viscous: Viscous) -> f64 {
    match viscous {
        Viscous::Explicit => flow.problem.viscosity(),
        Viscous::Implicit => 0.0,
    }
}

/// The fluid's own flux through interior edges, for a kernel that has the velocity there anyway.
#[derive(Clone, Copy, Default)]
pub struct FluidFlux {
    pub viscosity: f64,
    pub rusanov_factor: f64,
}

impl FluidFlux {
    /// `None` if the flux needs more than the velocity: a density, or volume fluxes.
    pub fn of<R: Real>(flow: &Flow<R>, viscous: Viscous) -> Option<Self> {
        let properties = &flow.problem.properties;
        (!properties.variable_density && !flow.has_volume_flux()).then(|| Self {
            viscosity: flux_viscosity(flow, viscous),
            rusanov_factor: properties.rusanov_speed.factor(),
        })
    }
}

/// The flux through interior edges at constant density.
pub fn find_interior_flux<R: Real>(flow: &Flow<R>, viscous: Viscous, flux: &mut Buffer<V2<R>>) {
    let grid = &flow.grid;
    let viscosity = flux_viscosity(flow, viscous);
    grid.run(EdgeFlux {
        grid,
        velocity: &flow.velocity.values,
        gradient: &flow.velocity.gradient,
        flux,
        viscosity,
        rusanov_factor: flow.problem.properties.rusanov_speed.factor(),
        reconstruction: flow.velocity.reconstruction,
        viscous: viscosity > 0.0,
        varying_viscosity: &flow.varying_viscosity.on_edges,
        varies: viscosity > 0.0 && flow.varying_viscosity.exists(),
        volume_flux: flow.edge_rates(),
        solenoidal: flow.has_volume_flux(),
    });
}

pub fn find_boundary_flux<R: Real>(
    flow: &Flow<R>,
    stress: &BoundaryStress<R>,
    flux: &mut Buffer<V2<R>>,
) {
    let grid = &flow.grid;
    let problem = &flow.problem;
    grid.run(BoundaryFlux {
        grid,
        boundary_edges: &flow.velocity.boundary.edges,
        states: stress.states,
        tensors: stress.tensors,
        density: &flow.density,
        flux,
        viscosity: stress.viscosity,
        rusanov_factor: problem.properties.rusanov_speed.factor(),
        compressibility: problem.compressibility(),
        reconstruction: stress.reconstruction,
        volume_flux: flow.edge_rates(),
        solenoidal: flow.has_volume_flux(),
        variable_density: problem.properties.variable_density,
        full_stress: stress.full_stress,
        convective: stress.convective,
    });
    if stress.viscosity > 0.0 {
        flow.varying_viscosity
            .add_boundary_flux(grid, &flow.velocity, flux);
    }
    if let Some(slip) = &flow.curved_slip {
        // At order 1 the implicit operator has no jumps to carry the term, so the fluxes always do.
        let viscosity = match stress.reconstruction.second_order {
            true => stress.viscosity,
            false => problem.viscosity(),
        };
        slip.add_flux(grid, &flow.velocity, stress.states, viscosity, flux);
    }
}

/// Takes the momentum through a stage, at the rate source − div flux.
pub fn advance<R: Real>(
    flow: &mut Flow<R>,
    flux: &Buffer<V2<R>>,
    source: &Buffer<V2<R>>,
    weights: StageWeights,
) {
    flow.grid.run(AdvanceMomentum {
        grid: &flow.grid,
        flux,
        source,
        old: &weights.old(&flow.momentum.old),
        blended: weights.is_blended(),
        momentum: &mut flow.momentum.value,
        old_weight: weights.old_weight,
        stage_step: weights.stage_step,
    });
}

/// Rusanov's flux at constant density, and with a viscosity −μ ({∇u} n + [[u]] / d), the second term
/// at order 2 only. Without a `volume_flux`, each side convects with its own u · n.
/// Twin: `shaders/physics/momentum/fluid_flux.wgsl`.
#[inline(always)]
pub fn fluid_flux<R: Real, I: Listed<R>>(
    edge: &Edge<R, I>,
    u: &OnEdge<I::Number>,
    volume_flux: Option<I::Number>,
    rusanov_factor: R,
    viscosity: Option<R>,
    second_order: bool,
) -> V2<I::Number> {
    let rates = match volume_flux {
        Some(rate) => [rate; 2],
        None => [u.left.dot(edge.normal), u.right.dot(edge.normal)],
    };
    let one = rates[0].filled(R::one());
    let factor = rates[0].filled(rusanov_factor);
    let flux = rusanov((one, u.left), (one, u.right), rates, factor);
    let Some(viscosity) = viscosity else {
        return flux;
    };
    let jump = u.right - u.left;
    let conductance = edge.conductance();
    flux - traction(
        u.gradients,
        edge.normal,
        jump,
        conductance,
        false,
        second_order,
    ) * viscosity
}

kernel! {
    /// [`fluid_flux`] through each interior edge. If `solenoidal`, `volume_flux` convects.
    /// If `varies`, μ gains its varying part, which also takes {∇uᵀ} n.
    Map EdgeFlux<R> / EdgeFluxArgs = edge_flux<Narrow>
        in ["fv/grid/geometry", "fv/grid/edges", "fv/cells/reconstruction", "physics/momentum/edge_values", "physics/fluid", "physics/momentum/fluid_flux", "physics/momentum/flux"];
    for |k| k.grid.interior_edges;
    on grid: geometry, connectivity;
    read: velocity: V2<R>, gradient: M2<R>, volume_flux: R, varying_viscosity: R;
    write: flux: V2<R>;
    values: viscosity, rusanov_factor;
    constants: reconstruction: Reconstruction, viscous: bool, varies: bool, solenoidal: bool;
}

fn edge_flux<R: Real, S: Simd>(simd: S, k: EdgeFluxArgs<R>) {
    each_block(
        simd,
        &mut k.flux[..k.grid.interior_edges()],
        #[inline(always)]
        move |edges, out| {
            let edge = k.grid.edge(edges);
            let u = k
                .reconstruction
                .on_edge(&k.grid, &edge, k.velocity, k.gradient);
            let volume_flux = match k.solenoidal {
                true => Some(edges.get(k.volume_flux)),
                false => None,
            };
            let viscosity = k.viscous.then_some(k.viscosity);
            let second_order = k.reconstruction.second_order;
            let mut flux = fluid_flux(
                &edge,
                &u,
                volume_flux,
                k.rusanov_factor,
                viscosity,
                second_order,
            );
            if k.varies {
                let jump = u.right - u.left;
                let conductance = edge.conductance();
                let direct = traction(
                    u.gradients,
                    edge.normal,
                    jump,
                    conductance,
                    false,
                    second_order,
                );
                flux = flux
                    - (direct + transposed_traction(u.gradients, edge.normal))
                        * edges.get(k.varying_viscosity);
            }
            edges.put(out, flux);
        },
    );
}

kernel! {
    /// The flux of momentum through each boundary edge.  See [`BoundaryStress`].
    Map BoundaryFlux<R> / BoundaryFluxArgs = boundary_flux
        in ["fv/grid/geometry", "fv/grid/edges", "fv/cells/reconstruction", "fv/cells/conditions", "physics/fluid", "physics/momentum/flux"];
    for |k| k.grid.boundary_edges;
    on grid: geometry, connectivity;
    read: boundary_edges: BoundaryRecord, states: M2<R>, tensors: M2<R>, density: R, volume_flux: R;
    write: flux: V2<R>;
    values: viscosity, rusanov_factor, compressibility;
    constants: reconstruction: Reconstruction, variable_density: bool, full_stress: bool, solenoidal: bool, convective: bool;
}

fn boundary_flux<R: Real>(k: BoundaryFluxArgs<R>) {
    let half = R::of(0.5);
    let first = k.grid.interior_edges();
    each(&mut k.flux[first..], move |index, out| {
        let edge = k.boundary_edges[index];
        let condition = edge.condition();
        let side = k.grid.side(edge.side);
        let normal = side.along.normal();
        let M2 { x: inner, y: outer } = k.states[index];
        let density = match k.variable_density {
            true => half * edge.sum_at_ends(k.density),
            false => R::one(),
        };
        let rate_of = |velocity: V2<R>| match k.solenoidal {
            true => k.volume_flux[first + index],
            false => velocity.dot(normal),
        };
        let rate = rate_of(inner);
        let convected = if !k.convective {
            V2::zero()
        } else if condition == Condition::ZeroGradient && rate < R::zero() {
            // Backflow comes from a reservoir at rest at the outflow's pressure, so it brings in no energy.
            normal * (half * density * rate * rate / normal.dot(normal))
        } else {
            // A slip wall mirrors the flow, so that no tangential momentum passes.
            let beyond = match condition == Condition::Slip {
                true => outer + outer - inner,
                false => outer,
            };
            let factor = speed_factor(k.rusanov_factor, inner.dot(inner) * k.compressibility);
            rusanov(
                (density, inner),
                (density, beyond),
                [rate, rate_of(beyond)],
                factor,
            )
        };
        let stress = traction(
            edge.sum_at_ends(k.tensors) * k.reconstruction.slope_scale(&k.grid, side.cell),
            normal,
            outer - inner,
            side.conductance(),
            k.full_stress,
            k.reconstruction.second_order,
        );
        *out = convected - condition.prescribed_part(normal, stress) * k.viscosity;
    });
}

kernel! {
    /// One Runge-Kutta stage: m += old_weight · (old − m) + stage_step · (source − (1/|ω_c|) Σ_e flux).
    Map AdvanceMomentum<R> / AdvanceMomentumArgs = advance_momentum<Narrow> in ["fv/grid/geometry", "fv/grid/net_outflow", "physics/momentum/flux"];
    for |k| k.momentum.len();
    on grid: geometry, cell_edges;
    read: flux: V2<R>, source: V2<R>, old: V2<R>;
    write: momentum: V2<R>;
    values: old_weight, stage_step;
    constants: blended: bool;
}

fn advance_momentum<R: Real, S: Simd>(simd: S, k: AdvanceMomentumArgs<R>) {
    each_block(
        simd,
        k.momentum,
        #[inline(always)]
        move |cells, out| {
            let volume = k.grid.volume(cells);
            let source = cells.get(k.source);
            let mut value = cells.own(out);
            if k.blended {
                value = value + (cells.get(k.old) - value) * k.old_weight;
            }
            let rate = source - k.grid.net_outflow(cells, k.flux) * volume.recip();
            cells.put(out, value + rate * k.stage_step);
        },
    );
}
