//! The levels of multigrid and the passes of its V-cycle over them, as the host plans them.

use super::aggregation::Level;
use super::assembly::assemble;
use super::csr::Matrix;
use super::shared_rows::{gather_rows, scatter_rows};
use crate::parallel::Distribution;
use std::borrow::Cow;

/// A level with at most this many rows is solved in its eigenbasis.
const COARSEST: usize = 80;
/// The smoother damps the eigenvalues of D⁻¹ A from the largest down to this share of it.
const SMOOTHED_SHARE: f64 = 0.18;
/// Lanczos' estimate of the largest eigenvalue is from below, so it is raised by this factor.
const RADIUS_MARGIN: f64 = 1.05;

/// A smooth error has more energy in the coarse basis than it has itself, so its correction falls short.
/// Each coarse K is divided by this. The mass is right as it is.
const OVER_CORRECTION: f64 = 1.1;

/// A coarse level, and the way to it from the one above.
pub struct Coarsening {
    pub restriction: Matrix,
    pub prolongation: Matrix,
    pub level: Level,
}

impl Coarsening {
    fn empty() -> Self {
        let matrix = Matrix::empty;
        Self {
            restriction: matrix(),
            prolongation: matrix(),
            level: Level {
                matrix: matrix(),
                rows: Vec::new(),
            },
        }
    }
}

/// The weights of two Jacobi sweeps that make a Chebyshev polynomial.
pub type Smoother = [f64; 2];

fn chebyshev_weights(spectral_radius: f64) -> Smoother {
    let top = RADIUS_MARGIN * spectral_radius;
    let middle = 0.5 * top * (1.0 + SMOOTHED_SHARE);
    let half_width = 0.5 * top * (1.0 - SMOOTHED_SHARE);
    [1.0, -1.0].map(|sign| (middle + sign * half_width * std::f64::consts::FRAC_1_SQRT_2).recip())
}

fn soften(level: &mut Level) {
    level.matrix.scale(OVER_CORRECTION.recip());
    for row in &mut level.rows {
        row.sum /= OVER_CORRECTION;
        row.diagonal /= OVER_CORRECTION;
    }
}

/// The levels below `finest`, and a smoother for each level but the last two. The last is the
/// eigenbasis of the one before it, and its matrix is diagonal.
fn whole_hierarchy(finest: &Level) -> (Vec<Coarsening>, Vec<Smoother>) {
    let mut coarsenings = Vec::<Coarsening>::new();
    let mut smoothers = Vec::new();
    loop {
        let level = coarsenings.last().map_or(finest, |last| &last.level);
        if level.rows.len() <= COARSEST {
            let (basis, rows) = level.diagonalise();
            let matrix = assemble(rows.len(), rows.len(), |_, _| {});
            coarsenings.push(Coarsening {
                restriction: basis.transposed(),
                prolongation: basis,
                level: Level { matrix, rows },
            });
            return (coarsenings, smoothers);
        }
        let radius = level.spectral_radius();
        let (prolongation, restriction, mut level) = level.coarsen(smoothers.len(), radius);
        soften(&mut level);
        smoothers.push(chebyshev_weights(radius));
        coarsenings.push(Coarsening {
            restriction,
            prolongation,
            level,
        });
    }
}

/// A rank's part of the levels below the finest.
pub struct Hierarchy {
    pub coarsenings: Vec<Coarsening>,
    /// For each of those, the columns of its restriction, of its prolongation and of its matrix.
    pub columns: Vec<[Distribution; 3]>,
    pub smoothers: Vec<Smoother>,
    /// The entries of all levels over those of the finest; known on the first rank.
    pub complexity: f64,
}

impl Hierarchy {
    /// `finest` has this rank's rows.
    pub fn new(finest: &Level, columns: &Distribution) -> Self {
        let ranks = columns.ranks();
        let mut fine = columns.partition.clone();
        let gathered = (!ranks.is_single()).then(|| {
            let masses: Vec<f64> = finest.rows.iter().map(|row| row.mass).collect();
            Level::new(gather_rows(&finest.matrix, columns), &ranks.gather(&masses))
        });
        let whole = gathered.as_ref().unwrap_or(finest);
        let (coarsenings, smoothers) = if ranks.is_first() {
            whole_hierarchy(whole)
        } else {
            Default::default()
        };
        let coarse_entries: usize = coarsenings.iter().map(|c| c.level.matrix.nnz()).sum();
        let mut hierarchy = Self {
            coarsenings: Vec::new(),
            columns: Vec::new(),
            smoothers: ranks.broadcast(smoothers),
            complexity: 1.0 + coarse_entries as f64 / whole.matrix.nnz().max(1) as f64,
        };
        drop(gathered);
        let all = coarsenings
            .into_iter()
            .chain(std::iter::repeat_with(Coarsening::empty));
        for Coarsening {
            restriction,
            prolongation,
            level,
        } in all.take(hierarchy.smoothers.len() + 1)
        {
            let strongest = |row| {
                restriction
                    .entries(row)
                    .max_by(|a, b| a.1.total_cmp(&b.1))
                    .map_or(0, |entry| entry.0)
            };
            let coarse = fine.coarsened(
                ranks,
                level.rows.len(),
                (0..level.rows.len()).map(strongest),
            );
            let parts = [
                (restriction, &coarse, &fine),
                (prolongation, &fine, &coarse),
                (level.matrix, &coarse, &coarse),
            ];
            let [restriction, prolongation, matrix] = parts.map(|(matrix, rows, columns)| {
                scatter_rows(ranks, Cow::Owned(matrix), rows, columns)
            });
            hierarchy
                .columns
                .push([restriction.1, prolongation.1, matrix.1]);
            hierarchy.coarsenings.push(Coarsening {
                restriction: restriction.0.into_owned(),
                prolongation: prolongation.0.into_owned(),
                level: Level {
                    matrix: matrix.0.into_owned(),
                    rows: coarse.scatter(ranks, level.rows),
                },
            });
            fine = coarse;
        }
        hierarchy
    }
}

/// The vectors of a level.
#[derive(Clone, Copy)]
pub enum Vector {
    Rhs,
    /// D⁻¹ rhs at first, then the residual, and in the end the solution.
    X,
    /// The solution between sweeps. It stays zero on a level without a smoother.
    Smoothed,
}

#[derive(Clone, Copy)]
pub enum Operation {
    /// A Jacobi sweep from y = scale · from: to = y + weight · D⁻¹ (rhs − A y).
    Relax {
        from: Vector,
        to: Vector,
        scale: f64,
        weight: f64,
    },
    /// x = rhs − A smoothed.
    Residual,
    /// On the level below, rhs = Pᵀ from and x = D⁻¹ rhs.
    Restrict { from: Vector },
    /// x = smoothed + P x, the last x being that of the level below.
    Prolong,
}

/// An operation on every row of a level. The finest level is 0.
#[derive(Clone, Copy)]
pub struct Pass {
    pub level: usize,
    pub operation: Operation,
}

/// Two sweeps down and two up: six passes a level. In the eigenbasis, D⁻¹ rhs is the solution.
pub fn v_cycle(smoothers: &[Smoother]) -> Vec<Pass> {
    use Operation::{Prolong, Residual, Restrict};
    use Vector::{Rhs, Smoothed, X};
    let relax = |from, to, scale, weight| Operation::Relax {
        from,
        to,
        scale,
        weight,
    };
    let on = |level| move |operation| Pass { level, operation };
    let levels = smoothers.iter().enumerate();
    let down = levels.clone().flat_map(|(level, &[first, second])| {
        [
            relax(X, Smoothed, first, second),
            Residual,
            Restrict { from: X },
        ]
        .map(on(level))
    });
    let bottom = [Restrict { from: Rhs }, Prolong].map(on(smoothers.len()));
    let up = levels.rev().flat_map(|(level, &[first, second])| {
        [
            Prolong,
            relax(X, Smoothed, 1.0, first),
            relax(Smoothed, X, 1.0, second),
        ]
        .map(on(level))
    });
    down.chain(bottom).chain(up).collect()
}
