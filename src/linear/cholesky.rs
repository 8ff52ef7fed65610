//! A sparse Cholesky factor in f32, which preconditions CG on the CPU back end. It has no shader: its
//! fronts wait for each other, which does not suit a GPU.
//!
//! No multiply is fused with an add and every sum has a fixed order, so its bits depend neither on
//! the processor nor on the threads.

use super::csr::Matrix;
use super::dissection::{Dissection, Front, NOWHERE};
use super::frontal::{BLOCK, Block, factor, on_both};
use crate::backend::{
    Access, Backend, Binding, Buffer, Dispatch, Kernel, Launch, Reduction, each, reduce,
};
use glam::{DVec2, Vec4};
use std::array::from_fn;

/// The most numbers in a factor, about those of two million triangles. A larger one takes too long to find.
const MOST_ENTRIES: usize = 100_000_000;
/// No larger matrix has so few.
const MOST_ROWS: usize = MOST_ENTRIES / 64;

type Rows = [f32; BLOCK];

/// Where a front lies in the buffers, and its sizes.
struct Place {
    first_block: u32,
    first_index: u32,
    /// In `work`, in blocks of rows.
    first_rows: u32,
    pivots: u32,
    border: u32,
    /// The fronts in its first half.
    lower: u32,
}

pub struct Cholesky {
    places: Vec<Place>,
    blocks: Buffer<f32>,
    /// For each front: the matrix's row for each pivot, then the row in the next front for each of its border.
    indices: Buffer<u32>,
    /// A vector for each front.
    work: Buffer<f32>,
    /// Where each row of the matrix is a pivot in `work`, or [`NOWHERE`].
    slots: Buffer<u32>,
    is_singular: bool,
    /// Its numbers over the entries of the matrix.
    pub complexity: f64,
}

impl Cholesky {
    /// Of a connected stiffness matrix whose rows lie at these points, unless the factor would be too large.
    /// Empty rows are no unknowns. If there are none, constants are its null space.
    pub fn new(backend: &Backend, matrix: &Matrix, points: &[DVec2]) -> Option<Self> {
        if matrix.rows() > MOST_ROWS {
            return None;
        }
        let rows = 0..matrix.rows();
        let mut is_unknown = Vec::from_iter(rows.map(|row| !matrix.row_range(row).is_empty()));
        let is_singular = !is_unknown.contains(&false);
        *is_unknown.first_mut()? &= !is_singular;
        let dissection = Dissection::new(matrix, points, is_unknown);
        let fronts = &dissection.fronts;
        let entries = BLOCK * BLOCK * fronts.iter().map(Front::blocks).sum::<usize>();
        if entries > MOST_ENTRIES {
            return None;
        }
        let mut places = Vec::<Place>::with_capacity(fronts.len());
        let mut indices = Vec::new();
        let mut slots = vec![NOWHERE; matrix.rows()];
        let (mut first_block, mut first_rows) = (0, 0);
        for (index, front) in fronts.iter().enumerate() {
            if front.halves != [0; 2] {
                for child in [index - 1 - front.halves[1], index - 1] {
                    let first = (places[child].first_index + places[child].pivots) as usize;
                    for (out, &position) in indices[first..].iter_mut().zip(&fronts[child].border) {
                        *out = front.row_of(position) as u32;
                    }
                }
            }
            places.push(Place {
                first_block,
                first_index: indices.len() as u32,
                first_rows,
                pivots: front.pivots.len() as u32,
                border: front.border.len() as u32,
                lower: front.halves[0] as u32,
            });
            let pivots = &dissection.order[front.pivots.clone()];
            for (slot, &row) in (BLOCK as u32 * first_rows..).zip(pivots) {
                slots[row as usize] = slot;
            }
            indices.extend(pivots.iter().chain(&front.border));
            first_block += front.blocks() as u32;
            first_rows += front.shape()[1] as u32;
        }
        Some(Self {
            places,
            blocks: backend.filled(entries, |numbers| {
                factor(matrix, &dissection, bytemuck::cast_slice_mut(numbers))
            }),
            indices: backend.upload(&indices),
            work: backend.zeros(BLOCK * first_rows as usize),
            slots: backend.upload(&slots),
            is_singular,
            complexity: entries as f64 / matrix.nnz().max(1) as f64,
        })
    }

    /// x = K⁻¹ rhs. Where K is singular, both are taken without their means.
    pub fn solve(&mut self, backend: &Backend, rhs: &Buffer<f32>, x: &mut Buffer<f32>) {
        backend.run(Solve {
            factor: self,
            rhs,
            x,
        });
    }

    fn null_part(&self, values: &[f32]) -> f32 {
        if !self.is_singular {
            return 0.0;
        }
        let total = reduce(values, |_, &value| ([f64::from(value)], []));
        (total.sums[0] / values.len() as f64) as f32
    }
}

/// The two triangular solves, as a kernel that has only a twin.
struct Solve<'a> {
    factor: &'a Cholesky,
    rhs: &'a Buffer<f32>,
    x: &'a Buffer<f32>,
}

impl Kernel for Solve<'_> {
    fn dispatch(&self) -> Dispatch<'_> {
        let factor = self.factor;
        Dispatch {
            name: "cholesky_solve",
            launch: Launch::Group,
            sources: &[],
            types: vec!["f32"],
            items: self.x.len(),
            bindings: vec![
                Binding::new("forward", Access::Read, &factor.blocks),
                Binding::new("backward", Access::Read, &factor.blocks),
                Binding::new("indices", Access::Read, &factor.indices),
                Binding::new("slots", Access::Read, &factor.slots),
                Binding::new("rhs", Access::Read, self.rhs),
                Binding::new("work", Access::Write, &factor.work),
                Binding::new("x", Access::Write, self.x),
            ],
            values: Vec::new(),
            indices: Vec::new(),
            constants: Vec::new(),
            totals: &[],
        }
    }

    fn run_twin(&self, _: &mut Reduction<f64>) {
        let factor = self.factor;
        let (blocks, indices) = (factor.blocks.lock(), factor.indices.lock());
        let (rhs, slots) = (self.rhs.lock(), factor.slots.lock());
        let (mut work, mut x) = (factor.work.lock_mut(), self.x.lock_mut());
        let sweeps = Sweeps {
            blocks: bytemuck::cast_slice(blocks.values()),
            indices: indices.values(),
            rhs: rhs.values(),
            mean: factor.null_part(rhs.values()),
        };
        let (work, x) = (work.values(), x.values());
        sweeps.forward(&factor.places, work.as_chunks_mut().0);
        sweeps.backward(&factor.places, work.as_chunks_mut().0, &[]);
        each((&mut *x, slots.values()), |_, (x, &slot)| {
            *x = work.get(slot as usize).copied().unwrap_or(0.0)
        });
        let mean = factor.null_part(x);
        each(x, |_, x| *x -= mean);
    }
}

struct Sweeps<'a> {
    blocks: &'a [Block],
    indices: &'a [u32],
    rhs: &'a [f32],
    mean: f32,
}

/// The fronts of a part, with their vectors.
type Part<'a> = (&'a [Place], &'a mut [Rows]);

/// A part's last front with its vector, and its two halves if it has any.
#[inline(always)]
fn split<'a>((places, work): Part<'a>) -> (&'a Place, &'a mut [Rows], Option<[Part<'a>; 2]>) {
    let (front, below) = places.split_last().expect("a part has a front");
    let offset = |place: &Place| (place.first_rows - places[0].first_rows) as usize;
    let (work, own) = work.split_at_mut(offset(front));
    let (lower, upper) = below.split_at(front.lower as usize);
    let halves = upper.first().map(|first| {
        let (first, second) = work.split_at_mut(offset(first));
        [(lower, first), (upper, second)]
    });
    (front, own, halves)
}

impl Place {
    fn pivot_blocks(&self) -> usize {
        (self.pivots as usize).div_ceil(BLOCK)
    }

    /// Its two lists in `indices`.
    fn lists<'a>(&self, indices: &'a [u32]) -> (&'a [u32], &'a [u32]) {
        let own = &indices[self.first_index as usize..][..(self.pivots + self.border) as usize];
        own.split_at(self.pivots as usize)
    }
}

impl Sweeps<'_> {
    /// Leaves L⁻¹ rhs at the pivots, and at each border what that adds to it.
    fn forward(&self, places: &[Place], work: &mut [Rows]) {
        let (front, own, halves) = split((places, work));
        own.fill([0.0; BLOCK]);
        let numbers = own.as_flattened_mut();
        for (out, &row) in numbers.iter_mut().zip(front.lists(self.indices).0) {
            *out = self.rhs[row as usize] - self.mean;
        }
        if let Some([lower, upper]) = halves {
            on_both(
                places.len(),
                || self.forward(lower.0, lower.1),
                || self.forward(upper.0, upper.1),
            );
            for (child, theirs, _) in [split(lower), split(upper)] {
                let border = theirs[child.pivot_blocks()..].as_flattened();
                for (&row, value) in child.lists(self.indices).1.iter().zip(border) {
                    numbers[row as usize] += value;
                }
            }
        }
        let mut blocks = self.blocks[front.first_block as usize..].iter();
        for column in 0..front.pivot_blocks() {
            let y = std::mem::take(&mut own[column]);
            for (rows, block) in own[column..].iter_mut().zip(&mut blocks) {
                let [a, b, c, d] = block.map(Vec4::from);
                *rows =
                    (Vec4::from(*rows) + ((a * y[0] + b * y[1]) + (c * y[2] + d * y[3]))).into();
            }
        }
    }

    /// Leaves the solution at the pivots, given the vector of the `next` front.
    fn backward(&self, places: &[Place], work: &mut [Rows], next: &[f32]) {
        let (front, own, halves) = split((places, work));
        let pivots = front.pivot_blocks();
        let border = own[pivots..].as_flattened_mut();
        for (out, &row) in border.iter_mut().zip(front.lists(self.indices).1) {
            *out = next[row as usize];
        }
        let count: usize = (0..pivots).map(|column| own.len() - column).sum();
        let mut blocks = self.blocks[front.first_block as usize..][..count]
            .iter()
            .rev();
        for column in (0..pivots).rev() {
            let mut sums = [Vec4::ZERO; BLOCK];
            for (rows, block) in own[column..].iter().rev().zip(&mut blocks) {
                sums = from_fn(|j| sums[j] + Vec4::from(block[j]) * Vec4::from(*rows));
            }
            own[column] = sums.map(|sum| (sum.x + sum.z) + (sum.y + sum.w));
        }
        if let Some([lower, upper]) = halves {
            let own = own.as_flattened();
            // From the end of the memory to its start.
            on_both(
                places.len(),
                || self.backward(upper.0, upper.1, own),
                || self.backward(lower.0, lower.1, own),
            );
        }
    }
}
