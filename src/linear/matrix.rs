//! Sparse matrices on the host.

use rayon::prelude::*;
use std::ops::Range;

/// A sparse matrix on the host, by rows.
pub type Matrix = sprs::CsMatI<f64, u32, usize>;

/// Fewer rows are not worth a task.
pub const TASK_ROWS: usize = 4096;

/// Adds up the entries of one row by column: the sparse accumulator of Gustavson's product.
pub struct RowSums {
    sums: Vec<f64>,
    is_listed: Vec<bool>,
    /// The first `len` are the columns that have an entry.
    listed: Vec<u32>,
    len: usize,
}

impl RowSums {
    fn new(columns: usize) -> Self {
        Self {
            sums: vec![0.0; columns],
            is_listed: vec![false; columns],
            listed: vec![0; columns + 1],
            len: 0,
        }
    }

    /// It does not branch on whether a column is new, which no processor can predict.
    #[inline(always)]
    pub fn add(&mut self, entries: impl IntoIterator<Item = (usize, f64)>) {
        let (sums, listed, mut len) = (&mut self.sums[..], &mut self.listed[..], self.len);
        let is_listed = &mut self.is_listed[..sums.len()];
        for (column, value) in entries {
            sums[column] += value;
            listed[len] = column as u32;
            len += usize::from(!std::mem::replace(&mut is_listed[column], true));
        }
        self.len = len;
    }

    /// Appends the row, and starts an empty one.
    #[inline]
    fn move_to(&mut self, rows: &mut Rows) {
        let listed = &self.listed[..std::mem::take(&mut self.len)];
        rows.columns.extend_from_slice(listed);
        rows.values.extend(listed.iter().map(|&column| {
            self.is_listed[column as usize] = false;
            std::mem::take(&mut self.sums[column as usize])
        }));
        rows.starts.push(rows.columns.len());
    }
}

/// Compressed rows, whose columns need not be in order.
struct Rows {
    starts: Vec<usize>,
    columns: Vec<u32>,
    values: Vec<f64>,
}

impl Rows {
    fn new() -> Self {
        Self {
            starts: vec![0],
            columns: Vec::new(),
            values: Vec::new(),
        }
    }

    /// Each thread takes one run of rows, with a scratch value `S` of its own.
    fn sum<S: Default>(
        (rows, columns): (usize, usize),
        row: impl Fn(usize, &mut RowSums, &mut S) + Sync,
    ) -> Self {
        let run = rows.div_ceil(rayon::current_num_threads()).max(TASK_ROWS);
        let sum_run = |first: usize| {
            let (mut part, mut sums, mut scratch) =
                (Self::new(), RowSums::new(columns), S::default());
            for index in first..rows.min(first + run) {
                row(index, &mut sums, &mut scratch);
                sums.move_to(&mut part);
            }
            part
        };
        let firsts = (0..rows).into_par_iter().step_by(run);
        let parts: Vec<_> = firsts.map(sum_run).collect();
        let whole = parts.into_iter().reduce(Self::followed_by);
        whole.unwrap_or_else(Self::new)
    }

    fn followed_by(mut self, other: Self) -> Self {
        let starts = other.starts[1..].iter();
        (self.starts).extend(starts.map(|start| start + self.columns.len()));
        self.columns.extend(other.columns);
        self.values.extend(other.values);
        self
    }

    #[inline(always)]
    fn entries(&self, row: usize) -> impl Iterator<Item = (usize, f64)> {
        let range = self.starts[row]..self.starts[row + 1];
        pairs(&self.columns[range.clone()], &self.values[range])
    }
}

fn sorted_matrix<S: Default>(
    shape: (usize, usize),
    row: impl Fn(usize, &mut RowSums, &mut S) + Sync,
) -> Matrix {
    let rows = Rows::sum(shape, |index, sums, scratch| {
        row(index, sums, scratch);
        sums.listed[..sums.len].sort_unstable();
    });
    Matrix::new(shape, rows.starts, rows.columns, rows.values)
}

/// Builds a matrix in parallel. `row` adds the entries of one row, in any order.
pub fn accumulate(rows: usize, columns: usize, row: impl Fn(usize, &mut RowSums) + Sync) -> Matrix {
    sorted_matrix((rows, columns), |index, sums, (): &mut ()| row(index, sums))
}

/// As [`accumulate`], for a `row` that appends its entries to a list.
pub fn assemble(
    rows: usize,
    columns: usize,
    row: impl Fn(usize, &mut Vec<(u32, f64)>) + Sync,
) -> Matrix {
    sorted_matrix((rows, columns), |index, sums, list: &mut Vec<_>| {
        list.clear();
        row(index, list);
        sums.add(list.iter().map(|&(column, value)| (column as usize, value)));
    })
}

/// left · middle · right.
pub fn triple_product(left: &Matrix, middle: &Matrix, right: &Matrix) -> Matrix {
    let inner = Rows::sum((middle.rows(), right.cols()), |i, sums, (): &mut ()| {
        for (j, factor) in entries(middle, i) {
            sums.add(entries(right, j).map(|(column, value)| (column, factor * value)));
        }
    });
    accumulate(left.rows(), right.cols(), |i, sums| {
        for (j, factor) in entries(left, i) {
            sums.add((inner.entries(j)).map(|(column, value)| (column, factor * value)));
        }
    })
}

#[inline(always)]
fn pairs(columns: &[u32], values: &[f64]) -> impl Iterator<Item = (usize, f64)> + Clone {
    let pairs = columns.iter().zip(values);
    pairs.map(|(&column, &value)| (column as usize, value))
}

/// Where a row lies among all the entries.
#[inline(always)]
pub fn row_range(matrix: &Matrix, row: usize) -> Range<usize> {
    let starts = matrix.indptr().into_raw_storage();
    starts[row]..starts[row + 1]
}

/// The columns and values of a row.
#[inline(always)]
pub fn entries(matrix: &Matrix, row: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
    let range = row_range(matrix, row);
    pairs(&matrix.indices()[range.clone()], &matrix.data()[range])
}

/// A fixed sequence of numbers that looks uniformly random in −1..1.
pub fn noise(index: usize) -> f64 {
    let mixed = (index as u64 + 1)
        .wrapping_mul(0x9e37_79b9_7f4a_7c15)
        .rotate_left(29);
    (mixed.wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 40) as f64 / f64::from(1 << 23) - 1.0
}
