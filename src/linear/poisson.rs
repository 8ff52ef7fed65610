//! Solves (K + shift · M) x = −source, for a stiffness matrix K that may be singular.

use super::aggregation::Level;
use super::cg::{Cg, Control, Convergence};
use super::matrix::Matrix;
use super::multigrid::Multigrid;
use super::sparse::{Operator, Product, Sliced};
use crate::Result;
use crate::backend::{Backend, Buffer, Real};

pub struct Poisson<R: Real> {
    backend: Backend,
    operator: Operator<R>,
    multigrid: Option<Multigrid>,
    cg: Cg<R, f32>,
    product: Buffer<R>,
    padded_source: Buffer<R>,
    /// Minus the right side. Where K is singular it sums to zero over each connected part.
    pub source: Buffer<R>,
    /// The first guess, then the solution. It keeps its value in rows that K leaves empty.
    pub x: Buffer<R>,
    pub convergence: Convergence<R>,
}

impl<R: Real> Poisson<R> {
    /// `shifted` says whether the shift will ever be other than zero.
    pub fn new(
        backend: &Backend,
        stiffness: Matrix,
        masses: &[f64],
        multigrid: bool,
        shifted: bool,
    ) -> Self {
        let level = Level::new(stiffness, masses);
        let matrix = Sliced::new(backend, &level.matrix, true);
        let operator = Operator::<R>::new(backend, matrix, &level.rows, shifted);
        let len = operator.diagonal.len();
        let cg = Cg::new(backend, len, false, multigrid);
        let multigrid = multigrid.then(|| {
            let rounded = operator.matrix.in_f32(backend);
            let operator = Operator::new(backend, rounded, &level.rows, shifted);
            Multigrid::new(backend, level, operator, shifted)
        });
        let padded_source = backend.zeros(len);
        Self {
            backend: backend.clone(),
            source: padded_source.first(masses.len()),
            x: cg.x.first(masses.len()),
            operator,
            multigrid,
            cg,
            product: backend.zeros(len),
            padded_source,
            convergence: Convergence::new(backend),
        }
    }

    /// The operator complexity of the preconditioner: its matrix entries over those of K.
    pub fn complexity(&self) -> f64 {
        self.multigrid
            .as_ref()
            .map_or(1.0, |multigrid| multigrid.complexity)
    }

    pub fn solve(&mut self, shift: f64, control: Control) -> Result<()> {
        let Self {
            backend,
            operator,
            multigrid,
            cg,
            ..
        } = self;
        operator.set_shift(backend, shift);
        if let Some(multigrid) = multigrid {
            multigrid.set_shift(shift);
        }
        operator.residual(backend, -1.0, &self.padded_source, &cg.x, &mut cg.r);
        let (
            Sliced {
                starts,
                columns,
                values,
            },
            diagonal,
        ) = (&operator.matrix, &operator.diagonal);
        cg.solve(
            diagonal,
            &mut self.product,
            &mut self.convergence,
            control,
            |cg, out| {
                if let Some(multigrid) = multigrid {
                    multigrid.cycle(&cg.low_r, &mut cg.z);
                }
                backend.run(Product {
                    starts,
                    columns,
                    values,
                    diagonal,
                    r: &cg.r,
                    x: &cg.z,
                    out,
                });
            },
        )
    }
}
