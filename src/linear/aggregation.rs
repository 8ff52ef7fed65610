//! The set-up of smoothed-aggregation multigrid (Vaněk, Mandel and Brezina), on the host.

use super::matrix::{Matrix, assemble, entries, noise};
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

impl Level {
    pub fn new(matrix: Matrix, masses: &[f64]) -> Self {
        let row = |i: usize| {
            let exact = |value: f64| if value.abs() < ROUND_OFF { 0.0 } else { value };
            let sum = exact(entries(&matrix, i).map(|(_, value)| value).sum());
            Row {
                sum,
                diagonal: exact(matrix.get(i, i).copied().unwrap_or(0.0)),
                mass: masses[i],
                floor: 0.0,
            }
        };
        let rows = (0..matrix.rows()).into_par_iter().map(row).collect();
        Self { matrix, rows }
    }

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
        let mut next: Vec<f64> = (0..scale.len()).map(noise).collect();
        let mut current = vec![0.0; scale.len()];
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let mut tridiagonal = nalgebra::DMatrix::zeros(STEPS, STEPS);
        for step in 0..STEPS {
            let norm = dot(&next, &next).sqrt();
            if norm < ROUND_OFF {
                break;
            }
            let previous = std::mem::replace(
                &mut current,
                next.iter().map(|value| value / norm).collect(),
            );
            next.par_iter_mut()
                .enumerate()
                .with_min_len(4096)
                .for_each(|(i, out)| {
                    let product: f64 = entries(&self.matrix, i)
                        .map(|(j, value)| value * scale[j] * current[j])
                        .sum();
                    *out = scale[i] * product - norm * previous[i];
                });
            let alpha = dot(&next, &current);
            next.iter_mut()
                .zip(&current)
                .for_each(|(value, own)| *value -= alpha * own);
            tridiagonal[(step, step)] = alpha;
            if step > 0 {
                (tridiagonal[(step, step - 1)], tridiagonal[(step - 1, step)]) = (norm, norm);
            }
        }
        tridiagonal.symmetric_eigenvalues().max().max(1.0)
    }

    /// The strong couplings of a row. One that has none takes all that it has.
    fn strong(&self, i: usize, strength: f64) -> impl Iterator<Item = (usize, f64)> + Clone {
        let others = entries(&self.matrix, i).filter(move |&(j, _)| j != i && self.is_unknown(j));
        let is_strong = move |&(j, value): &(usize, f64)| {
            value < 0.0
                && value * value
                    > strength * strength * self.rows[i].diagonal * self.rows[j].diagonal
        };
        let any = others.clone().any(|entry| is_strong(&entry));
        others.filter(move |entry| !any || is_strong(entry))
    }

    /// The aggregate of each row, and how many there are. A row whose neighbours are all free
    /// starts one; the rest join the one they are most strongly coupled to. A row coupled to
    /// nothing joins none, since smoothing solves it.
    fn aggregate(&self, strength: f64) -> (Vec<u32>, usize) {
        let mut aggregates = vec![NONE; self.rows.len()];
        let mut count = 0;
        for i in (0..self.rows.len()).filter(|&i| self.is_unknown(i)) {
            if aggregates[i] != NONE {
                continue;
            }
            let mut neighbours = self.strong(i, strength).peekable();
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
            NONE if self.is_unknown(i) => (self
                .strong(i, strength)
                .filter(|&(j, _)| aggregates[j] != NONE))
            .min_by_key(|&(_, value)| {
                (value / self.rows[i].diagonal / COUPLING_RESOLUTION).round() as i64
            })
            .map_or(NONE, |(j, _)| aggregates[j]),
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
        let strength = STRENGTH / f64::from(1 << depth);
        let (aggregates, count) = self.aggregate(strength);
        let prolongation = assemble(self.rows.len(), count, |i, row| {
            if aggregates[i] == NONE {
                return;
            }
            let weight = 4.0 / (3.0 * spectral_radius * self.rows[i].diagonal);
            let to_fixed: f64 = entries(&self.matrix, i)
                .filter(|&(j, _)| !self.is_unknown(j))
                .map(|entry| entry.1)
                .sum();
            let mut own = 1.0 - weight * (self.rows[i].sum - to_fixed);
            for (j, value) in self
                .strong(i, strength)
                .filter(|&(j, _)| aggregates[j] != NONE)
            {
                row.push((aggregates[j], -weight * value));
                own += weight * value;
            }
            row.push((aggregates[i], own));
        });
        let restriction = prolongation.transpose_view().to_csr();
        let matrix = &restriction * &(&self.matrix * &prolongation);
        let mass = |i| {
            entries(&restriction, i)
                .map(|(j, value)| value.abs() * self.rows[j].mass)
                .sum()
        };
        let masses: Vec<f64> = (0..count).map(mass).collect();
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
