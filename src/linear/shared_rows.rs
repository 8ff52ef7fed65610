//! Moves the rows of a matrix between ranks.
//!
//! A rank has the rows that it owns. Their columns are the indices of a [`Distribution`], whose halo a
//! product needs. The first rank sets multigrid up from the whole matrix, so the levels are those of a single process.

use super::matrix::Matrix;
use crate::parallel::{Distribution, Partition, Ranks};
use std::borrow::Cow;

/// Rows with ids for their columns.
struct Rows {
    lengths: Vec<u32>,
    columns: Vec<u32>,
    values: Vec<f64>,
}

impl Rows {
    fn of(matrix: &Matrix, columns: &Distribution) -> Self {
        Self {
            lengths: lengths(matrix.indptr().raw_storage()),
            columns: matrix
                .indices()
                .iter()
                .map(|&index| columns.id(index as usize) as u32)
                .collect(),
            values: matrix.data().to_vec(),
        }
    }

    fn into_matrix(self, columns: usize) -> Matrix {
        let mut starts = vec![0];
        starts.extend(self.lengths.iter().scan(0, |end, &length| {
            *end += length as usize;
            Some(*end)
        }));
        let matrix = Matrix::new_from_unsorted(
            (self.lengths.len(), columns),
            starts,
            self.columns,
            self.values,
        );
        matrix
            .map_err(|(.., fault)| fault)
            .expect("they are the rows of a matrix")
    }

    fn indexed_by(mut self, columns: Distribution) -> (Matrix, Distribution) {
        self.columns
            .iter_mut()
            .for_each(|column| *column = columns.index_of(*column));
        (self.into_matrix(columns.held()), columns)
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

/// The same matrix with no more of a halo than it needs.
pub fn narrow(matrix: Matrix, columns: &Distribution) -> (Matrix, Distribution) {
    match columns.partition.is_whole() {
        true => (matrix, columns.clone()),
        false => Rows::of(&matrix, columns).with_halo(&columns.partition),
    }
}

/// The whole of a square matrix on the first rank, and an empty one on the others.
pub fn gather_rows(matrix: &Matrix, columns: &Distribution) -> Matrix {
    let (ranks, own) = (columns.ranks(), Rows::of(matrix, columns));
    let all = Rows {
        lengths: ranks.gather(&own.lengths),
        columns: ranks.gather(&own.columns),
        values: ranks.gather(&own.values),
    };
    let count = all.lengths.len();
    all.into_matrix(count)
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
    let starts = matrix.indptr().into_raw_storage();
    let entries = |rank| starts[rows.range_of(rank).start]..starts[rows.range_of(rank).end];
    let own = Rows {
        lengths: ranks
            .scatter(|rank| lengths(&starts[rows.range_of(rank).start..=rows.range_of(rank).end])),
        columns: ranks.scatter(|rank| &matrix.indices()[entries(rank)]),
        values: ranks.scatter(|rank| &matrix.data()[entries(rank)]),
    };
    let (matrix, columns) = match rows.is_whole() {
        true => own.indexed_by(Distribution::everywhere(columns.clone())),
        false => own.with_halo(columns),
    };
    (Cow::Owned(matrix), columns)
}
