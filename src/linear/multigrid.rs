//! The multigrid V-cycle, in f32 whatever the precision of the solve it preconditions.

use super::aggregation::Level;
use super::cycle::{Coarsening, Operation, Pass, Vector, hierarchy, v_cycle};
use super::small_levels::SmallLevels;
use super::sparse::{Operator, Prolong, Restrict, SLICE, Sliced};
use crate::backend::{Backend, Buffer};

/// A level below the finest, and the way to it from the one above.
struct CoarseLevel {
    restriction: Sliced<f32>,
    prolongation: Sliced<f32>,
    operator: Operator<f32>,
    rhs: Buffer<f32>,
    x: Buffer<f32>,
}

pub struct Multigrid {
    backend: Backend,
    finest: Operator<f32>,
    /// The levels whose passes are dispatches of their own.
    coarser: Vec<CoarseLevel>,
    /// For the finest level and each of `coarser`, the solution between sweeps.
    smoothed: Vec<Buffer<f32>>,
    /// The levels below those, where a dispatch costs more than its work.
    small: Option<SmallLevels>,
    passes: Vec<Pass>,
    /// The entries of all levels over those of the finest.
    pub complexity: f64,
}

impl CoarseLevel {
    fn new(backend: &Backend, coarsening: &Coarsening, shifted: bool) -> Self {
        let Level { matrix, rows } = &coarsening.level;
        let operator = Operator::new(backend, Sliced::new(backend, matrix, true), rows, shifted);
        Self {
            restriction: Sliced::new(backend, &coarsening.restriction, false),
            prolongation: Sliced::new(backend, &coarsening.prolongation, false),
            rhs: backend.zeros(operator.diagonal.len()),
            x: backend.zeros(operator.diagonal.len()),
            operator,
        }
    }

    fn restrict(&self, backend: &Backend, residual: &Buffer<f32>) {
        let Sliced {
            starts,
            columns,
            values,
        } = &self.restriction;
        backend.run(Restrict {
            starts,
            columns,
            values,
            diagonal: &self.operator.diagonal,
            x: residual,
            rhs: &mut self.rhs.clone(),
            out: &mut self.x.clone(),
        });
    }

    fn prolong(&self, backend: &Backend, base: &Buffer<f32>, out: &mut Buffer<f32>) {
        let Sliced {
            starts,
            columns,
            values,
        } = &self.prolongation;
        backend.run(Prolong {
            starts,
            columns,
            values,
            base,
            x: &self.x,
            out,
        });
    }
}

impl Multigrid {
    /// `finest` is `level` on the device.
    pub fn new(backend: &Backend, level: Level, finest: Operator<f32>, shifted: bool) -> Self {
        let (coarsenings, smoothers) = hierarchy(&level);
        let entries: usize = coarsenings.iter().map(|c| c.level.matrix.nnz()).sum();
        let passes = v_cycle(&smoothers);
        let first_small = (0..smoothers.len())
            .find(|&index| backend.has_launch_latency() && SmallLevels::suits(&coarsenings[index]));
        let large = &coarsenings[..first_small.unwrap_or(coarsenings.len())];
        let above = &coarsenings[..coarsenings.len().min(large.len() + 1)];
        Self {
            backend: backend.clone(),
            finest,
            coarser: (large.iter())
                .map(|coarsening| CoarseLevel::new(backend, coarsening, shifted))
                .collect(),
            smoothed: (above.iter())
                .map(|c| backend.zeros(c.prolongation.rows().next_multiple_of(SLICE)))
                .collect(),
            small: first_small
                .map(|above| SmallLevels::new(backend, above, &coarsenings[above..], &passes)),
            passes,
            complexity: 1.0 + entries as f64 / level.matrix.nnz().max(1) as f64,
        }
    }

    pub fn set_shift(&mut self, shift: f64) {
        self.finest.set_shift(&self.backend, shift);
        for level in &mut self.coarser {
            level.operator.set_shift(&self.backend, shift);
        }
        if let Some(small) = &mut self.small {
            small.shift = shift;
        }
    }

    /// Turns `x` from D⁻¹ rhs into the result of one V-cycle.
    pub fn cycle(&mut self, rhs: &Buffer<f32>, x: &mut Buffer<f32>) {
        let (backend, coarser) = (&self.backend, &self.coarser);
        let vector = |level: usize, vector| match (vector, level.checked_sub(1)) {
            (Vector::Smoothed, _) => self.smoothed[level].clone(),
            (Vector::Rhs, None) => rhs.clone(),
            (Vector::X, None) => x.clone(),
            (Vector::Rhs, Some(index)) => coarser[index].rhs.clone(),
            (Vector::X, Some(index)) => coarser[index].x.clone(),
        };
        for pass in self
            .passes
            .iter()
            .filter(|pass| pass.level <= coarser.len())
        {
            let own = |which| vector(pass.level, which);
            let index = pass.level.checked_sub(1);
            let operator = index.map_or(&self.finest, |index| &coarser[index].operator);
            let [rhs, smoothed, mut x] = [Vector::Rhs, Vector::Smoothed, Vector::X].map(own);
            match (pass.operation, coarser.get(pass.level), &mut self.small) {
                (
                    Operation::Relax {
                        from,
                        to,
                        scale,
                        weight,
                    },
                    ..,
                ) => {
                    operator.relax(backend, &rhs, scale, &own(from), weight, &mut own(to));
                }
                (Operation::Residual, ..) => {
                    operator.residual(backend, 1.0, &rhs, &smoothed, &mut x);
                }
                (Operation::Restrict { from }, Some(below), _) => {
                    below.restrict(backend, &own(from))
                }
                (Operation::Prolong, Some(below), _) => below.prolong(backend, &smoothed, &mut x),
                (Operation::Restrict { .. }, None, Some(small)) => {
                    small.correct(backend, &smoothed, &mut x);
                }
                // The small levels' dispatch has ended with the prolongation.
                _ => {}
            }
        }
    }
}
