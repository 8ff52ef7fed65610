//! The steady iteration of a field without divergence. Twins: `shaders/fv/cells/edge_potential.wgsl`.
//!
//! The field is steady where its edge scalar E is uniform. An iteration solves A a = M (E − Ē) roughly for a potential on the
//! edges, and the field gains the curl of a. It is potentials that are mixed, so the constraint holds whatever their errors.

use super::constrained::Constrained;
use super::edge_unknowns::EdgeUnknowns;
use crate::Result;
use crate::backend::{Buffer, M2, Number, Real, V2, each, each_group, kernel, v2};
use crate::fv::grid::{Grid, GridView, side_code};
use crate::fv::state::{StageWeights, TransportedField};
use crate::fv::time_terms::PseudoStep;
use crate::linear::{ConvectionDiffusion, Pattern, SLICE, assemble, diagonal_row};
use crate::parallel::Distribution;
use glam::DVec2;

/// An edge has two neighbours in each of its two cells.
const WIDTH: usize = 4;
const NONE: u32 = u32::MAX;
/// The pseudo step is at most this many times what diffusion takes to cross the domain, which keeps A regular.
const CROSSINGS: f64 = 100.0;
/// The upwinding of E diffuses the shortest waves about as a coupling of this times their speed and the side's length.
const UPWIND: f64 = 0.25;
/// V-cycles in a correction. The flow feels all the current that they leave.
const CYCLES: usize = 2;

pub struct EdgePotential<R: Real> {
    unknowns: EdgeUnknowns,
    /// The connected part of each unknown that this rank owns.
    parts: Vec<u32>,
    /// The codes of the sides of each, or [`NONE`]. One that is prescribed has none.
    sides: Buffer<u32>,
    /// The cycle is for vectors, and the potential is their first component.
    matrix: ConvectionDiffusion,
    /// The sum of all corrections, and as much of it as the field has taken.
    values: Buffer<R>,
    applied: Buffer<R>,
    /// Prescribed values of E that differ by less than this are the same.
    resolution: f64,
    /// By unknown, with a halo.
    scratch: Buffer<R>,
}

/// Where the `k`-th coupling of a row lies.
#[inline(always)]
fn slot(row: usize, k: usize) -> usize {
    (row / SLICE * WIDTH + k) * SLICE + row % SLICE
}

impl<R: Real> EdgePotential<R> {
    /// `fixed` lists the boundary edges whose E is prescribed.
    pub fn new(grid: &Grid<R>, fixed: impl Iterator<Item = usize>, resolution: f64) -> Self {
        let (backend, metrics) = (&grid.backend, &grid.metrics);
        let unknowns = EdgeUnknowns::new(grid, fixed);
        let rows = &unknowns.distribution;
        let slices = rows.own().div_ceil(SLICE);
        let mut columns = vec![0; WIDTH * SLICE * slices];
        let mut conductances = vec![0.0; columns.len()];
        let mut sides = vec![NONE; 2 * rows.own()];
        let mut walls = vec![DVec2::ZERO; rows.own()];
        for row in 0..rows.own() {
            (0..WIDTH).for_each(|k| columns[slot(row, k)] = row as u32);
            for (which, (cell, own)) in unknowns.free_sides(metrics, row).enumerate() {
                sides[2 * row + which] = side_code((3 * cell + own) as u32);
                for turn in 1..3 {
                    let other = (own + turn) % 3;
                    let conductance =
                        (-EdgeUnknowns::stiffness(metrics, cell, [own, other])).max(0.0);
                    let at = slot(row, 2 * which + turn - 1);
                    match unknowns.is_fixed(cell, other) {
                        true => walls[row] += conductance,
                        false => {
                            (columns[at], conductances[at]) =
                                (unknowns.at(cell, other), conductance)
                        }
                    }
                }
            }
        }
        let couplings = assemble(rows.own(), rows.held(), |row, out| {
            let all = (0..WIDTH).map(|k| (columns[slot(row, k)], conductances[slot(row, k)]));
            out.extend(all.filter(|&(other, _)| other as usize != row));
        });
        let starts = (0..=slices)
            .map(|slice| (WIDTH * SLICE * slice) as u32)
            .collect();
        let part = |row| metrics.part_of_cell(unknowns.cell(row)) as u32;
        Self {
            parts: (0..rows.own()).map(part).collect(),
            sides: backend.upload(&sides),
            matrix: ConvectionDiffusion::new(
                backend,
                rows,
                Pattern { starts, columns },
                couplings,
                walls,
            ),
            values: backend.zeros(rows.own()),
            applied: backend.zeros(rows.own()),
            scratch: backend.zeros(rows.held()),
            resolution,
            unknowns,
        }
    }

    /// What is mixed, and its items.
    pub fn values(&self) -> (Buffer<R>, &Distribution) {
        (self.values.clone(), &self.unknowns.distribution)
    }

    /// Ē for each part: its prescribed value, or else the mean. `None` if it has several prescribed values.
    fn levels(&self, grid: &Grid<R>, scalar: &[R]) -> Option<Vec<f64>> {
        let mesh = &grid.metrics.mesh;
        // The mass and the integral of the free edges; the count, the sum and the squares of the fixed ones.
        let mut sums = vec![[0.0; 5]; mesh.part_count];
        for ((value, &mass), &part) in scalar.iter().zip(&self.unknowns.masses).zip(&self.parts) {
            let (value, fixed) = (value.wide(), f64::from(mass == 0.0));
            let terms = [
                mass,
                mass * value,
                fixed,
                fixed * value,
                fixed * value * value,
            ];
            (sums[part as usize].iter_mut().zip(terms)).for_each(|(sum, term)| *sum += term);
        }
        mesh.ranks().add_up(sums.as_flattened_mut());
        let level = |[mass, integral, count, sum, squares]: [f64; 5]| {
            let differs = squares * count - sum * sum > (self.resolution * count).powi(2);
            (!differs).then(|| {
                if count > 0.0 {
                    sum / count
                } else {
                    integral / mass
                }
            })
        };
        sums.into_iter().map(level).collect()
    }

    /// Improves a field by its present edge scalar. Returns false if prescribed values of that leave it no steady state.
    pub fn improve(
        &mut self,
        grid: &Grid<R>,
        field: &mut Constrained<R>,
        velocity: &Buffer<V2<R>>,
        diffusivity: f64,
        pseudo_step: PseudoStep,
    ) -> Result<bool> {
        let own = &mut self.scratch.first(self.values.len());
        self.unknowns.take(grid, &field.edge_scalar, own);
        let scalar = grid.backend.read(own)?;
        let Some(levels) = self.levels(grid, &scalar) else {
            return Ok(false);
        };
        let defect = |((value, mass), &part): ((&R, &f64), &u32)| {
            v2((mass * (value.wide() - levels[part as usize])) as f32, 0.0)
        };
        let defects = scalar
            .iter()
            .zip(&self.unknowns.masses)
            .zip(&self.parts)
            .map(defect);
        let finest = &mut self.matrix.finest;
        grid.backend
            .write(&mut finest.rhs, &Vec::from_iter(defects));
        grid.run(PotentialMatrix {
            grid,
            sides: &self.sides,
            columns: &finest.matrix.columns,
            velocity,
            field: &field.state.value,
            values: &mut finest.matrix.values,
            diagonal: &mut finest.diagonal,
            diffusivity,
            rate: pseudo_step.rate + diffusivity / grid.metrics.area / CROSSINGS,
            inverse_cfl: pseudo_step.inverse_cfl,
            upwind: UPWIND,
        });
        self.matrix.restrict_matrix(diffusivity);
        self.matrix.solve(CYCLES);
        self.apply(grid, field, true);
        Ok(true)
    }

    /// Gives the field what the potential has gained, the last solve's result included if it is `corrected`.
    pub fn apply(&mut self, grid: &Grid<R>, field: &mut Constrained<R>, corrected: bool) {
        grid.run(TakePotential {
            correction: &self.matrix.finest.x,
            potential: &mut self.values,
            applied: &mut self.applied,
            gain: &mut self.scratch,
            corrected,
        });
        self.unknowns
            .give(grid, &self.scratch, &mut field.edge_scalar);
        field.advance(
            grid,
            StageWeights {
                old_weight: 0.0,
                stage_step: 1.0,
            },
        );
    }
}

kernel! {
    /// Upwind convection between the sides of a cell, diffusion with that of the field's waves, and [`PseudoStep`].
    /// A coupling to the row itself is one to a prescribed edge.
    Map PotentialMatrix<R, Z> / PotentialMatrixArgs = potential_matrix in ["fv/grid/geometry", "linear/vector_diagonal", "fv/cells/edge_potential"];
    for |k| k.sides.len() / 2;
    on grid: geometry;
    read: sides: u32, columns: u32, velocity: V2<R>, field: V2<R>;
    write: values: Z, diagonal: M2<Z>;
    values: diffusivity, rate, inverse_cfl, upwind;
}

fn potential_matrix<R: Real, Z: Real>(k: PotentialMatrixArgs<R, Z>) {
    let slices = (
        k.values.as_chunks_mut::<{ WIDTH * SLICE }>().0,
        k.diagonal.as_chunks_mut::<SLICE>().0,
    );
    let third = R::of(1.0 / 3.0);
    each_group(SLICE, slices, move |slice, (values, diagonal)| {
        for row in (slice * SLICE..k.sides.len() / 2).take(SLICE) {
            let (mut excess, mut couplings) = (R::zero(), R::zero());
            for place in 0..WIDTH {
                let code = k.sides[2 * row + place / 2];
                if code == NONE {
                    continue;
                }
                let (cell, side) = (code as usize / 4, code as usize % 4);
                let shape = k.grid.shape(cell);
                let (own, other) = (shape.sides[side], shape.sides[(side + 1 + place % 2) % 3]);
                let (u, area) = (k.velocity[cell], shape.area());
                let entering = (u.perp_dot(own - other) * third).at_least(R::zero());
                let speed = u.length() + k.field[cell].length();
                let coupling = entering
                    + k.diffusivity * (-own.dot(other) / area).at_least(R::zero())
                    + k.upwind * speed * own.length().smaller(other.length());
                let is_fixed = k.columns[slot(row, place)] as usize == row;
                let kept = if is_fixed { R::zero() } else { coupling };
                excess += (coupling - kept)
                    + k.inverse_cfl * entering
                    + k.rate * area * third * R::of(0.5);
                couplings += kept;
                values[slot(row % SLICE, place)] = Z::of(-kept.wide());
            }
            diagonal[row % SLICE] =
                diagonal_row(v2(excess, excess).convert(), Z::of(-couplings.wide()));
        }
    });
}

kernel! {
    /// potential += the correction, if it is `corrected`; gain = potential − applied, and applied = potential.
    Map TakePotential<R, Z> / TakePotentialArgs = take_potential in ["fv/cells/edge_potential"];
    for |k| k.potential.len();
    read: correction: V2<Z>;
    write: potential: R, applied: R, gain: R;
    constants: corrected: bool;
}

fn take_potential<R: Real, Z: Real>(k: TakePotentialArgs<R, Z>) {
    each(
        (k.potential, k.applied, k.gain),
        move |row, (potential, applied, gain)| {
            if k.corrected {
                *potential += R::of(k.correction[row].x.wide());
            }
            *gain = *potential - *applied;
            *applied = *potential;
        },
    );
}
