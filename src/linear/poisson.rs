//! Solves (K + shift · M) x = −source, for a stiffness matrix K that may be singular.

use super::aggregation::Level;
use super::cg::{Cg, Control, Convergence};
use super::cholesky::Cholesky;
use super::csr::Matrix;
use super::multigrid::Multigrid;
use super::shared_rows::narrow;
use super::sparse::{Operator, Product, Sliced, StartCycle};
use crate::Result;
use crate::backend::{Backend, Buffer, Halo, Real};
use crate::parallel::Distribution;
use glam::DVec2;

/// What preconditions CG.
#[derive(Clone, Copy)]
pub enum Preconditioning<'a> {
    Jacobi,
    Multigrid,
    /// With the place of each row. It is for one CPU, one connected part and no shift. Multigrid stands in where the factor would be too large.
    Cholesky(&'a [DVec2]),
}

pub struct Poisson<R: Real> {
    backend: Backend,
    operator: Operator<R>,
    multigrid: Option<Multigrid>,
    factor: Option<Cholesky>,
    cg: Cg<R, f32>,
    product: Buffer<R>,

    /// Minus the right side. Where K is singular it sums to zero over each connected part.
    pub source: Buffer<R>,
    /// The first guess, then the solution. It keeps its value in rows that K leaves empty, and its halo is not kept.
    pub x: Buffer<R>,
    pub convergence: Convergence<R>,
}

impl<R: Real> Poisson<R> {
    /// `stiffness` has the rows that this rank owns of the `unknowns`. `shifted` says whether the shift will ever be other than zero.
    pub fn new(
        backend: &Backend,
        stiffness: Matrix,
        unknowns: &Distribution,
        masses: &[f64],
        preconditioning: Preconditioning,
        shifted: bool,
    ) -> Self {
        let (stiffness, columns) = narrow(stiffness, unknowns);
        let factor = match preconditioning {
            Preconditioning::Cholesky(points) => Cholesky::new(backend, &stiffness, points),
            _ => None,
        };
        let is_preconditioned = !matches!(preconditioning, Preconditioning::Jacobi);
        let level = Level::new(stiffness, masses);
        let halo = Halo::new(backend, columns.clone());
        let matrix = Sliced::new(backend, &level.matrix, true);
        let operator = Operator::<R>::new(backend, matrix, halo.clone(), &level.rows, shifted);
        let multigrid = (is_preconditioned && factor.is_none()).then(|| {
            let rounded = operator.matrix.in_f32(backend);
            let operator = Operator::new(backend, rounded, halo, &level.rows, shifted);
            Multigrid::new(backend, level, &columns, operator, shifted)
        });
        let room = multigrid
            .as_ref()
            .map_or(0, Multigrid::room)
            .max(unknowns.held());
        let cg = Cg::new(backend, [unknowns.own(), room], 1, false, is_preconditioned);
        Self {
            backend: backend.clone(),
            source: backend.zeros(unknowns.held()),
            x: cg.x.resized(unknowns.held()),
            operator,
            multigrid,
            factor,
            cg,
            product: backend.zeros(unknowns.own()),
            convergence: Convergence::new(backend),
        }
    }

    /// The operator complexity of the preconditioner: its matrix entries over those of K.
    pub fn complexity(&self) -> f64 {
        let of_multigrid = self
            .multigrid
            .as_ref()
            .map(|multigrid| multigrid.complexity);
        (self.factor.as_ref()).map_or(of_multigrid.unwrap_or(1.0), |factor| factor.complexity)
    }

    /// Improves x by so many V-cycles, without a shift. Unlike as many iterations of CG, that
    /// is linear in the source, treats small cells as it does large ones, and needs no sums.
    pub fn improve(&mut self, cycles: u32) {
        let Self {
            backend,
            operator,
            cg,
            ..
        } = self;
        let multigrid = self.multigrid.as_mut().expect("cycles need multigrid");
        for _ in 0..cycles {
            backend.run(StartCycle {
                starts: &operator.matrix.starts,
                columns: &operator.matrix.columns,
                values: &operator.matrix.values,
                diagonal: &operator.diagonal,
                source: &self.source,
                x: &operator.halo.extend(&cg.x),
                r: &mut cg.low_r,
                z: &mut cg.z,
            });
            multigrid.add_cycle(&cg.low_r, &mut cg.z, &mut cg.x);
        }
    }

    pub fn solve(&mut self, shift: f64, control: Control) -> Result<()> {
        let Self {
            backend,
            operator,
            multigrid,
            factor,
            cg,
            ..
        } = self;
        operator.set_shift(backend, shift);
        if let Some(multigrid) = multigrid {
            multigrid.set_shift(shift);
        }
        operator.residual(backend, -1.0, &self.source, &cg.x, &mut cg.r);
        let Sliced {
            starts,
            columns,
            values,
        } = &operator.matrix;
        let diagonal = &operator.diagonal;
        cg.solve(
            diagonal,
            &mut self.product,
            &mut self.convergence,
            control,
            |cg, out| {
                if let Some(multigrid) = multigrid {
                    multigrid.cycle(&cg.low_r, &mut cg.z);
                } else if let Some(factor) = factor {
                    factor.solve(backend, &cg.low_r, &mut cg.z);
                }
                backend.run(Product {
                    starts,
                    columns,
                    values,
                    diagonal,
                    r: &cg.r,
                    x: &operator.halo.extend(&cg.z),
                    out,
                });
            },
        )
    }
}
