//! The set-up of smoothed-aggregation multigrid (Vaněk, Mandel and Brezina), on the host.

use super::matrix::{
    Matrix, TASK_ROWS, accumulate, assemble, entries, noise, row_range, triple_product,
};
use super::sparse::Row;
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

/// Adds up a term for each block of [`TASK_ROWS`] rows, in order. `term` also gets the block's first row.
fn sum_blocks<B>(
    blocks: impl IndexedParallelIterator<Item = B>,
    term: impl Fn(usize, B) -> f64 + Sync,
) -> f64 {
    let terms = blocks
        .enumerate()
        .map(|(index, block)| term(index * TASK_ROWS, block));
    terms.collect::<Vec<_>>().iter().sum()
}

/// Which entries of a matrix are strong couplings.
struct Strong<'a> {
    matrix: &'a Matrix,
    is_strong: Vec<bool>,
}

impl Strong<'_> {
    #[inline(always)]
    fn entries(&self, i: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        let marked = entries(self.matrix, i).zip(&self.is_strong[row_range(self.matrix, i)]);
        marked.filter_map(|(entry, &is_strong)| is_strong.then_some(entry))
    }
}

impl Level {
    pub fn new(matrix: Matrix, masses: &[f64]) -> Self {
        let row = |i: usize| {
            let exact = |value: f64| if value.abs() < ROUND_OFF { 0.0 } else { value };
            let (mut sum, mut diagonal) = (0.0, 0.0);
            for (j, value) in entries(&matrix, i) {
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
        let rows = (0..matrix.rows()).into_par_iter().map(row).collect();
        Self { matrix, rows }
    }

    #[inline]
    fn is_unknown(&self, i: usize) -> bool {
        self.rows[i].diagonal > 0.0
    }

    /// The largest eigenvalue of D⁻¹ K, from below, by Lanczos' method.
    pub fn spectral_radius(&self) -> f64 {
        /// Enough to come within the margin that the smoother adds.
        const STEPS: usize = 16;
        let scale: Vec<f64> = self
            .rows
            .iter()
            .map(|row| {
                if row.diagonal > 0.0 {
                    row.diagonal.sqrt().recip()
                } else {
                    0.0
                }
            })
            .collect();
        // The last two Lanczos vectors, not normalised, and D^(−1/2) times the last.
        let mut current: Vec<f64> = (0..scale.len()).map(noise).collect();
        let mut previous = vec![0.0; scale.len()];
        let mut scaled = vec![0.0; scale.len()];
        let (mut previous_norm, mut alpha) = (1.0, 0.0);
        let mut tridiagonal = nalgebra::DMatrix::zeros(STEPS, STEPS);
        for step in 0..STEPS {
            let along_previous = alpha / previous_norm;
            let blocks = current
                .par_chunks_mut(TASK_ROWS)
                .zip(scaled.par_chunks_mut(TASK_ROWS));
            let norm = sum_blocks(blocks, |first, (current, scaled)| {
                let given = previous[first..].iter().zip(&scale[first..]);
                let rows = current.iter_mut().zip(scaled).zip(given);
                rows.map(|((own, scaled), (previous, scale))| {
                    *own -= along_previous * previous;
                    *scaled = scale * *own;
                    *own * *own
                })
                .sum()
            })
            .sqrt();
            if norm < ROUND_OFF {
                break;
            }
            let (per_norm, beta) = (norm.recip(), norm / previous_norm);
            alpha = per_norm
                * sum_blocks(previous.par_chunks_mut(TASK_ROWS), |first, block| {
                    let mut sum = 0.0;
                    for (i, next) in (first..).zip(block) {
                        let terms = entries(&self.matrix, i).map(|(j, value)| value * scaled[j]);
                        *next = scale[i] * per_norm * terms.sum::<f64>() - beta * *next;
                        sum += *next * current[i];
                    }
                    sum
                });
            std::mem::swap(&mut current, &mut previous);
            previous_norm = norm;
            tridiagonal[(step, step)] = alpha;
            if step > 0 {
                (tridiagonal[(step, step - 1)], tridiagonal[(step - 1, step)]) = (norm, norm);
            }
        }
        tridiagonal.symmetric_eigenvalues().max().max(1.0)
    }

    /// A row that has no strong coupling takes all that it has.
    fn strong(&self, strength: f64) -> Strong<'_> {
        let mut is_strong = vec![false; self.matrix.nnz()];
        for (i, row) in self.rows.iter().enumerate() {
            let marks = &mut is_strong[row_range(&self.matrix, i)];
            let (least, mut any) = (strength * strength * row.diagonal, false);
            let is_coupling = |j: usize| (j != i) & self.is_unknown(j);
            for (mark, (j, value)) in marks.iter_mut().zip(entries(&self.matrix, i)) {
                *mark = is_coupling(j)
                    & (value < 0.0)
                    & (value * value > least * self.rows[j].diagonal);
                any |= *mark;
            }
            if !any {
                for (mark, (j, _)) in marks.iter_mut().zip(entries(&self.matrix, i)) {
                    *mark = is_coupling(j);
                }
            }
        }
        Strong {
            matrix: &self.matrix,
            is_strong,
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
        (
            (0..self.rows.len()).into_par_iter().map(join).collect(),
            count as usize,
        )
    }

    /// The prolongation from the next level, its transpose, and that level.
    ///
    /// P is the aggregates' indicator functions after one Jacobi sweep over the strong couplings.
    /// The coarse mass is lumped, so that a shift stays on the diagonal.
    pub fn coarsen(&self, depth: usize, spectral_radius: f64) -> (Matrix, Matrix, Level) {
        let strong = self.strong(STRENGTH / f64::from(1 << depth));
        let (aggregates, count) = self.aggregate(&strong);
        let prolongation = accumulate(self.rows.len(), count, |i, row| {
            if aggregates[i] == NONE {
                return;
            }
            let weight = 4.0 / (3.0 * spectral_radius * self.rows[i].diagonal);
            let to_fixed: f64 = entries(&self.matrix, i)
                .filter(|&(j, _)| !self.is_unknown(j))
                .map(|entry| entry.1)
                .sum();
            let mut own = 1.0 - weight * (self.rows[i].sum - to_fixed);
            let couplings = strong.entries(i).filter(|&(j, _)| aggregates[j] != NONE);
            row.add(couplings.map(|(j, value)| {
                own += weight * value;
                (aggregates[j] as usize, -weight * value)
            }));
            row.add([(aggregates[i] as usize, own)]);
        });
        let restriction = prolongation.transpose_view().to_csr();
        let matrix = triple_product(&restriction, &self.matrix, &prolongation);
        let mass = |i| {
            entries(&restriction, i)
                .map(|(j, value)| value.abs() * self.rows[j].mass)
                .sum()
        };
        let masses: Vec<f64> = (0..count).into_par_iter().map(mass).collect();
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
