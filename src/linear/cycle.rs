//! The levels of multigrid and the passes of its V-cycle over them, as the host plans them.

use super::aggregation::Level;
use super::matrix::{Matrix, assemble};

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

/// The weights of two Jacobi sweeps that make a Chebyshev polynomial.
pub type Smoother = [f64; 2];

fn chebyshev_weights(spectral_radius: f64) -> Smoother {
    let top = RADIUS_MARGIN * spectral_radius;
    let (middle, half_width) = (
        0.5 * top * (1.0 + SMOOTHED_SHARE),
        0.5 * top * (1.0 - SMOOTHED_SHARE),
    );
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
pub fn hierarchy(finest: &Level) -> (Vec<Coarsening>, Vec<Smoother>) {
    let (mut coarsenings, mut smoothers) = (Vec::<Coarsening>::new(), Vec::new());
    loop {
        let level = coarsenings.last().map_or(finest, |last| &last.level);
        if level.rows.len() <= COARSEST {
            let (basis, rows) = level.diagonalise();
            let matrix = assemble(rows.len(), rows.len(), |_, _| {});
            coarsenings.push(Coarsening {
                restriction: basis.transpose_view().to_csr(),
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
