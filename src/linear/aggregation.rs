//! The set-up of smoothed-aggregation multigrid (Vaněk, Mandel and Brezina), on the host.

use super::assembly::{TASK_ROWS, accumulate, assemble, triple_product};
use super::csr::Matrix;
use super::lanczos::largest_off_diagonal_eigenvalue;
use super::sparse::Row;
use crate::backend::tabulate;
use rayon::prelude::*;

/// A coupling is strong if −a_ij exceeds this times √(a_ii a_jj). Halved on each coarser level.
const STRENGTH: f64 = 0.08;
/// A diagonal entry or row sum this far below the finest level's entries, which are about one, is
/// the round-off of a zero.
const ROUND_OFF: f64 = 1e-9;
/// Couplings within this share of the diagonal count as equal, so that round-off, and with it the
/// choice of units, does not decide which aggregate a row joins.
const COUPLING_RESOLUTION: f64 = 1.0 / 1024.0;
/// Eigenvalues of the coarsest level below this share of the largest are the round-off of a zero.
const NULL_EIGENVALUE: f64 = 1e-14;
/// A null mode is inverted as if its eigenvalue were at least this share of the lowest other one.
/// A tiny shift would otherwise amplify round-off in it; CG makes up the rest.
const NULL_FLOOR: f64 = 1e-3;
const NONE: u32 = u32::MAX;

/// K and the diagonal of M on one level. Rows without a diagonal entry are not unknowns.
pub struct Level {
    pub matrix: Matrix,
    pub rows: Vec<Row>,
}

/// Which entries of a matrix are strong couplings.
struct Strong<'a> {
    matrix: &'a Matrix,
    is_strong: Vec<bool>,
}

impl Strong<'_> {
    #[inline(always)]
    fn entries(&self, i: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        let marked = self
            .matrix
            .entries(i)
            .zip(&self.is_strong[self.matrix.row_range(i)]);
        marked.filter_map(|(entry, &is_strong)| is_strong.then_some(entry))
    }
}

impl Level {
    pub fn new(matrix: Matrix, masses: &[f64]) -> Self {
        let row = |i: usize| {
            let exact = |value: f64| if value.abs() < ROUND_OFF { 0.0 } else { value };
            let (mut sum, mut diagonal) = (0.0, 0.0);
            for (j, value) in matrix.entries(i) {
                sum += value;
                diagonal += value * f64::from(j == i);
            }
            Row {
                sum: exact(sum),
                diagonal: exact(diagonal),
                mass: masses[i],
                floor: 0.0,
            }
        };
        let rows = tabulate(matrix.rows(), row);
        Self { matrix, rows }
    }

    #[inline]
    fn is_unknown(&self, i: usize) -> bool {
        self.rows[i].diagonal > 0.0
    }

    /// The largest eigenvalue of D⁻¹ K, from below.
    pub fn spectral_radius(&self) -> f64 {
        let scale = |row: &Row| match row.diagonal > 0.0 {
            true => row.diagonal.sqrt().recip(),
            false => 0.0,
        };
        let scales: Vec<f64> = tabulate(self.rows.len(), |row| scale(&self.rows[row]));
        1.0 + largest_off_diagonal_eigenvalue(&self.matrix, &scales).max(0.0)
    }

    /// A row that has no strong coupling takes all that it has.
    fn strong(&self, strength: f64) -> Strong<'_> {
        let mark_block = |first: usize| {
            let mut marks = Vec::new();
            for (i, row) in self.rows.iter().enumerate().skip(first).take(TASK_ROWS) {
                let start = marks.len();
                let least = strength * strength * row.diagonal;
                let row = self.matrix.entries(i);
                let mut any = false;
                marks.extend(row.clone().map(|(j, value)| {
                    let other = self.rows[j].diagonal;
                    let is_strong =
                        (j != i) & (other > 0.0) & (value < 0.0) & (value * value > least * other);
                    any |= is_strong;
                    is_strong
                }));
                if !any {
                    marks.truncate(start);
                    marks.extend(row.map(|(j, _)| j != i && self.is_unknown(j)));
                }
            }
            marks
        };
        let firsts = (0..self.rows.len()).into_par_iter().step_by(TASK_ROWS);
        Strong {
            matrix: &self.matrix,
            is_strong: firsts.map(mark_block).collect::<Vec<_>>().concat(),
        }
    }

    /// The aggregate of each row, and how many there are. A row whose neighbours are all free
    /// starts one; the rest join the one they are most strongly coupled to. A row coupled to
    /// nothing joins none, since smoothing solves it.
    fn aggregate(&self, strong: &Strong) -> (Vec<u32>, usize) {
        let mut aggregates = vec![NONE; self.rows.len()];
        let mut count = 0;
        for i in (0..self.rows.len()).filter(|&i| self.is_unknown(i)) {
            if aggregates[i] != NONE {
                continue;
            }
            let mut neighbours = strong.entries(i).peekable();
            if neighbours.peek().is_some() && neighbours.clone().all(|(j, _)| aggregates[j] == NONE)
            {
                neighbours
                    .map(|(j, _)| j)
                    .chain([i])
                    .for_each(|j| aggregates[j] = count);
                count += 1;
            }
        }
        let join = |i: usize| match aggregates[i] {
            NONE if self.is_unknown(i) => {
                (strong.entries(i).filter(|&(j, _)| aggregates[j] != NONE))
                    .min_by_key(|&(_, value)| {
                        (value / self.rows[i].diagonal / COUPLING_RESOLUTION).round() as i64
                    })
                    .map_or(NONE, |(j, _)| aggregates[j])
            }
            own => own,
        };
        (tabulate(self.rows.len(), join), count as usize)
    }

    /// The prolongation from the next level, its transpose, and that level.
    ///
    /// P is the aggregates' indicator functions after one Jacobi sweep over the strong couplings.
    /// The coarse mass is lumped, so that a shift stays on the diagonal.
    pub fn coarsen(&self, depth: usize, spectral_radius: f64) -> (Matrix, Matrix, Level) {
        let strong = self.strong(STRENGTH / f64::from(1 << depth));
        let (aggregates, count) = self.aggregate(&strong);
        let has_fixed = (0..self.rows.len()).any(|i| !self.is_unknown(i));
        let prolongation = accumulate(self.rows.len(), count, |i, row| {
            if aggregates[i] == NONE {
                return;
            }
            let weight = 4.0 / (3.0 * spectral_radius * self.rows[i].diagonal);
            let mut to_fixed = 0.0;
            if has_fixed {
                let fixed = self.matrix.entries(i).filter(|&(j, _)| !self.is_unknown(j));
                to_fixed = fixed.map(|entry| entry.1).sum();
            }
            let mut own = 1.0 - weight * (self.rows[i].sum - to_fixed);
            let couplings = strong.entries(i).filter(|&(j, _)| aggregates[j] != NONE);
            row.add(couplings.map(|(j, value)| {
                own += weight * value;
                (aggregates[j] as usize, -weight * value)
            }));
            row.add([(aggregates[i] as usize, own)]);
        });
        let restriction = prolongation.transposed();
        let matrix = triple_product(&restriction, &self.matrix, &prolongation);
        let mass = |i| {
            restriction
                .entries(i)
                .map(|(j, value)| value.abs() * self.rows[j].mass)
                .sum()
        };
        let masses: Vec<f64> = tabulate(count, mass);
        (prolongation, restriction, Level::new(matrix, &masses))
    }

    /// The eigenvectors Q of K v = λ M v as columns, and a row for each. In that basis K + shift · M
    /// is diagonal for every shift, so the coarsest level is solved without a new factorisation.
    pub fn diagonalise(&self) -> (Matrix, Vec<Row>) {
        let unknowns: Vec<usize> = (0..self.rows.len())
            .filter(|&i| self.rows[i].mass > 0.0)
            .collect();
        let count = unknowns.len();
        if count == 0 {
            return (assemble(self.rows.len(), 0, |_, _| {}), Vec::new());
        }
        let scale = |i: usize| self.rows[i].mass.sqrt().recip();
        let entry = |i: usize, j: usize| {
            self.matrix
                .get(i, j)
                .map_or(0.0, |value| value * scale(i) * scale(j))
        };
        let eigen =
            nalgebra::DMatrix::from_fn(count, count, |i, j| entry(unknowns[i], unknowns[j]))
                .symmetric_eigen();
        let basis = assemble(self.rows.len(), count, |i, row| {
            if let Ok(rank) = unknowns.binary_search(&i) {
                row.extend(
                    (0..count)
                        .map(|mode| (mode as u32, eigen.eigenvectors[(rank, mode)] * scale(i))),
                );
            }
        });
        // The constant on a closed part has the eigenvalue zero.
        let total_mass: f64 = self.rows.iter().map(|row| row.mass).sum();
        let is_null =
            |value: f64| value < ROUND_OFF / total_mass + NULL_EIGENVALUE * eigen.eigenvalues.max();
        let lowest = eigen
            .eigenvalues
            .iter()
            .copied()
            .filter(|&value| !is_null(value))
            .reduce(f64::min);
        let floor = NULL_FLOOR * lowest.unwrap_or(total_mass.recip());
        let row = |&value: &f64| Row {
            sum: 0.0,
            diagonal: if is_null(value) { 0.0 } else { value },
            mass: 1.0,
            floor,
        };
        (basis, eigen.eigenvalues.iter().map(row).collect())
    }
}
