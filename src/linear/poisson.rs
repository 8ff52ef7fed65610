//! Solves (K + shift · M) x = −source, for a stiffness matrix K that may be singular.

use super::aggregation::Level;
use super::cg::{Cg, Control, Convergence};
use super::csr::Matrix;
use super::multigrid::Multigrid;
use super::shared_rows::narrow;
use super::sparse::{Operator, Product, Sliced, StartCycle};
use super::vectors::AddLow;
use crate::Result;
use crate::backend::{Backend, Buffer, Halo, Real};
use crate::parallel::Distribution;

pub struct Poisson<R: Real> {
    backend: Backend,
    operator: Operator<R>,
    multigrid: Option<Multigrid>,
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
        multigrid: bool,
        shifted: bool,
    ) -> Self {
        let (stiffness, columns) = narrow(stiffness, unknowns);
        let level = Level::new(stiffness, masses);
        let halo = Halo::new(backend, columns.clone());
        let matrix = Sliced::new(backend, &level.matrix, true);
        let operator = Operator::<R>::new(backend, matrix, halo.clone(), &level.rows, shifted);
        let multigrid = multigrid.then(|| {
            let rounded = operator.matrix.in_f32(backend);
            let operator = Operator::new(backend, rounded, halo, &level.rows, shifted);
            Multigrid::new(backend, level, &columns, operator, shifted)
        });
        let room = multigrid
            .as_ref()
            .map_or(0, Multigrid::room)
            .max(unknowns.held());
        let cg = Cg::new(
            backend,
            [unknowns.own(), room],
            1,
            false,
            multigrid.is_some(),
        );
        Self {
            backend: backend.clone(),
            source: backend.zeros(unknowns.held()),
            x: cg.x.resized(unknowns.held()),
            operator,
            multigrid,
            cg,
            product: backend.zeros(unknowns.own()),
            convergence: Convergence::new(backend),
        }
    }

    /// The operator complexity of the preconditioner: its matrix entries over those of K.
    pub fn complexity(&self) -> f64 {
        self.multigrid
            .as_ref()
            .map_or(1.0, |multigrid| multigrid.complexity)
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
            multigrid.cycle(&cg.low_r, &mut cg.z);
            backend.run(AddLow {
                input: &cg.z,
                out: &mut cg.x,
            });
        }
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
