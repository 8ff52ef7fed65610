//! Lays a matrix out in sliced ELL form, on the host: the rows of a slice are padded to one length
//! and interleaved, so that neighbouring invocations read neighbouring entries.

use super::assembly::TASK_ROWS;
use super::csr::Matrix;
use crate::backend::{LANES, Real};
use rayon::prelude::*;

/// Rows in a slice.
pub const SLICE: usize = LANES;

pub struct Layout<'a> {
    matrix: &'a Matrix,
    off_diagonal: bool,
    /// Where each slice's entries start, and the last one's end.
    pub starts: Vec<u32>,
}

impl<'a> Layout<'a> {
    /// Leaves out the diagonal if `off_diagonal`.
    pub fn new(matrix: &'a Matrix, off_diagonal: bool) -> Self {
        let length = |row: usize| {
            let columns = matrix.columns()[matrix.row_range(row)].iter();
            columns
                .filter(|&&column| !off_diagonal | (column as usize != row))
                .count()
        };
        let mut starts = vec![0];
        let mut end = 0;
        for first in (0..matrix.rows()).step_by(SLICE) {
            end += SLICE
                * (first..matrix.rows().min(first + SLICE))
                    .map(length)
                    .fold(0, usize::max);
            starts.push(end as u32);
        }
        Self {
            matrix,
            off_diagonal,
            starts,
        }
    }

    /// The entries, with the padding.
    pub fn size(&self) -> usize {
        self.starts[self.starts.len() - 1] as usize
    }

    /// Fills arrays of zeros, with what `value` makes of each entry's row, column and value.
    pub fn fill<R: Real>(
        &self,
        mut columns: &mut [u32],
        mut values: &mut [R],
        value: impl Fn(usize, usize, f64) -> f64 + Sync,
    ) {
        let rows = self.matrix.rows();
        let start = |row: usize| self.starts[row.min(rows).div_ceil(SLICE)] as usize;
        let tasks = (0..rows).step_by(TASK_ROWS).map_while(|first| {
            let size = ..start(first + TASK_ROWS) - start(first);
            Some((
                first,
                columns.split_off_mut(size)?,
                values.split_off_mut(size)?,
            ))
        });
        tasks
            .collect::<Vec<_>>()
            .into_par_iter()
            .for_each(|(first, columns, values)| {
                let columns = columns.as_chunks_mut().0;
                let values = values.as_chunks_mut::<SLICE>().0;
                let mut begun = 0;
                for row in first..rows.min(first + TASK_ROWS) {
                    let kept = self
                        .matrix
                        .entries(row)
                        .filter(|&(column, _)| !(self.off_diagonal && column == row));
                    let top = (start(row - row % SLICE) - start(first)) / SLICE;
                    for (rank, (column, entry)) in (top..).zip(kept) {
                        if rank == begun {
                            // Padding is a zero in a column that is read anyway.
                            columns[rank] = [column as u32; SLICE];
                            begun += 1;
                        }
                        columns[rank][row % SLICE] = column as u32;
                        values[rank][row % SLICE] = R::of(value(row, column, entry));
                    }
                }
            });
    }
}

/// The starts, columns and values of a matrix without its diagonal; see [`Layout::fill`] for `value`.
pub fn interleave<R: Real>(
    matrix: &Matrix,
    value: impl Fn(usize, usize, f64) -> f64 + Sync,
) -> (Vec<u32>, Vec<u32>, Vec<R>) {
    let layout = Layout::new(matrix, true);
    let mut columns = vec![0; layout.size()];
    let mut values = vec![R::zero(); layout.size()];
    layout.fill(&mut columns, &mut values, value);
    (layout.starts, columns, values)
}
