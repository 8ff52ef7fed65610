//! The multigrid V-cycle, in f32 whatever the precision of the solve it preconditions.

use super::aggregation::Level;
use super::matrix::{Matrix, assemble};
use super::sparse::{Operator, Prolong, Restrict, SLICE, Sliced};
use crate::backend::{Backend, Buffer};

/// A level with at most this many rows is solved in its eigenbasis.
const COARSEST: usize = 80;
/// The smoother damps the eigenvalues of D⁻¹ A from the largest down to this share of it.
const SMOOTHED_SHARE: f64 = 0.15;
/// Lanczos' estimate of the largest eigenvalue is from below, so it is raised by this factor.
const RADIUS_MARGIN: f64 = 1.05;

/// The way from a level to the next coarser one, and that level's matrix and vectors.
struct Coarsening {
    /// The weights of two Jacobi sweeps that make a Chebyshev polynomial. `None` above the
    /// eigenbasis, which is exact.
    smoother: Option<[f64; 2]>,
    /// The fine level's solution between sweeps.
    smoothed: Buffer<f32>,
    restriction: Sliced<f32>,
    prolongation: Sliced<f32>,
    operator: Operator<f32>,
    rhs: Buffer<f32>,
    x: Buffer<f32>,
}

pub struct Multigrid {
    backend: Backend,
    finest: Operator<f32>,
    coarser: Vec<Coarsening>,
    /// The entries of all levels over those of the finest.
    pub complexity: f64,
}

fn chebyshev_weights(spectral_radius: f64) -> [f64; 2] {
    let top = RADIUS_MARGIN * spectral_radius;
    let (middle, half_width) = (
        0.5 * top * (1.0 + SMOOTHED_SHARE),
        0.5 * top * (1.0 - SMOOTHED_SHARE),
    );
    [1.0, -1.0].map(|sign| (middle + sign * half_width * std::f64::consts::FRAC_1_SQRT_2).recip())
}

impl Coarsening {
    fn new(
        backend: &Backend,
        smoother: Option<[f64; 2]>,
        prolongation: &Matrix,
        restriction: &Matrix,
        operator: Operator<f32>,
    ) -> Self {
        Self {
            smoother,
            smoothed: backend.zeros(prolongation.rows().next_multiple_of(SLICE)),
            restriction: Sliced::new(backend, restriction, false),
            prolongation: Sliced::new(backend, prolongation, false),
            rhs: backend.zeros(operator.diagonal.len()),
            x: backend.zeros(operator.diagonal.len()),
            operator,
        }
    }
}

impl Multigrid {
    /// `finest` is `level` on the device.
    pub fn new(backend: &Backend, mut level: Level, finest: Operator<f32>, shifted: bool) -> Self {
        let (mut coarser, mut complexity) = (Vec::new(), 1.0);
        let finest_entries = level.matrix.nnz().max(1) as f64;
        let upload = |matrix: &Matrix, rows: &[_]| {
            Operator::new(backend, Sliced::new(backend, matrix, true), rows, shifted)
        };
        while level.rows.len() > COARSEST {
            let radius = level.spectral_radius();
            let (prolongation, restriction, coarse) = level.coarsen(coarser.len(), radius);
            let (smoother, operator) = (
                Some(chebyshev_weights(radius)),
                upload(&coarse.matrix, &coarse.rows),
            );
            coarser.push(Coarsening::new(
                backend,
                smoother,
                &prolongation,
                &restriction,
                operator,
            ));
            complexity += coarse.matrix.nnz() as f64 / finest_entries;
            level = coarse;
        }
        let (basis, modes) = level.diagonalise();
        let operator = upload(&assemble(modes.len(), modes.len(), |_, _| {}), &modes);
        coarser.push(Coarsening::new(
            backend,
            None,
            &basis,
            &basis.transpose_view().to_csr(),
            operator,
        ));
        Self {
            backend: backend.clone(),
            finest,
            coarser,
            complexity,
        }
    }

    pub fn set_shift(&mut self, shift: f64) {
        self.finest.set_shift(&self.backend, shift);
        for level in &mut self.coarser {
            level.operator.set_shift(&self.backend, shift);
        }
    }

    /// Turns `x` from D⁻¹ rhs into the result of one V-cycle.
    pub fn cycle(&mut self, rhs: &Buffer<f32>, x: &mut Buffer<f32>) {
        cycle(&self.backend, &self.finest, &mut self.coarser, rhs, x);
    }
}

/// Two sweeps down and two up: six dispatches a level. In the eigenbasis, D⁻¹ rhs is the solution.
fn cycle(
    backend: &Backend,
    operator: &Operator<f32>,
    coarser: &mut [Coarsening],
    rhs: &Buffer<f32>,
    x: &mut Buffer<f32>,
) {
    let Some((coarse, coarser)) = coarser.split_first_mut() else {
        return;
    };
    let residual = match coarse.smoother {
        Some([first, second]) => {
            operator.relax(backend, rhs, first, x, second, &mut coarse.smoothed);
            operator.residual(backend, 1.0, rhs, &coarse.smoothed, x);
            &*x
        }
        None => rhs,
    };
    let Sliced {
        starts,
        columns,
        values,
    } = &coarse.restriction;
    backend.run(Restrict {
        starts,
        columns,
        values,
        diagonal: &coarse.operator.diagonal,
        x: residual,
        rhs: &mut coarse.rhs,
        out: &mut coarse.x,
    });
    cycle(
        backend,
        &coarse.operator,
        coarser,
        &coarse.rhs,
        &mut coarse.x,
    );
    let Sliced {
        starts,
        columns,
        values,
    } = &coarse.prolongation;
    backend.run(Prolong {
        starts,
        columns,
        values,
        base: &coarse.smoothed,
        x: &coarse.x,
        out: x,
    });
    if let Some([first, second]) = coarse.smoother {
        operator.relax(backend, rhs, 1.0, x, first, &mut coarse.smoothed);
        operator.relax(backend, rhs, 1.0, &coarse.smoothed, second, x);
    }
}
