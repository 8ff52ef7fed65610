//! The sums and maxima that every step ends with. Twins: `shaders/measure.wgsl`.

use super::flow::Flow;
use super::grid::{Grid, GridView};
use super::momentum::speed_factor;
use crate::backend::{Backend, Buffer, M2, Real, Span, Tally, V2, kernel, reduce};

/// The totals of the step's reductions, gathered in one buffer for one read-back.
pub struct Ledger<R: Real> {
    backend: Backend,
    totals: Buffer<R>,
    /// By cell, what the model's own waves add to Σ l s / 2|ω_c|; empty if it has none.
    pub wave_rate: Buffer<R>,
}

/// The ledger's lines for the cells and the nodes; a model has the two after them.
pub const CELLS: usize = 0;
pub const NODES: usize = 1;
pub const MODEL: usize = 2;
const LINES: usize = 4;

impl<R: Real> Ledger<R> {
    pub fn new(flow: &Flow<R>) -> Self {
        let Flow {
            backend,
            problem,
            grid,
            ..
        } = flow;
        Self {
            backend: backend.clone(),
            totals: backend.zeros(8 * LINES),
            wave_rate: backend.zeros(if problem.traits.has_waves {
                grid.cells
            } else {
                0
            }),
        }
    }

    /// Enters the last reduction's total.
    pub fn enter(&self, line: usize) {
        self.backend.run(EnterTotal {
            totals: &self.totals,
            line: line as f64,
        });
    }

    pub fn span(&self) -> Span<R> {
        self.totals.whole()
    }

    pub fn lines(totals: &[R]) -> Vec<Tally<f64>> {
        totals
            .as_chunks::<4>()
            .0
            .chunks(2)
            .map(|line| {
                Tally {
                    sums: line[0],
                    peaks: line[1],
                }
                .convert()
            })
            .collect()
    }

    /// Measures the fields that every model has, after the model has set `wave_rate`.
    pub fn measure(&self, flow: &Flow<R>) {
        let Flow {
            grid,
            problem,
            conductivity,
            density,
            gradient,
            ..
        } = flow;
        let compressible = problem.is_compressible();
        self.backend.run(MeasureCells {
            grid,
            conductivity,
            wave_rate: &self.wave_rate,
            momentum: &flow.momentum.value,
            old: &flow.momentum.old,
            density,
            // The full stress damps compression a third faster than shear.
            viscosity: problem.viscosity() * if compressible { 4.0 / 3.0 } else { 1.0 },
            diffusivity: problem.diffusivity(),
            base_factor: problem.traits.speed_factor,
            slowness_squared: problem.slowness_squared(),
            compressible,
            has_waves: problem.traits.has_waves,
        });
        self.enter(CELLS);
        self.backend.run(MeasureNodes {
            grid,
            constrained: &flow.constrained,
            gradient,
            pressure: &flow.end_pressure.value,
        });
        self.enter(NODES);
    }
}

kernel! {
    /// Writes the total of the last reduction into a line of the ledger.
    Finish EnterTotal<R> / EnterTotalArgs = enter_total in ["measure"];
    for |_| 1;
    write: totals: R;
    values: line;
}

fn enter_total<R: Real>(k: EnterTotalArgs<R>, total: Tally<R>) {
    k.totals[8 * k.line.wide() as usize..][..8]
        .copy_from_slice([total.sums, total.peaks].as_flattened());
}

kernel! {
    /// Sums: kinetic energy, the two components of momentum, the squared change of momentum.
    /// Maxima: the rates of `pacing::Rates`, for waves, for all explicit, and for implicit viscosity.
    Reduce MeasureCells<R> / MeasureCellsArgs = measure_cells in ["geometry", "edges", "fluid", "measure"];
    for |k| k.momentum.len();
    on grid: geometry, links;
    read: conductivity: R, wave_rate: R, momentum: V2<R>, old: V2<R>, density: R;
    values: viscosity, diffusivity, base_factor, slowness_squared;
    constants: compressible: bool, has_waves: bool;
}

fn measure_cells<R: Real>(k: MeasureCellsArgs<R>) -> Tally<R> {
    reduce(k.momentum, move |cell, &momentum| {
        let volume = if k.compressible {
            k.grid.cell_mean(cell, k.density).recip()
        } else {
            R::one()
        };
        let (area, velocity, change) =
            (k.grid.area(cell), momentum * volume, momentum - k.old[cell]);
        let factor = speed_factor(k.base_factor, velocity.dot(velocity) * k.slowness_squared);
        let mut wave = factor * k.grid.crossing(cell, velocity) / (area + area);
        if k.has_waves {
            wave += k.wave_rate[cell];
        }
        let with = |diffusivity: R| wave + diffusivity * k.conductivity[cell];
        (
            [
                R::of(0.5) * area * momentum.dot(velocity),
                area * momentum.x,
                area * momentum.y,
                area * change.dot(change),
            ],
            [
                wave,
                with(k.diffusivity.larger(k.viscosity * volume)),
                with(k.diffusivity),
            ],
        )
    })
}

kernel! {
    /// Sums: (div u)², |∇u|² and the pressure, over the dual cells. Maximum: |vorticity|.
    Reduce MeasureNodes<R> / MeasureNodesArgs = measure_nodes in ["measure"];
    for |k| k.gradient.len();
    on grid: dual_area;
    read: constrained: u32, gradient: M2<R>, pressure: R;
}

fn measure_nodes<R: Real>(k: MeasureNodesArgs<R>) -> Tally<R> {
    reduce(k.gradient, move |node, gradient| {
        let (area, divergence) = (
            k.grid.dual_area[node],
            gradient.trace() * R::of(k.constrained[node].into()),
        );
        (
            [
                area * divergence * divergence,
                area * gradient.norm_squared(),
                area * k.pressure[node],
            ],
            [gradient.curl().abs()],
        )
    })
}
