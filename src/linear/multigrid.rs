//! The multigrid V-cycle, in f32 whatever the precision of the solve it preconditions.

use super::aggregation::Level;
use super::cycle::{Coarsening, Hierarchy, Operation, Pass, Vector, v_cycle};
use super::small_levels::SmallLevels;
use super::sparse::{AddRelaxed, Operator, Prolong, Restrict, Sliced};
use super::vectors::AddLow;
use crate::backend::{Backend, Buffer, Halo, Real};
use crate::parallel::Distribution;

/// A level below the finest, and the way to it from the one above.
struct CoarseLevel {
    restriction: Sliced<f32>,
    prolongation: Sliced<f32>,
    operator: Operator<f32>,
    /// The halo of `x` in the prolongation.
    halo: Halo,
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
    /// For the finest level and each of `coarser`, the halo of its restriction to the next.
    restriction_halos: Vec<Halo>,
    passes: Vec<Pass>,
    /// The entries of all levels over those of the finest.
    pub complexity: f64,
}

impl CoarseLevel {
    /// `columns` are those of [`Hierarchy`], and `room` is what the restriction to the next level needs.
    fn new(
        backend: &Backend,
        coarsening: &Coarsening,
        columns: &[Distribution; 3],
        room: usize,
        shifted: bool,
    ) -> Self {
        let Level { matrix, rows } = &coarsening.level;
        let [halo, of_matrix] = [1, 2].map(|which| Halo::new(backend, columns[which].clone()));
        let room = room.max(halo.room()).max(of_matrix.room());
        Self {
            operator: Operator::new(
                backend,
                Sliced::new(backend, matrix, true),
                of_matrix,
                rows,
                shifted,
            ),
            restriction: Sliced::new(backend, &coarsening.restriction, false),
            prolongation: Sliced::new(backend, &coarsening.prolongation, false),
            rhs: backend.zeros_with_room(rows.len(), room),
            x: backend.zeros_with_room(rows.len(), room),
            halo,
        }
    }

    /// Fills its `rhs`, and its `x` with D⁻¹ times that.
    fn restrict(
        &self,
        backend: &Backend,
        residual: &Buffer<f32>,
        rhs: &mut Buffer<f32>,
        x: &mut Buffer<f32>,
    ) {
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
            rhs,
            out: x,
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
            x: &self.halo.extend(&self.x),
            out,
        });
    }
}

impl Multigrid {
    /// `finest` is `level` on the device, and `columns` are those of its matrix.
    pub fn new(
        backend: &Backend,
        level: Level,
        columns: &Distribution,
        finest: Operator<f32>,
        shifted: bool,
    ) -> Self {
        let Hierarchy {
            coarsenings,
            columns,
            smoothers,
            complexity,
        } = Hierarchy::new(&level, columns);
        let passes = v_cycle(&smoothers);
        let is_small = |&index: &usize| {
            columns[index][2].partition.is_whole() && SmallLevels::suits(&coarsenings[index])
        };
        let first_small = (0..smoothers.len())
            .find(is_small)
            .filter(|_| backend.has_launch_latency());
        let large = first_small.unwrap_or(coarsenings.len());
        let above = columns.iter().take(large + 1);
        let restriction_halos: Vec<_> = above
            .map(|columns| Halo::new(backend, columns[0].clone()))
            .collect();
        let room = |index: usize| restriction_halos.get(index + 1).map_or(0, Halo::room);
        let coarser: Vec<_> = (0..large)
            .map(|index| {
                CoarseLevel::new(
                    backend,
                    &coarsenings[index],
                    &columns[index],
                    room(index),
                    shifted,
                )
            })
            .collect();
        let operators = std::iter::once(&finest).chain(coarser.iter().map(|level| &level.operator));
        let smoothed = |operator: &Operator<f32>| {
            backend.zeros_with_room(operator.diagonal.len(), operator.halo.room())
        };
        Self {
            backend: backend.clone(),
            smoothed: operators
                .take(restriction_halos.len())
                .map(smoothed)
                .collect(),
            finest,
            coarser,
            small: first_small
                .map(|above| SmallLevels::new(backend, above, &coarsenings[above..], &passes)),
            restriction_halos,
            passes,
            complexity,
        }
    }

    /// The length that the vectors of [`Self::cycle`] need for their halos.
    pub fn room(&self) -> usize {
        self.finest
            .halo
            .room()
            .max(self.restriction_halos[0].room())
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
        self.first_passes(self.passes.len(), rhs, x);
    }

    /// As [`Self::cycle`], but adds the result to `sum`, and leaves nothing of use in `x`.
    pub fn add_cycle<R: Real>(
        &mut self,
        rhs: &Buffer<f32>,
        x: &mut Buffer<f32>,
        sum: &mut Buffer<R>,
    ) {
        let last = self.passes.len() - 1;
        let Operation::Relax { weight, .. } = self.passes[last].operation else {
            self.cycle(rhs, x);
            return self.backend.run(AddLow { input: x, out: sum });
        };
        self.first_passes(last, rhs, x);
        let Operator {
            matrix,
            halo,
            diagonal,
            ..
        } = &self.finest;
        self.backend.run(AddRelaxed {
            starts: &matrix.starts,
            columns: &matrix.columns,
            values: &matrix.values,
            diagonal,
            rhs,
            x: &halo.extend(&self.smoothed[0]),
            sum,
            weight,
        });
    }

    fn first_passes(&mut self, count: usize, rhs: &Buffer<f32>, x: &mut Buffer<f32>) {
        let backend = &self.backend;
        let coarser = &self.coarser;
        // A handle to one vector of a level. The passes name their vectors, so no borrow can be fixed beforehand.
        let vector = |level: usize, vector| match (vector, level.checked_sub(1)) {
            (Vector::Smoothed, _) => self.smoothed[level].clone(),
            (Vector::Rhs, None) => rhs.clone(),
            (Vector::X, None) => x.clone(),
            (Vector::Rhs, Some(index)) => coarser[index].rhs.clone(),
            (Vector::X, Some(index)) => coarser[index].x.clone(),
        };
        for pass in self.passes[..count]
            .iter()
            .filter(|pass| pass.level <= coarser.len())
        {
            let own = |which| vector(pass.level, which);
            let index = pass.level.checked_sub(1);
            let operator = index.map_or(&self.finest, |index| &coarser[index].operator);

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
                    operator.relax(
                        backend,
                        &own(Vector::Rhs),
                        scale,
                        &own(from),
                        weight,
                        &mut own(to),
                    );
                }
                (Operation::Residual, ..) => {
                    operator.residual(
                        backend,
                        1.0,
                        &own(Vector::Rhs),
                        &own(Vector::Smoothed),
                        &mut own(Vector::X),
                    );
                }
                (Operation::Restrict { from }, Some(below), _) => below.restrict(
                    backend,
                    &self.restriction_halos[pass.level].extend(&own(from)),
                    &mut vector(pass.level + 1, Vector::Rhs),
                    &mut vector(pass.level + 1, Vector::X),
                ),
                (Operation::Prolong, Some(below), _) => {
                    below.prolong(backend, &own(Vector::Smoothed), &mut own(Vector::X))
                }
                (Operation::Restrict { .. }, None, Some(small)) => {
                    small.correct(
                        backend,
                        &own(Vector::Smoothed),
                        &mut self.restriction_halos[pass.level].extend(&own(Vector::X)),
                    );
                }
                // The small levels' dispatch has ended with the prolongation.
                _ => {}
            }
        }
    }
}
