//! The multigrid V-cycle, in f32 whatever the precision of the solve it preconditions.

use super::aggregation::Level;
use super::sparse::{Coarsen, Operator, Prolong, Relax, SLICE, Sliced};
use super::{Matrix, assemble};
use crate::backend::{Backend, Buffer};

/// A level with at most this many rows is solved in its eigenbasis.
const COARSEST: usize = 80;
/// The smoother damps the eigenvalues of D⁻¹ A from the largest down to this share of it.
const SMOOTHED_SHARE: f64 = 0.15;

struct Tier {
    operator: Operator<f32>,
    rhs: Buffer<f32>,
    /// D⁻¹ rhs when the cycle reaches this tier, and the solution when it leaves.
    x: Buffer<f32>,
}

/// How a tier reaches the next coarser one.
struct Descent {
    /// The weights of two Jacobi sweeps that make a Chebyshev polynomial. `None` above the
    /// eigenbasis, which is exact.
    smoother: Option<[f64; 2]>,
    scratch: Buffer<f32>,
    restriction: Sliced<f32>,
    prolongation: Sliced<f32>,
}

pub struct Multigrid {
    backend: Backend,
    tiers: Vec<Tier>,
    descents: Vec<Descent>,
    /// The entries of all levels over those of the finest.
    pub complexity: f64,
}

fn chebyshev_weights(spectral_radius: f64) -> [f64; 2] {
    let top = 1.05 * spectral_radius;
    let (middle, half_width) = (
        0.5 * top * (1.0 + SMOOTHED_SHARE),
        0.5 * top * (1.0 - SMOOTHED_SHARE),
    );
    [1.0, -1.0].map(|sign| (middle + sign * half_width * std::f64::consts::FRAC_1_SQRT_2).recip())
}

impl Multigrid {
    /// `operator` is `level` on the device; `rhs` and `x` are the cycle's input and output.
    pub fn new(
        backend: &Backend,
        mut level: Level,
        operator: Operator<f32>,
        [rhs, x]: [&Buffer<f32>; 2],
        shifted: bool,
    ) -> Self {
        let tiers = vec![Tier {
            operator,
            rhs: rhs.clone(),
            x: x.clone(),
        }];
        let mut multigrid = Self {
            backend: backend.clone(),
            tiers,
            descents: Vec::new(),
            complexity: 1.0,
        };
        let finest_entries = level.matrix.nnz().max(1) as f64;
        while level.rows.len() > COARSEST {
            let radius = level.spectral_radius();
            let (prolongation, restriction, coarse) =
                level.coarsen(multigrid.descents.len(), radius);
            let operator = Operator::new(
                backend,
                Sliced::new(backend, &coarse.matrix, true),
                &coarse.rows,
                shifted,
            );
            multigrid.push(
                Some(chebyshev_weights(radius)),
                &prolongation,
                &restriction,
                operator,
            );
            multigrid.complexity += coarse.matrix.nnz() as f64 / finest_entries;
            level = coarse;
        }
        let (basis, modes) = level.diagonalise();
        let no_couplings = Sliced::new(
            backend,
            &assemble(modes.len(), modes.len(), |_, _| {}),
            true,
        );
        let operator = Operator::new(backend, no_couplings, &modes, shifted);
        multigrid.push(None, &basis, &basis.transpose_view().to_csr(), operator);
        multigrid
    }

    fn push(
        &mut self,
        smoother: Option<[f64; 2]>,
        prolongation: &Matrix,
        restriction: &Matrix,
        operator: Operator<f32>,
    ) {
        let backend = &self.backend;
        self.descents.push(Descent {
            smoother,
            scratch: backend.zeros(prolongation.rows().next_multiple_of(SLICE)),
            restriction: Sliced::new(backend, restriction, false),
            prolongation: Sliced::new(backend, prolongation, false),
        });
        let len = operator.diagonal.len();
        self.tiers.push(Tier {
            operator,
            rhs: backend.zeros(len),
            x: backend.zeros(len),
        });
    }

    pub fn set_shift(&self, shift: f64) {
        self.tiers
            .iter()
            .for_each(|tier| tier.operator.set_shift(&self.backend, shift));
    }

    /// One V-cycle with two sweeps down and two up: six dispatches a level.
    pub fn cycle(&self) {
        let backend = &self.backend;
        let relax = |tier: &Tier, x, out, scale, weight| {
            let Operator {
                matrix:
                    Sliced {
                        starts,
                        columns,
                        values,
                    },
                diagonal,
                ..
            } = &tier.operator;
            backend.run(Relax {
                starts,
                columns,
                values,
                diagonal,
                rhs: &tier.rhs,
                x,
                out,
                scale,
                weight,
            });
        };
        let pairs = || self.tiers.iter().zip(&self.tiers[1..]).zip(&self.descents);
        for ((fine, coarse), descent) in pairs() {
            let mut residual = &fine.rhs;
            if let Some([first, second]) = descent.smoother {
                relax(fine, &fine.x, &descent.scratch, first, second);
                fine.operator
                    .residual(backend, 1.0, &fine.rhs, &descent.scratch, &fine.x);
                residual = &fine.x;
            }
            let (
                Sliced {
                    starts,
                    columns,
                    values,
                },
                diagonal,
            ) = (&descent.restriction, &coarse.operator.diagonal);
            backend.run(Coarsen {
                starts,
                columns,
                values,
                diagonal,
                x: residual,
                rhs: &coarse.rhs,
                out: &coarse.x,
            });
        }
        for ((fine, coarse), descent) in pairs().rev() {
            let Sliced {
                starts,
                columns,
                values,
            } = &descent.prolongation;
            backend.run(Prolong {
                starts,
                columns,
                values,
                base: &descent.scratch,
                x: &coarse.x,
                out: &fine.x,
            });
            if let Some([first, second]) = descent.smoother {
                relax(fine, &fine.x, &descent.scratch, 1.0, first);
                relax(fine, &descent.scratch, &fine.x, 1.0, second);
            }
        }
    }
}
