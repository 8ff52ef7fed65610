//! Solves (K + shift · M) x = −source, for a stiffness matrix K that may be singular.

use super::aggregation::Level;
use super::multigrid::Multigrid;
use super::sparse::{Operator, Product, Sliced};
use super::{Cg, Goal, Matrix, Pace, Solve};
use crate::Result;
use crate::backend::{Backend, Buffer, Real};

pub struct Poisson<R: Real> {
    backend: Backend,
    operator: Operator<R>,
    multigrid: Option<Multigrid>,
    cg: Cg<R, f32>,
    padded_source: Buffer<R>,
    /// Minus the right side. Where K is singular it sums to zero over each connected part.
    pub source: Buffer<R>,
    /// The first guess, then the solution. It keeps its value in rows that K leaves empty.
    pub x: Buffer<R>,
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
        let operator = Operator::<R>::new(
            backend,
            Sliced::new(backend, &level.matrix, true),
            &level.rows,
            shifted,
        );
        let len = operator.diagonal.len();
        let cg = Cg::new(
            backend,
            backend.zeros(len),
            &operator.diagonal,
            false,
            multigrid,
        );
        let multigrid = multigrid.then(|| {
            let rounded = operator.matrix.in_f32(backend, &level.matrix);
            let operator = Operator::new(backend, rounded, &level.rows, shifted);
            Multigrid::new(backend, level, operator, [&cg.low_r, &cg.z], shifted)
        });
        let padded_source = backend.zeros(len);
        let (source, x) = (padded_source.first(masses.len()), cg.x.first(masses.len()));
        Self {
            backend: backend.clone(),
            operator,
            multigrid,
            cg,
            padded_source,
            source,
            x,
        }
    }

    /// The operator complexity of the preconditioner: its matrix entries over those of K.
    pub fn complexity(&self) -> f64 {
        self.multigrid
            .as_ref()
            .map_or(1.0, |multigrid| multigrid.complexity)
    }

    pub fn solve(&self, shift: f64, solve: &Solve<R>, goal: Goal, pace: Pace) -> Result<()> {
        let Self {
            backend,
            operator,
            cg,
            ..
        } = self;
        operator.set_shift(backend, shift);
        self.multigrid
            .iter()
            .for_each(|multigrid| multigrid.set_shift(shift));
        operator.residual(backend, -1.0, &self.padded_source, &cg.x, &cg.r);
        cg.solve(solve, goal, pace, || {
            self.multigrid.iter().for_each(Multigrid::cycle);
            let Sliced {
                starts,
                columns,
                values,
            } = &operator.matrix;
            backend.run(Product {
                starts,
                columns,
                values,
                diagonal: &operator.diagonal,
                r: &cg.r,
                x: &cg.z,
                out: &cg.w,
            });
        })
    }
}
