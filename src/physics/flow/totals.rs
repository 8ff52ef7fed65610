//! The sums and maxima of the flow that every step ends with. Twins: `shaders/physics/flow/totals.wgsl`.

use crate::backend::{
    Items, M2, Number, Real, Reduction, Simd, V2, each, kernel, reduce_blocks, totals,
};
use crate::fv::{Grid, GridView};
use crate::physics::fluid::speed_factor;

totals! {
    /// Integrals over the cells, and the inverse steps at CFL 1.
    pub struct CellTotals {
        sums {
            kinetic_energy,
            momentum_x,
            momentum_y,
            /// The square of the momentum's change in the last step.
            squared_change,
        }
        maxima {
            /// Σ l s / 2|ω_c|, for the waves alone.
            wave_rate,
            /// With all diffusion added to s.
            explicit_rate,
            /// With all but viscosity added.
            implicit_rate,
            squared_speed,
        }
    }
}

kernel! {
    /// It also clears `wave_rate`, for the parts to add to at the next measurement.
    pub Reduce MeasureCells<R> / MeasureCellsArgs = measure_cells<Wide> in ["fv/grid/geometry", "fv/grid/edges", "physics/fluid", "physics/flow/totals"];
    for |k| k.grid.own_cells;
    on grid: geometry, connectivity, laplacian_diagonal;
    read: momentum: V2<R>, old: V2<R>, density: R;
    write: wave_rate: R;
    values: viscosity, diffusivity, rusanov_factor, compressibility;
    constants: variable_density: bool, has_waves: bool;
    totals: CellTotals;
}

fn measure_cells<R: Real, S: Simd>(simd: S, k: MeasureCellsArgs<R>) -> Reduction<R> {
    let wave_rate = &*k.wave_rate;
    let totals = reduce_blocks(
        simd,
        k.grid.own_cells,
        #[inline(always)]
        move |cells, _| {
            let volume = match k.variable_density {
                true => k.grid.cell_mean(cells, k.density).recip(),
                false => cells.splat(R::one()),
            };
            let shape = k.grid.shape(cells);
            let momentum = cells.get(k.momentum);
            let area = shape.area();
            let velocity = momentum * volume;
            let change = momentum - cells.get(k.old);
            let factor = speed_factor(k.rusanov_factor, velocity.dot(velocity) * k.compressibility);
            let mut wave = factor * shape.normal_speed_sum(velocity) / (area + area);
            if k.has_waves {
                wave = wave + cells.own(cells.part_of(wave_rate));
            }
            let diagonal = cells.get(k.grid.laplacian_diagonal);
            let size = k.grid.weighted(cells, area);
            CellTotals {
                kinetic_energy: size * R::of(0.5) * momentum.dot(velocity),
                momentum_x: size * momentum.x,
                momentum_y: size * momentum.y,
                squared_change: size * change.dot(change),
                wave_rate: wave,
                explicit_rate: wave + diagonal * (volume * k.viscosity).at_least(k.diffusivity),
                implicit_rate: wave + diagonal * k.diffusivity,
                squared_speed: velocity.dot(velocity),
            }
            .terms()
        },
    );
    each(k.wave_rate, |_, rate| *rate = R::zero());
    totals
}

totals! {
    /// Integrals over the dual cells.
    pub struct NodeTotals {
        sums {
            /// (div u)², away from outflows.
            squared_divergence,
            /// |∇u|².
            squared_gradient,
            pressure,
        }
        maxima {
            vorticity,
        }
    }
}

kernel! {
    pub Reduce MeasureNodes<R> / MeasureNodesArgs = measure_nodes<Wide> in ["physics/flow/totals"];
    for |k| k.grid.own_nodes;
    on grid: dual_area, dual_volume;
    read: free_nodes: u32, gradient: M2<R>, weighted_gradient: M2<R>, pressure: R;
    constants: axisymmetric: bool;
    totals: NodeTotals;
}

fn measure_nodes<R: Real, S: Simd>(simd: S, k: MeasureNodesArgs<R>) -> Reduction<R> {
    reduce_blocks(
        simd,
        k.grid.own_nodes,
        #[inline(always)]
        move |nodes, _| {
            let size = nodes.get(k.grid.dual_volume);
            let gradient = nodes.get(k.gradient);
            let divergence = match k.axisymmetric {
                true => nodes.get(k.weighted_gradient).trace() * nodes.get(k.grid.dual_area) / size,
                false => gradient.trace(),
            } * nodes.flags(k.free_nodes);
            NodeTotals {
                squared_divergence: size * divergence * divergence,
                squared_gradient: size * gradient.norm_squared(),
                pressure: size * nodes.get(k.pressure),
                vorticity: gradient.curl().abs(),
            }
            .terms()
        },
    )
}
