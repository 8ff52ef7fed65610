//! A first-order matrix A for the momentum at constant density, which one V-cycle inverts roughly.
//! Twins: `shaders/physics/momentum/matrix.wgsl`.
//!
//! In the SIMPLEC iteration the momentum takes A⁻¹ times its full residual.

use crate::Result;
use crate::backend::{
    Buffer, Items, M2, Number, Real, Simd, V2, each, each_block, each_group, kernel, v2,
};
use crate::fv::{Grid, GridView, PseudoStep, RateWeights};
use crate::linear::{
    AddLow, ConvectionDiffusion, ConvertVectors, Pattern, SLICE, assemble, diagonal_row,
};
use crate::mesh::Across;
use crate::physics::flow::Flow;
use glam::DVec2;

/// In the bound on its mobility, a cell counts as at least this share of the mean area. With more, the
/// pressure at a sharp edge lags; with a fifth of it, it overshoots.
const LEAST_SIZE: f64 = 0.004;
/// However few the cells are, about so many move together.
const LEAST_BOUND: f64 = 40.0;

/// The ∂u/∂t of an implicit step.
#[derive(Clone, Copy)]
pub struct TimeDerivative<'a, R> {
    pub weights: RateWeights,
    pub last_rate: &'a Buffer<V2<R>>,
}

/// A magnetic field, as a speed, whose currents resist the flow.
pub struct Resistance<'a, R> {
    pub field: &'a Buffer<V2<R>>,
    pub resistivity: f64,
    /// Its Rusanov speed is at most this times B² d.
    pub conductivity: f64,
}

pub struct MomentumMatrix {
    multigrid: ConvectionDiffusion,
    /// l/d for each entry of the matrix; a cell has one for each side.
    conductances: Buffer<f32>,
    /// By cell and component, the l/d of the boundary edges that prescribe it, and that of the hoop stress.
    walls: Buffer<V2<f32>>,
}

/// Where the entry for a side of a cell lies.
#[inline(always)]
fn side_slot(cell: usize, side: usize) -> usize {
    (cell / SLICE * 3 + side) * SLICE + cell % SLICE
}

impl MomentumMatrix {
    pub fn new<R: Real>(flow: &Flow<R>) -> Self {
        let grid = &flow.grid;
        let metrics = &flow.grid.metrics;
        let slices = flow.grid.cells.div_ceil(SLICE);
        let mut columns = vec![0; 3 * SLICE * slices];
        let mut conductances = vec![0.0; 3 * SLICE * slices];
        let mut walls = vec![DVec2::ZERO; grid.cells];
        for (cell, wall) in walls.iter_mut().enumerate() {
            wall.y = metrics.hoop_conductance(cell);
            for (k, conductance) in metrics.conductances(cell).into_iter().enumerate() {
                let at = side_slot(cell, k);
                (columns[at], conductances[at]) = match metrics.mesh.across[cell][k] {
                    Across::Side(other) => (other / 3, conductance as f32),
                    Across::Absent => (cell as u32, 0.0),
                    Across::Boundary(edge) => {
                        let condition = flow.problem.velocity_condition(edge as usize);
                        *wall += conductance
                            * condition.prescribed_shares(metrics.edge_normal(edge as usize));
                        (cell as u32, 0.0)
                    }
                };
            }
        }
        let couplings = assemble(grid.own_cells, grid.cells, |cell, row| {
            let all = (0..3).map(|k| {
                (
                    columns[side_slot(cell, k)],
                    conductances[side_slot(cell, k)].into(),
                )
            });
            row.extend(all.filter(|&(other, _)| other as usize != cell));
        });
        let starts = (0..=slices)
            .map(|slice| (3 * SLICE * slice) as u32)
            .collect();
        Self {
            conductances: grid.backend.upload(&conductances),
            walls: grid
                .backend
                .upload(&walls.iter().copied().map(V2::of).collect::<Vec<_>>()),
            multigrid: ConvectionDiffusion::new(
                &grid.backend,
                &metrics.mesh.cell_distribution,
                Pattern { starts, columns },
                couplings,
                walls,
            ),
        }
    }

    /// Makes A. It has the flow's volume fluxes if it is `convective`, and is symmetric otherwise.
    pub fn linearise<R: Real>(
        &mut self,
        flow: &Flow<R>,
        pseudo_step: PseudoStep,
        convective: bool,
        resistance: Option<Resistance<R>>,
    ) {
        let grid = &flow.grid;
        let viscosity = flow.problem.viscosity();
        let finest = &mut self.multigrid.finest;
        let PseudoStep {
            rate,
            inverse_cfl,
            thin_cell_damping,
        } = pseudo_step;
        grid.run(FillMatrix {
            grid,
            volume_flux: &flow.volume_flux,
            conductances: &self.conductances,
            walls: &self.walls,
            varying_viscosity: &flow.varying_viscosity.on_edges,
            varies: flow.varying_viscosity.exists(),
            axisymmetric: flow.axisymmetry.is_some(),
            values: &mut finest.matrix.values,
            diagonal: &mut finest.diagonal,
            viscosity,
            rate,
            inverse_cfl,
            viscous_limit: flow.problem.properties.tuning.viscous_peclet * viscosity,
            convective,
        });
        if thin_cell_damping > 0.0 && grid.metrics.thin_cells.any {
            grid.run(DampThinCells {
                grid,
                columns: &finest.matrix.columns,
                values: &finest.matrix.values,
                velocity: &flow.velocity.values,
                diagonal: &mut finest.diagonal,
                share: thin_cell_damping,
            });
        }
        if let Some(Resistance {
            field,
            resistivity,
            conductivity,
        }) = resistance
        {
            grid.run(AddResistance {
                grid,
                columns: &finest.matrix.columns,
                field,
                values: &mut finest.matrix.values,
                diagonal: &mut finest.diagonal,
                resistivity,
                conductivity,
            });
        }
        self.multigrid.restrict_matrix(viscosity);
    }

    /// out ≈ A⁻¹ rhs.
    pub fn precondition<R: Real>(
        &mut self,
        grid: &Grid<R>,
        rhs: &Buffer<V2<R>>,
        out: &mut Buffer<V2<R>>,
    ) {
        grid.run(ConvertVectors {
            input: rhs,
            out: &mut self.multigrid.finest.rhs.first(rhs.len()),
        });
        self.multigrid.solve(1);
        grid.run(ConvertVectors {
            input: &self.multigrid.finest.x,
            out,
        });
    }

    /// The mobility w = A⁻¹ |ω_c| of each cell: the velocity that a uniform force of 1 gives it. It is a time.
    ///
    /// Tiny cells at a sharp edge move with the fluid round them, but do not follow a local pressure gradient that far.
    /// So it is bounded, as a multiple of the mobility of the cell on its own. `widening` multiplies that bound.
    pub fn mobility<R: Real>(&mut self, flow: &Flow<R>, widening: f64) -> Result<Vec<f64>> {
        let grid = &flow.grid;
        let cells = flow.grid.total_cells() as f64;
        let areas: Vec<_> = (0..grid.cells)
            .map(|cell| V2::of(DVec2::splat(grid.metrics.cell_volume(cell))))
            .collect();
        grid.backend.write(&mut self.multigrid.finest.rhs, &areas);
        self.multigrid.solve(1);
        let mobility = grid
            .backend
            .read(&self.multigrid.finest.x.first(grid.cells))?;
        let diagonal = grid.backend.read(&self.multigrid.finest.diagonal)?;
        let of_cell = |cell: usize| {
            // A cycle is inexact, so it may fall short of the mobility of the cell on its own.
            let own = areas[cell].scale(diagonal[cell].y).wide().max_element();
            // In creeping flow on an even mesh, the true ratio is about the number of cells. A bound below
            // it would make the pressure overshoot, so cells of ordinary size get that much.
            let size = grid.metrics.cell_area(cell) / grid.metrics.area * cells;
            let most = (size.clamp(LEAST_SIZE, 1.0) * cells).max(LEAST_BOUND) * widening * own;
            mobility[cell].wide().max_element().max(own).min(most)
        };
        let mut mobilities: Vec<f64> = (0..grid.own_cells).map(of_cell).collect();
        mobilities.resize(grid.cells, 1.0);
        grid.metrics
            .mesh
            .cell_distribution
            .exchange(&mut mobilities);
        Ok(mobilities)
    }

    /// u += A⁻¹ R, with R = |ω_c| (source − ∂u/∂t) − Σ_e flux.
    pub fn correct<R: Real>(
        &mut self,
        flow: &mut Flow<R>,
        flux: &Buffer<V2<R>>,
        source: &Buffer<V2<R>>,
        derivative: Option<TimeDerivative<R>>,
    ) {
        let grid = &flow.grid;
        let old = &flow.momentum.old;
        let RateWeights {
            new_weight,
            last_weight,
        } = derivative
            .map(|derivative| derivative.weights)
            .unwrap_or_default();
        let last_rate = derivative.map_or(old, |derivative| derivative.last_rate);
        grid.run(MomentumResidual {
            grid,
            flux,
            source,
            momentum: &flow.momentum.value,
            old,
            last_rate,
            residual: &mut self.multigrid.finest.rhs,
            new_weight,
            last_weight,
            unsteady: derivative.is_some(),
        });
        self.multigrid.solve(flow.problem.properties.tuning.cycles);
        grid.run(AddLow::<R, f32> {
            input: &self.multigrid.finest.x.cast(),
            out: &mut flow.momentum.value.cast(),
        });
    }
}

kernel! {
    /// Upwind convection less the row's net flux, two-point diffusion, and [`PseudoStep`]. The local step
    /// counts with Pe / (Pe + viscous_limit / ν), where ν Pe = inflow · ½ Σ l² / |ω_c|.
    Map FillMatrix<R, Z> / FillMatrixArgs = momentum_matrix in ["fv/grid/geometry", "linear/vector_diagonal", "physics/momentum/matrix"];
    for |k| k.grid.cells;
    on grid: geometry, cell_edges;
    read: volume_flux: R, varying_viscosity: R, conductances: Z, walls: V2<Z>;
    write: values: Z, diagonal: M2<Z>;
    values: viscosity, rate, inverse_cfl, viscous_limit;
    constants: convective: bool, varies: bool, axisymmetric: bool;
}

fn momentum_matrix<R: Real, Z: Real>(k: FillMatrixArgs<R, Z>) {
    let slices = (
        k.values.as_chunks_mut::<{ 3 * SLICE }>().0,
        k.diagonal.as_chunks_mut::<SLICE>().0,
    );
    let signs = [-R::one(), R::one()];
    each_group(SLICE, slices, move |slice, (values, diagonal)| {
        let conductances = &k.conductances.as_chunks::<{ 3 * SLICE }>().0[slice];
        for (lane, cell) in (slice * SLICE..k.grid.cells).take(SLICE).enumerate() {
            let mut inflow = R::zero();
            let mut couplings = R::zero();
            let mut through_boundary = R::zero();
            let mut wall_viscosity = k.viscosity;
            for (side, signed_edge) in k.grid.edges_of(cell).into_iter().enumerate() {
                let edge = signed_edge as usize / 2;
                let slot = side * SLICE + lane;
                let flux = if k.convective {
                    k.volume_flux[edge]
                } else {
                    R::zero()
                };
                let entering = (flux * signs[signed_edge as usize % 2]).at_least(R::zero());
                let viscosity = if k.varies {
                    k.viscosity + k.varying_viscosity[edge]
                } else {
                    k.viscosity
                };
                let mut coupling = entering + viscosity * R::of(conductances[slot].wide());
                if edge >= k.grid.interior_edges() {
                    through_boundary += entering;
                    coupling = R::zero();
                }
                if edge >= k.grid.interior_edges() || k.axisymmetric {
                    wall_viscosity = wall_viscosity.at_least(viscosity);
                }
                inflow += entering;
                couplings += coupling;
                values[slot] = Z::of(-coupling.wide());
            }
            let [a, b, _] = k.grid.shape(cell).sides;
            let volume = k.grid.volume(cell);
            let inertia = inflow * (a.dot(a) + b.dot(b) + a.dot(b)) + R::of(1e-30);
            let share = inertia / (inertia + k.viscous_limit * volume);
            let added = through_boundary + k.inverse_cfl * share * inflow + k.rate * volume;
            let excess = k.walls[cell].convert() * wall_viscosity + v2(added, added);
            diagonal[lane] = diagonal_row(excess.convert(), Z::of(-couplings.wide()));
        }
    });
}

kernel! {
    /// Adds share · Σ (L − l) |[[u]]| over the sides to the diagonal, L being the longest. A change of u across a thin cell changes
    /// the flux through a short side by L times as much, and that convects the jump there. A leaves this out, so it must outweigh it.
    Map DampThinCells<R, Z> / DampThinCellsArgs = damp_thin_cells in ["fv/grid/geometry", "linear/vector_diagonal", "physics/momentum/matrix"];
    for |k| k.grid.cells;
    on grid: geometry;
    read: columns: u32, values: Z, velocity: V2<R>;
    write: diagonal: M2<Z>;
    values: share;
}

fn damp_thin_cells<R: Real, Z: Real>(k: DampThinCellsArgs<R, Z>) {
    each(&mut k.diagonal[..k.grid.cells], move |cell, diagonal| {
        let lengths = k.grid.shape(cell).sides.map(V2::length);
        let longest = lengths[0].at_least(lengths[1]).at_least(lengths[2]);
        let (mut added, mut couplings) = (R::zero(), Z::zero());
        for (side, length) in lengths.into_iter().enumerate() {
            let slot = side_slot(cell, side);
            let jump = k.velocity[k.columns[slot] as usize] - k.velocity[cell];
            added += (longest - length) * jump.length();
            couplings += k.values[slot];
        }
        let added = Z::of(k.grid.weighted(cell, k.share * added).wide());
        *diagonal = diagonal_row(diagonal.x + v2(added, added), couplings);
    });
}

kernel! {
    /// Adds |ω_c| B² / (η + |B| d) to the diagonal, d being the cell's width: the most that the currents of one correction resist.
    /// The couplings gain the field's Rusanov speed.
    Map AddResistance<R, Z> / AddResistanceArgs = add_resistance in ["fv/grid/geometry", "linear/vector_diagonal", "physics/momentum/matrix"];
    for |k| k.grid.cells;
    on grid: geometry;
    read: columns: u32, field: V2<R>;
    write: values: Z, diagonal: M2<Z>;
    values: resistivity, conductivity;
}

fn add_resistance<R: Real, Z: Real>(k: AddResistanceArgs<R, Z>) {
    let slices = (
        k.values.as_chunks_mut::<{ 3 * SLICE }>().0,
        k.diagonal.as_chunks_mut::<SLICE>().0,
    );
    each_group(SLICE, slices, move |slice, (values, diagonal)| {
        for (lane, cell) in (slice * SLICE..k.grid.cells).take(SLICE).enumerate() {
            let shape = k.grid.shape(cell);
            let speed = k.field[cell].length();
            let squared = speed * speed * shape.area();
            let width = R::of(4.0) * shape.area() / shape.perimeter();
            let mut added = squared / (k.resistivity + speed * width);
            let mut couplings = Z::zero();
            for (side, along) in shape.sides.into_iter().enumerate() {
                // l d is about 4/3 of the area.
                let most = k.conductivity * squared * R::of(4.0 / 3.0);
                let coupling = R::of(0.5) * (speed * along.length()).smaller(most);
                let value = &mut values[side_slot(lane, side)];
                match k.columns[side_slot(cell, side)] as usize == cell {
                    true => added += coupling,
                    false => *value -= Z::of(coupling.wide()),
                }
                couplings += *value;
            }
            diagonal[lane] = diagonal_row(diagonal[lane].x + v2(added, added).convert(), couplings);
        }
    });
}

kernel! {
    /// |ω_c| (source − ∂u/∂t) − Σ_e flux; see [`RateWeights`].
    Map MomentumResidual<R, Z> / MomentumResidualArgs = momentum_residual<Wide> in ["fv/grid/geometry", "fv/grid/net_outflow", "physics/momentum/matrix"];
    for |k| k.grid.cells;
    on grid: geometry, cell_edges;
    read: flux: V2<R>, source: V2<R>, momentum: V2<R>, old: V2<R>, last_rate: V2<R>;
    write: residual: V2<Z>;
    values: new_weight, last_weight;
    constants: unsteady: bool;
}

fn momentum_residual<R: Real, Z: Real, S: Simd>(simd: S, k: MomentumResidualArgs<R, Z>) {
    each_block(
        simd,
        &mut k.residual[..k.grid.cells],
        #[inline(always)]
        move |cells, out| {
            let mut total = cells.get(k.source);
            let volume = k.grid.volume(cells);
            if k.unsteady {
                total = total
                    + (cells.get(k.last_rate) * k.last_weight
                        - (cells.get(k.momentum) - cells.get(k.old)) * k.new_weight);
            }
            let V2 { x, y } = total * volume - k.grid.net_outflow(cells, k.flux);
            cells
                .with_precision::<Z>()
                .put(out, v2(x.convert(), y.convert()));
        },
    );
}
