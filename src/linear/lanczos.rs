//! The largest eigenvalue of a symmetric matrix, by Lanczos' method, on the host.
//!
//! An estimate needs few digits, so the work is in f32.

use super::assembly::{TASK_ROWS, noise};
use super::csr::Matrix;
use super::slices::{SLICE, interleave};
use super::sparse::slices;
use rayon::prelude::*;

/// Enough to come within the margin that the multigrid's smoother adds.
const STEPS: usize = 16;
/// A new vector this short is round-off: those before it span an invariant subspace.
const BREAKDOWN: f64 = 1e-5;

const SLICES_IN_TASK: usize = TASK_ROWS / SLICE;

type Slice = [f32; SLICE];

/// Of S K S without its diagonal, from below. `scales` is the diagonal of S.
pub fn largest_off_diagonal_eigenvalue(matrix: &Matrix, scales: &[f64]) -> f64 {
    let (starts, columns, values) =
        interleave::<f32>(matrix, |i, j, value| scales[i] * value * scales[j]);
    let product = |slice: usize, x: &[f32]| {
        let range = starts[slice] as usize..starts[slice + 1] as usize;
        let terms = slices(&columns[range.clone()])
            .iter()
            .zip(slices(&values[range]));
        let mut sums = [0.0; SLICE];
        for (columns, values) in terms {
            for lane in 0..SLICE {
                sums[lane] += values[lane] * x[columns[lane] as usize];
            }
        }
        sums
    };
    // The last two Lanczos vectors, which are not normalised.
    let mut previous = vec![[0.0; SLICE]; scales.len().div_ceil(SLICE)];
    let mut current = previous.clone();
    for (i, value) in current.as_flattened_mut()[..scales.len()]
        .iter_mut()
        .enumerate()
    {
        *value = noise(i) as f32;
    }
    let mut previous_norm = 1.0;
    let mut alpha = 0.0;
    let mut tridiagonal = nalgebra::DMatrix::zeros(STEPS, STEPS);
    for step in 0..STEPS {
        let share = (alpha / previous_norm) as f32;
        let squared_norm = sum_over_tasks(&mut current, &previous, |_, current, previous| {
            for (own, other) in current
                .as_flattened_mut()
                .iter_mut()
                .zip(previous.as_flattened())
            {
                *own -= share * other;
            }
            dot(current, current)
        });
        let norm = squared_norm.sqrt();
        if norm < BREAKDOWN {
            break;
        }
        let [a, b] = [norm.recip() as f32, (norm / previous_norm) as f32];
        let along = sum_over_tasks(&mut previous, &current, |task, next, own| {
            for (slice, out) in (task * SLICES_IN_TASK..).zip(&mut *next) {
                let sums = product(slice, current.as_flattened());
                *out = std::array::from_fn(|lane| a * sums[lane] - b * out[lane]);
            }
            dot(next, own)
        });
        std::mem::swap(&mut current, &mut previous);
        previous_norm = norm;
        alpha = along / norm;
        tridiagonal[(step, step)] = alpha;
        if step > 0 {
            tridiagonal[(step, step - 1)] = norm;
            tridiagonal[(step - 1, step)] = norm;
        }
    }
    tridiagonal.symmetric_eigenvalues().max()
}

/// Adds up in order what `term` gives for the index of each task and its parts of two vectors.
fn sum_over_tasks(
    out: &mut [Slice],
    given: &[Slice],
    term: impl Fn(usize, &mut [Slice], &[Slice]) -> f64 + Sync,
) -> f64 {
    let tasks = out
        .par_chunks_mut(SLICES_IN_TASK)
        .zip(given.par_chunks(SLICES_IN_TASK));
    let terms = tasks
        .enumerate()
        .map(|(task, (out, given))| term(task, out, given));
    terms.collect::<Vec<_>>().iter().sum()
}

fn dot(a: &[Slice], b: &[Slice]) -> f64 {
    let mut sums = [0.0; SLICE];
    for (a, b) in a.iter().zip(b) {
        for lane in 0..SLICE {
            sums[lane] += a[lane] * b[lane];
        }
    }
    sums.into_iter().map(f64::from).sum()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linear::assemble;

    /// A path of n nodes has the eigenvalues 2 cos(π k / (n + 1)). The long one's estimate is that of
    /// the same steps in f64 with full reorthogonalisation, and is 0.7% short.
    #[test]
    fn the_largest_eigenvalue_of_a_path_is_found() {
        for (count, expected) in [(1, 0.0), (5, 3f64.sqrt()), (8195, 1.986_636_31)] {
            let path = assemble(count, count, |i, row| {
                let near = i.saturating_sub(1)..count.min(i + 2);
                row.extend(near.map(|j| (j as u32, -4.0)));
            });
            let found = largest_off_diagonal_eigenvalue(&path, &vec![0.5; count]);
            assert!((found - expected).abs() < 1e-6, "{count}: {found}");
        }
    }
}
