//! Builds sparse matrices on the host, row by row and in parallel.

use super::csr::Matrix;
use rayon::prelude::*;
use std::array::from_fn;

/// Fewer rows are not worth a task.
pub const TASK_ROWS: usize = 4096;

/// Rows up to this long are sorted without branches.
const SHORT_ROW: usize = 8;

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
        let sums = &mut self.sums[..];
        let listed = &mut self.listed[..];
        let mut len = self.len;
        let is_listed = &mut self.is_listed[..sums.len()];
        for (column, value) in entries {
            sums[column] += value;
            listed[len] = column as u32;
            len += usize::from(!std::mem::replace(&mut is_listed[column], true));
        }
        self.len = len;
    }

    /// Adds `factor` times a row of a matrix.
    #[inline(always)]
    fn add_row(&mut self, factor: f64, matrix: &Matrix, row: usize) {
        self.add(
            matrix
                .entries(row)
                .map(|(column, value)| (column, factor * value)),
        );
    }

    /// Hands over each entry, and starts an empty row.
    #[inline(always)]
    fn drain(&mut self, mut take: impl FnMut(u32, f64)) {
        let sums = &mut self.sums[..];
        let is_listed = &mut self.is_listed[..];
        for &column in &self.listed[..std::mem::take(&mut self.len)] {
            is_listed[column as usize] = false;
            take(column, std::mem::take(&mut sums[column as usize]));
        }
    }
}

/// Consecutive rows of a matrix that is being built.
struct Rows {
    starts: Vec<usize>,
    columns: Vec<u32>,
    values: Vec<f64>,
}

impl Rows {
    /// With room for `count` short rows.
    fn with_capacity(count: usize) -> Self {
        let mut starts = Vec::with_capacity(count + 1);
        starts.push(0);
        Self {
            starts,
            columns: Vec::with_capacity(SHORT_ROW * count),
            values: Vec::with_capacity(SHORT_ROW * count),
        }
    }

    #[inline]
    fn push(&mut self, row: &mut RowSums) {
        let end = self.columns.len() + row.len;
        if row.len <= SHORT_ROW {
            // An entry's place is the number of columns before its own. Fixed lengths make that vector code.
            let listed: [u32; SHORT_ROW] =
                from_fn(|k| if k < row.len { row.listed[k] } else { u32::MAX });
            let mut columns = [0; SHORT_ROW];
            let mut values = [0.0; SHORT_ROW];
            row.drain(|column, value| {
                let rank: u32 = listed.iter().map(|&other| u32::from(other < column)).sum();
                columns[rank as usize] = column;
                values[rank as usize] = value;
            });
            self.columns.extend(columns);
            self.values.extend(values);
            self.columns.truncate(end);
            self.values.truncate(end);
        } else {
            row.listed[..row.len].sort_unstable();
            row.drain(|column, value| {
                self.columns.push(column);
                self.values.push(value);
            });
        }
        self.starts.push(end);
    }

    fn followed_by(mut self, other: Self) -> Self {
        let starts = other.starts[1..].iter();
        (self.starts).extend(starts.map(|start| start + self.columns.len()));
        self.columns.extend(other.columns);
        self.values.extend(other.values);
        self
    }
}

/// Each thread builds one run of rows, and has its own `scratch` for that.
fn build<S>(
    (rows, columns): (usize, usize),
    scratch: impl Fn() -> S + Sync,
    row: impl Fn(usize, &mut RowSums, &mut S) + Sync,
) -> Matrix {
    let run = rows.div_ceil(rayon::current_num_threads()).max(TASK_ROWS);
    let build_run = |first: usize| {
        let mut part = Rows::with_capacity(rows - first);
        let mut sums = RowSums::new(columns);
        let mut scratch = scratch();
        for index in first..rows.min(first + run) {
            row(index, &mut sums, &mut scratch);
            part.push(&mut sums);
        }
        part
    };
    let firsts = (0..rows).into_par_iter().step_by(run);
    let parts: Vec<_> = firsts.map(build_run).collect();
    let all =
        (parts.into_iter().reduce(Rows::followed_by)).unwrap_or_else(|| Rows::with_capacity(0));
    Matrix::new(columns, all.starts, all.columns, all.values)
}

/// Builds a matrix in parallel. `row` adds the entries of one row, in any order.
pub fn accumulate(rows: usize, columns: usize, row: impl Fn(usize, &mut RowSums) + Sync) -> Matrix {
    build((rows, columns), || (), |index, sums, ()| row(index, sums))
}

/// As [`accumulate`], for a `row` that appends its entries to a list.
pub fn assemble(
    rows: usize,
    columns: usize,
    row: impl Fn(usize, &mut Vec<(u32, f64)>) + Sync,
) -> Matrix {
    build((rows, columns), Vec::new, |index, sums, list| {
        list.clear();
        row(index, list);
        sums.add(list.iter().map(|&(column, value)| (column as usize, value)));
    })
}

/// left · middle · right, row by row, so that no product of two is ever stored.
pub fn triple_product(left: &Matrix, middle: &Matrix, right: &Matrix) -> Matrix {
    let inner = || RowSums::new(middle.cols());
    build((left.rows(), right.cols()), inner, |i, sums, inner| {
        for (j, factor) in left.entries(i) {
            inner.add_row(factor, middle, j);
        }
        inner.drain(|k, factor| sums.add_row(factor, right, k as usize));
    })
}

/// A fixed sequence of numbers that looks uniformly random in −1..1.
pub fn noise(index: usize) -> f64 {
    let mixed = (index as u64 + 1)
        .wrapping_mul(0x9e37_79b9_7f4a_7c15)
        .rotate_left(29);
    (mixed.wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 40) as f64 / f64::from(1 << 23) - 1.0
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Rows of 0 to 12 entries near the diagonal, some of them in one column.
    fn banded(rows: usize, columns: usize) -> Matrix {
        assemble(rows, columns, |i, row| {
            let column = |k: usize| (i * columns / rows + k * k * i % 17) % columns;
            row.extend((0..i % 13).map(|k| (column(k) as u32, noise(13 * i + k))));
        })
    }

    fn times(matrix: &Matrix, x: &[f64]) -> Vec<f64> {
        let row = |row| {
            matrix
                .entries(row)
                .map(|(column, value)| value * x[column])
                .sum()
        };
        (0..matrix.rows()).map(row).collect()
    }

    #[test]
    fn the_triple_product_applies_its_factors_in_turn_with_any_number_of_threads() {
        let fine = 5 * TASK_ROWS + 1;
        let coarse = 3 * TASK_ROWS;
        let [left, middle, right] = [banded(coarse, fine), banded(fine, fine), banded(fine, 99)];
        let [on_one, on_three] = [1, 3].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
            pool.unwrap()
                .install(|| triple_product(&left, &middle, &right))
        });
        assert!(on_one == on_three && on_one.nnz() > coarse);
        assert!((0..coarse).all(|row| on_one.entries(row).is_sorted_by(|a, b| a.0 < b.0)));
        for column in 0..right.cols() {
            let unit: Vec<f64> = (0..right.cols()).map(|j| f64::from(j == column)).collect();
            let expected = times(&left, &times(&middle, &times(&right, &unit)));
            let mut errors = times(&on_one, &unit).into_iter().zip(expected);
            assert!(errors.all(|(found, expected)| (found - expected).abs() < 1e-12));
        }
    }

    #[test]
    fn a_transpose_has_the_same_entries_in_ordered_rows() {
        let matrix = banded(50, 31);
        let transposed = matrix.transposed();
        assert_eq!((transposed.rows(), transposed.nnz()), (31, matrix.nnz()));
        for row in 0..matrix.rows() {
            assert!(
                matrix
                    .entries(row)
                    .all(|(column, value)| transposed.get(column, row) == Some(value))
            );
        }
        assert_eq!(transposed.transposed(), matrix);
    }
}
