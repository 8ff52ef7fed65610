//! The numbers of a Cholesky factor, by the multifrontal method (Duff and Reid), in f64.
//!
//! Each front is a dense matrix of its pivots and then its border, both padded to whole blocks. It
//! gathers its own entries and what its halves have left, eliminates its pivots, and leaves the rest.

use super::csr::Matrix;
use super::dissection::{Dissection, Front, NOWHERE};

/// Rows and columns in a block.
pub const BLOCK: usize = 4;
/// By column.
pub type Block = [[f32; BLOCK]; BLOCK];

/// Columns that update the rest together, while they are in the cache.
const PANEL: usize = 32;
/// Halves with fewer fronts than this are not worth a thread.
const FEW_FRONTS: usize = 256;

/// Works on two halves of so many fronts, side by side if they are large.
pub fn on_both<T: Send>(
    fronts: usize,
    first: impl FnOnce() -> T + Send,
    second: impl FnOnce() -> T + Send,
) -> [T; 2] {
    match fronts < FEW_FRONTS {
        true => [first(), second()],
        false => rayon::join(first, second).into(),
    }
}

impl Front {
    /// The rows of its matrix that are pivots, and all of them, in blocks.
    pub fn shape(&self) -> [usize; 2] {
        let pivots = self.pivots.len().div_ceil(BLOCK);
        [pivots, pivots + self.border.len().div_ceil(BLOCK)]
    }

    /// Those on and below the diagonal in its pivots' columns.
    pub fn blocks(&self) -> usize {
        let [pivots, all] = self.shape();
        (0..pivots).map(|column| all - column).sum()
    }

    /// The row of its matrix for a position among its pivots or on its border.
    pub fn row_of(&self, position: u32) -> usize {
        match self.pivots.contains(&(position as usize)) {
            true => position as usize - self.pivots.start,
            false => {
                BLOCK * self.shape()[0] + self.border.partition_point(|&other| other < position)
            }
        }
    }
}

/// The lower triangle of a square matrix, by column.
struct Dense {
    size: usize,
    values: Vec<f64>,
}

impl Dense {
    fn column(&self, column: usize) -> &[f64] {
        &self.values[column * self.size..][..self.size]
    }

    /// Turns the first columns into those of L, and the rest into their Schur complement. A column of zeros stays so.
    fn eliminate(&mut self, pivots: usize) {
        let size = self.size;
        for first in (0..pivots).step_by(PANEL) {
            let end = pivots.min(first + PANEL);
            for j in first..size {
                let (before, rest) = self.values.split_at_mut(j * size);
                let own = &mut rest[j..size];
                let earlier = |k: usize| &before[k * size + j..][..size - j];
                let mut k = first;
                while k + 4 <= end.min(j) {
                    let [a, b, c, d] = [k, k + 1, k + 2, k + 3].map(earlier);
                    let factors = [a[0], b[0], c[0], d[0]];
                    for ((((own, a), b), c), d) in own.iter_mut().zip(a).zip(b).zip(c).zip(d) {
                        *own -=
                            (a * factors[0] + b * factors[1]) + (c * factors[2] + d * factors[3]);
                    }
                    k += 4;
                }
                for other in (k..end.min(j)).map(earlier) {
                    (own.iter_mut().zip(other)).for_each(|(own, value)| *own -= value * other[0]);
                }
                if j < end && own[0] != 0.0 {
                    // Only round-off can make a pivot negative.
                    own[0] = own[0].abs();
                    let scale = own[0].sqrt().recip();
                    own.iter_mut().for_each(|value| *value *= scale);
                }
            }
        }
    }

    /// Stores each block column of L as that of the inverse of its own elimination, [L₁₁⁻¹; −L₂₁ L₁₁⁻¹]. A solve then only multiplies.
    fn store(&mut self, pivots: usize, blocks: &mut [Block]) {
        let size = self.size;
        let mut blocks = blocks.iter_mut();
        for first in (0..pivots).step_by(BLOCK) {
            for j in (first..first + BLOCK).rev() {
                let (before, later) = self.values.split_at_mut((j + 1) * size);
                let own = &mut before[j * size..];
                if own[j] == 0.0 {
                    continue;
                }
                let scale = -own[j].recip();
                let mut within = [0.0; BLOCK];
                within.swap_with_slice(&mut own[first..first + BLOCK]);
                own[j] = -1.0;
                for (factor, other) in within[j + 1 - first..].iter().zip(later.chunks(size)) {
                    let pairs = own[first..].iter_mut().zip(&other[first..]);
                    pairs.for_each(|(own, other)| *own += factor * other);
                }
                own[first..].iter_mut().for_each(|value| *value *= scale);
            }
            for (top, block) in (first..size).step_by(BLOCK).zip(&mut blocks) {
                for (j, out) in (first..).zip(block) {
                    *out = std::array::from_fn(|i| self.column(j)[top + i] as f32);
                }
            }
        }
    }
}

/// Fills the `blocks` of the last of these fronts and of its halves, and gives its matrix.
fn factor_fronts(
    matrix: &Matrix,
    dissection: &Dissection,
    fronts: &[Front],
    blocks: &mut [Block],
) -> Dense {
    let (front, below) = fronts.split_last().expect("a part has a front");
    let (blocks, own_blocks) = blocks.split_at_mut(blocks.len() - front.blocks());
    let mut children = Vec::new();
    if !below.is_empty() {
        let (lower, upper) = below.split_at(front.halves[0]);
        let (first, second) = blocks.split_at_mut(lower.iter().map(Front::blocks).sum());
        let left_over = on_both(
            below.len(),
            || factor_fronts(matrix, dissection, lower, first),
            || factor_fronts(matrix, dissection, upper, second),
        );
        children.extend(lower.last().into_iter().chain(upper.last()).zip(left_over));
    }
    let [pivots, size] = front.shape().map(|blocks| blocks * BLOCK);
    let mut values = vec![0.0; size * size];
    for (j, position) in front.pivots.clone().enumerate() {
        for (other, value) in matrix.entries(dissection.order[position] as usize) {
            let other = dissection.positions[other];
            if (position as u32..NOWHERE).contains(&other) {
                values[j * size + front.row_of(other)] += value;
            }
        }
    }
    for (child, left_over) in children {
        let rows: Vec<usize> = child.border.iter().map(|&at| front.row_of(at)).collect();
        let first = BLOCK * child.shape()[0];
        for (k, &j) in rows.iter().enumerate() {
            let column = &left_over.column(first + k)[first + k..];
            (rows[k..].iter().zip(column)).for_each(|(&i, value)| values[j * size + i] += value);
        }
    }
    let mut dense = Dense { size, values };
    dense.eliminate(pivots);
    dense.store(pivots, own_blocks);
    dense
}

/// Fills the blocks of each front in turn.
pub fn factor(matrix: &Matrix, dissection: &Dissection, blocks: &mut [Block]) {
    factor_fronts(matrix, dissection, &dissection.fronts, blocks);
}
