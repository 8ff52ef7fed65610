//! The order in which a Cholesky factor eliminates its unknowns: George's nested dissection.
//!
//! A line of unknowns separates two halves, each of which is divided in the same way. The halves
//! are eliminated first, and then their separator.

use super::csr::Matrix;
use glam::DVec2;
use std::ops::Range;

/// A part with no more unknowns than this is not divided.
const LEAF: usize = 12;
/// The position of a row that is no unknown.
pub const NOWHERE: u32 = u32::MAX;

/// Unknowns that are eliminated together: a separator, or a part that is not divided.
pub struct Front {
    /// Their positions in the order.
    pub pivots: Range<usize>,
    /// The positions of the later unknowns that they are coupled to by then, ascending.
    pub border: Vec<u32>,
    /// The fronts in each of the halves that it separates, which come just before it. Zero for a leaf.
    pub halves: [usize; 2],
}

pub struct Dissection {
    /// The row at each position, and the position of each row.
    pub order: Vec<u32>,
    pub positions: Vec<u32>,
    pub fronts: Vec<Front>,
}

struct Divider<'a> {
    matrix: &'a Matrix,
    points: &'a [DVec2],
    /// Whether a row is an unknown that no separator has taken yet.
    is_open: Vec<bool>,
    fronts: Vec<Front>,
}

impl Divider<'_> {
    /// Halves the rows across an axis, and gives the rest of the lower half, the upper half, and
    /// the rows of the lower half that touch it.
    fn cut(&self, rows: &[u32], axis: usize) -> [Vec<u32>; 3] {
        let key = |row: u32| (self.points[row as usize][axis], row);
        let mut keys: Vec<_> = rows.iter().map(|&row| key(row)).collect();
        let by_place = |a: &(f64, u32), b: &(f64, u32)| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1));
        let median = *keys.select_nth_unstable_by(rows.len() / 2, by_place).1;
        let is_upper = |row: u32| by_place(&key(row), &median).is_ge();
        let mut parts = [const { Vec::new() }; 3];
        for &row in rows {
            let neighbours = &self.matrix.columns()[self.matrix.row_range(row as usize)];
            let is_across = |&other: &u32| is_upper(other) && self.is_open[other as usize];
            let part = match is_upper(row) {
                true => 1,
                false => 2 * usize::from(neighbours.iter().any(is_across)),
            };
            parts[part].push(row);
        }
        parts
    }

    /// Puts the rows in order, from the position `first` on, and tells how many fronts they make.
    fn divide(&mut self, rows: &mut [u32], first: usize) -> usize {
        let mut pivots = first..first + rows.len();
        let mut halves = [0; 2];
        if rows.len() > LEAF {
            let [by_x, by_y] = [0, 1].map(|axis| self.cut(rows, axis));
            let parts = std::cmp::min_by_key(by_x, by_y, |parts| parts[2].len());
            rows.copy_from_slice(&parts.concat());
            (parts[2].iter()).for_each(|&row| self.is_open[row as usize] = false);
            for (count, half) in halves.iter_mut().zip(&parts) {
                let half_rows = &mut rows[pivots.start - first..][..half.len()];
                *count = self.divide(half_rows, pivots.start);
                pivots.start += half.len();
            }
        }
        self.fronts.push(Front {
            pivots,
            border: Vec::new(),
            halves,
        });
        halves[0] + halves[1] + 1
    }
}

impl Dissection {
    /// Of the rows that are unknowns. Each row of the symmetric `matrix` lies at one of the `points`.
    pub fn new(matrix: &Matrix, points: &[DVec2], is_unknown: Vec<bool>) -> Self {
        let rows = 0..matrix.rows() as u32;
        let mut order: Vec<u32> = rows.filter(|&row| is_unknown[row as usize]).collect();
        let mut divider = Divider {
            matrix,
            points,
            is_open: is_unknown,
            fronts: Vec::new(),
        };
        divider.divide(&mut order, 0);
        let mut fronts = divider.fronts;
        let mut positions = vec![NOWHERE; matrix.rows()];
        for (position, &row) in (0..).zip(&order) {
            positions[row as usize] = position;
        }
        let mut border = Vec::new();
        for index in 0..fronts.len() {
            let Front { pivots, halves, .. } = &fronts[index];
            border.clear();
            for &row in &order[pivots.clone()] {
                let columns = matrix.entries(row as usize);
                border.extend(columns.map(|(column, _)| positions[column]));
            }
            if *halves != [0; 2] {
                border.extend(&fronts[index - 1 - halves[1]].border);
                border.extend(&fronts[index - 1].border);
            }
            border.retain(|position| (pivots.end as u32..NOWHERE).contains(position));
            border.sort_unstable();
            border.dedup();
            fronts[index].border = border.clone();
        }
        Self {
            order,
            positions,
            fronts,
        }
    }
}
