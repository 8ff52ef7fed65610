//! Moves the rows of a matrix between ranks.
//!
//! A rank has the rows that it owns. Their columns are the indices of a [`Distribution`], whose halo a
//! product needs. The first rank sets multigrid up from the whole matrix, so the levels are those of a single process.

use super::csr::Matrix;
use crate::parallel::{Distribution, Partition, Ranks, starts_of};
use std::borrow::Cow;

/// Rows with ids for their columns, in order.
struct RowsById {
    lengths: Vec<u32>,
    columns: Vec<u32>,
    values: Vec<f64>,
}

impl RowsById {
    fn of(matrix: &Matrix, columns: &Distribution) -> Self {
        let mut all = Vec::with_capacity(matrix.nnz());
        for row in 0..matrix.rows() {
            let start = all.len();
            all.extend(
                matrix
                    .entries(row)
                    .map(|(index, value)| (columns.id(index) as u32, value)),
            );
            all[start..].sort_unstable_by_key(|entry| entry.0);
        }
        let (columns, values) = all.into_iter().unzip();
        Self {
            lengths: lengths(matrix.starts()),
            columns,
            values,
        }
    }

    fn starts(&self) -> Vec<usize> {
        starts_of(self.lengths.iter().map(|&length| length as usize))
    }

    /// The entries keep their order, so that a product has the bits that it has in a single process.
    fn indexed_by(mut self, columns: Distribution) -> (Matrix, Distribution) {
        self.columns
            .iter_mut()
            .for_each(|column| *column = columns.index_of(*column));
        let starts = self.starts();
        (
            Matrix::new(columns.held(), starts, self.columns, self.values),
            columns,
        )
    }

    fn with_halo(self, columns: &Partition) -> (Matrix, Distribution) {
        let columns = Distribution::with_halo(columns.clone(), self.columns.iter().copied());
        self.indexed_by(columns)
    }
}

fn lengths(starts: &[usize]) -> Vec<u32> {
    starts
        .windows(2)
        .map(|ends| (ends[1] - ends[0]) as u32)
        .collect()
}

/// The matrix with no more of a halo than it needs.
pub fn narrow(matrix: Matrix, columns: &Distribution) -> (Matrix, Distribution) {
    match columns.partition.is_whole() {
        true => (matrix, columns.clone()),
        false => RowsById::of(&matrix, columns).with_halo(&columns.partition),
    }
}

/// The whole of a square matrix on the first rank, and an empty one on the others.
pub fn gather_rows(matrix: &Matrix, columns: &Distribution) -> Matrix {
    let ranks = columns.ranks();
    let own = RowsById::of(matrix, columns);
    let all = RowsById {
        lengths: ranks.gather(&own.lengths),
        columns: ranks.gather(&own.columns),
        values: ranks.gather(&own.values),
    };
    let count = all.lengths.len();
    Matrix::new(count, all.starts(), all.columns, all.values)
}

/// This rank's rows of a matrix that the first of `ranks` has whole.
pub fn scatter_rows<'a>(
    ranks: Ranks,
    matrix: Cow<'a, Matrix>,
    rows: &Partition,
    columns: &Partition,
) -> (Cow<'a, Matrix>, Distribution) {
    if ranks.is_single() {
        return (matrix, Distribution::whole(columns.total()));
    }
    let starts = matrix.starts();
    let entries = |rank| starts[rows.range_of(rank).start]..starts[rows.range_of(rank).end];
    let own = RowsById {
        lengths: ranks
            .scatter(|rank| lengths(&starts[rows.range_of(rank).start..=rows.range_of(rank).end])),
        columns: ranks.scatter(|rank| &matrix.columns()[entries(rank)]),
        values: ranks.scatter(|rank| &matrix.values()[entries(rank)]),
    };
    let (matrix, columns) = match rows.is_whole() {
        true => own.indexed_by(Distribution::everywhere(columns.clone())),
        false => own.with_halo(columns),
    };
    (Cow::Owned(matrix), columns)
}
