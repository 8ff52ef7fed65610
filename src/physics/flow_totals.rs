//! The sums and maxima of the flow that every step ends with. Twins: `shaders/physics/flow_totals.wgsl`.

use super::fluid::speed_factor;
use crate::backend::{M2, Real, Reduction, V2, kernel, reduce, totals};
use crate::fv::{Grid, GridView};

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
    pub Reduce MeasureCells<R> / MeasureCellsArgs = measure_cells in ["fv/geometry", "fv/edges", "physics/fluid", "physics/flow_totals"];
    for |k| k.momentum.len();
    on grid: geometry, connectivity, laplacian_diagonal;
    read: wave_rate: R, momentum: V2<R>, old: V2<R>, density: R;
    values: viscosity, diffusivity, rusanov_factor, compressibility;
    constants: variable_density: bool, has_waves: bool;
    totals: CellTotals;
}

fn measure_cells<R: Real>(k: MeasureCellsArgs<R>) -> Reduction<R> {
    reduce(k.momentum, move |cell, &momentum| {
        let volume = if k.variable_density {
            k.grid.cell_mean(cell, k.density).recip()
        } else {
            R::one()
        };
        let (area, velocity, change) =
            (k.grid.area(cell), momentum * volume, momentum - k.old[cell]);
        let factor = speed_factor(k.rusanov_factor, velocity.dot(velocity) * k.compressibility);
        let mut wave = factor * k.grid.normal_speed_sum(cell, velocity) / (area + area);
        if k.has_waves {
            wave += k.wave_rate[cell];
        }
        let with = |diffusivity: R| wave + diffusivity * k.grid.laplacian_diagonal[cell];
        CellTotals {
            kinetic_energy: R::of(0.5) * area * momentum.dot(velocity),
            momentum_x: area * momentum.x,
            momentum_y: area * momentum.y,
            squared_change: area * change.dot(change),
            wave_rate: wave,
            explicit_rate: with(k.diffusivity.larger(k.viscosity * volume)),
            implicit_rate: with(k.diffusivity),
            squared_speed: velocity.dot(velocity),
        }
        .terms()
    })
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
    pub Reduce MeasureNodes<R> / MeasureNodesArgs = measure_nodes in ["physics/flow_totals"];
    for |k| k.gradient.len();
    on grid: dual_area;
    read: free_nodes: u32, gradient: M2<R>, pressure: R;
    totals: NodeTotals;
}

fn measure_nodes<R: Real>(k: MeasureNodesArgs<R>) -> Reduction<R> {
    reduce(k.gradient, move |node, gradient| {
        let (area, divergence) = (
            k.grid.dual_area[node],
            gradient.trace() * R::of(k.free_nodes[node].into()),
        );
        NodeTotals {
            squared_divergence: area * divergence * divergence,
            squared_gradient: area * gradient.norm_squared(),
            pressure: area * k.pressure[node],
            vorticity: gradient.curl().abs(),
        }
        .terms()
    })
}
