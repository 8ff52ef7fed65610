//! A sparse matrix on the host, in compressed rows.

use crate::parallel::starts_of;
use std::ops::Range;

/// The columns of a row are in order, unless the matrix is one rank's part of a larger one.
#[derive(Debug, Clone, PartialEq)]
pub struct Matrix {
    cols: usize,
    /// Where each row starts among the entries, and where the last one ends.
    starts: Vec<usize>,
    columns: Vec<u32>,
    values: Vec<f64>,
}

impl Matrix {
    pub fn new(cols: usize, starts: Vec<usize>, columns: Vec<u32>, values: Vec<f64>) -> Self {
        assert!(starts.last() == Some(&columns.len()) && columns.len() == values.len());
        Self {
            cols,
            starts,
            columns,
            values,
        }
    }

    /// One without rows or columns.
    pub fn empty() -> Self {
        Self::new(0, vec![0], Vec::new(), Vec::new())
    }

    pub fn rows(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn cols(&self) -> usize {
        self.cols
    }

    /// The number of entries.
    pub fn nnz(&self) -> usize {
        self.values.len()
    }

    /// Where each row starts among the entries, and where the last one ends.
    pub fn starts(&self) -> &[usize] {
        &self.starts
    }

    /// The column of each entry.
    pub fn columns(&self) -> &[u32] {
        &self.columns
    }

    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// Where a row lies among all the entries.
    #[inline(always)]
    pub fn row_range(&self, row: usize) -> Range<usize> {
        self.starts[row]..self.starts[row + 1]
    }

    /// The columns and values of a row.
    #[inline(always)]
    pub fn entries(&self, row: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        let range = self.row_range(row);
        let pairs = self.columns[range.clone()].iter().zip(&self.values[range]);
        pairs.map(|(&column, &value)| (column as usize, value))
    }

    /// `None` where it has no entry.
    pub fn get(&self, row: usize, column: usize) -> Option<f64> {
        self.entries(row)
            .find(|&(known, _)| known == column)
            .map(|(_, value)| value)
    }

    pub fn scale(&mut self, factor: f64) {
        self.values.iter_mut().for_each(|value| *value *= factor);
    }

    pub fn transposed(&self) -> Self {
        let mut lengths = vec![0; self.cols];
        for &column in &self.columns {
            lengths[column as usize] += 1;
        }
        let starts = starts_of(lengths);
        let mut next = starts.clone();
        let mut columns = vec![0; self.nnz()];
        let mut values = vec![0.0; self.nnz()];
        for row in 0..self.rows() {
            for (column, value) in self.entries(row) {
                columns[next[column]] = row as u32;
                values[next[column]] = value;
                next[column] += 1;
            }
        }
        Self::new(self.rows(), starts, columns, values)
    }
}
