//! The small levels of multigrid in one dispatch of a single workgroup, from the restriction into
//! them to the prolongation out of them. Twin: `shaders/linear/small_levels.wgsl`.

use super::csr::Matrix;
use super::cycle::{Coarsening, Operation, Pass, Vector};
use super::slices::{Layout, SLICE};
use super::sparse::diagonal_entry;
use crate::backend::{Backend, Buffer, Real, kernel};

/// The most rows of a small level, each of which a workgroup visits six times: eight for each invocation.
pub const MOST_ROWS: usize = 2048;
/// The most rows of the level above the small ones, which it visits once.
const MOST_ROWS_ABOVE: usize = 8192;

// The kinds of pass. The first and the last touch the level above.
const ENTER: u32 = 0;
const RESTRICT: u32 = 1;
const RELAX: u32 = 2;
const RESIDUAL: u32 = 3;
const PROLONG: u32 = 4;
const LEAVE: u32 = 5;

/// A pass as the kernel reads it. Vectors are given by where they start in `work`.
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct PassRecord {
    kind: u32,
    count: u32,
    /// Where the matrix starts in `starts`, and the level that is written starts in `rows`.
    first_slice: u32,
    first_row: u32,
    /// The vector that the matrix multiplies.
    input: u32,
    output: u32,
    /// The right side, or what a prolongation adds to.
    other: u32,
    unused: u32,
    scale: f32,
    weight: f32,
    padding: [u32; 2],
}

/// Several matrices in the form of [`Layout`], one after another.
#[derive(Default)]
struct Stack {
    starts: Vec<u32>,
    columns: Vec<u32>,
    values: Vec<f32>,
}

impl Stack {
    /// Adds a matrix, without its diagonal if `off_diagonal`, and tells its first slice.
    fn push(&mut self, matrix: &Matrix, off_diagonal: bool) -> u32 {
        let layout = Layout::new(matrix, off_diagonal);
        let first_slice = self.starts.len();
        let first = self.columns.len();
        (self.starts).extend(layout.starts.iter().map(|start| first as u32 + start));
        self.columns.resize(first + layout.size(), 0);
        self.values.resize(first + layout.size(), 0.0);
        let (columns, values) = (&mut self.columns[first..], &mut self.values[first..]);
        layout.fill(columns, values, |_, _, value| value);
        first_slice as u32
    }
}

/// Where a level lies in the buffers.
struct Place {
    first_row: u32,
    count: u32,
    /// The first slices of its matrix, and of the way to it from the level above.
    matrix: u32,
    restriction: u32,
    prolongation: u32,
}

impl Place {
    fn of(&self, vector: Vector) -> u32 {
        3 * self.first_row + vector as u32 * self.count
    }

    /// A pass that writes `output` of this level.
    fn pass(&self, kind: u32, first_slice: u32, input: u32, output: Vector) -> PassRecord {
        PassRecord {
            kind,
            count: self.count,
            first_slice,
            first_row: self.first_row,
            input,
            output: self.of(output),
            other: self.of(Vector::Rhs),
            ..PassRecord::default()
        }
    }
}

pub struct SmallLevels {
    passes: Buffer<[u32; 4]>,
    starts: Buffer<u32>,
    columns: Buffer<u32>,
    values: Buffer<f32>,
    /// For each row: its sum, diagonal entry, mass, and the least entry to invert.
    rows: Buffer<[f32; 4]>,
    /// The vectors of every level.
    work: Buffer<f32>,
    pub shift: f64,
}

impl SmallLevels {
    /// Whether they can begin with this level.
    pub fn suits(coarsening: &Coarsening) -> bool {
        coarsening.level.rows.len() <= MOST_ROWS
            && coarsening.prolongation.rows() <= MOST_ROWS_ABOVE
    }

    /// `coarsenings` lead down from the level `above`, which has a smoother. `cycle` is over all levels.
    pub fn new(
        backend: &Backend,
        above: usize,
        coarsenings: &[Coarsening],
        cycle: &[Pass],
    ) -> Self {
        let mut stack = Stack::default();
        let mut rows = Vec::new();
        let mut places = Vec::new();
        for coarsening in coarsenings {
            let level = &coarsening.level;
            places.push(Place {
                first_row: rows.len() as u32,
                count: level.rows.len() as u32,
                matrix: stack.push(&level.matrix, true),
                restriction: stack.push(&coarsening.restriction, false),
                prolongation: stack.push(&coarsening.prolongation, false),
            });
            let own = level.rows.iter();
            rows.extend(own.map(|row| [row.sum, row.diagonal, row.mass, row.floor].map(f32::of)));
        }
        let top = &places[0];
        let enter = top.pass(ENTER, top.restriction, 0, Vector::X);
        let within = cycle.iter().filter_map(|pass| {
            let index = pass.level.checked_sub(above + 1)?;
            Some(record(pass.operation, &places[index], &places[index + 1]))
        });
        let leave = PassRecord {
            kind: LEAVE,
            count: coarsenings[0].prolongation.rows() as u32,
            first_slice: top.prolongation,
            input: top.of(Vector::X),
            ..PassRecord::default()
        };
        let records: Vec<_> = [enter].into_iter().chain(within).chain([leave]).collect();
        Self {
            passes: backend.upload(bytemuck::cast_slice(&records)),
            starts: backend.upload(&stack.starts),
            columns: backend.upload(&stack.columns),
            values: backend.upload(&stack.values),
            work: backend.zeros(3 * rows.len()),
            rows: backend.upload(&rows),
            shift: 0.0,
        }
    }

    /// Turns `x`, the residual of `base` on the level above, into `base` plus the coarse correction.
    pub fn correct(&mut self, backend: &Backend, base: &Buffer<f32>, x: &mut Buffer<f32>) {
        backend.run(CycleSmallLevels {
            pass_count: self.passes.bytes() / size_of::<PassRecord>(),
            passes: &self.passes,
            starts: &self.starts,
            columns: &self.columns,
            values: &self.values,
            rows: &self.rows,
            base,
            work: &mut self.work,
            x,
            shift: self.shift,
        });
    }
}

fn record(operation: Operation, own: &Place, below: &Place) -> PassRecord {
    match operation {
        Operation::Relax {
            from,
            to,
            scale,
            weight,
        } => PassRecord {
            scale: scale as f32,
            weight: weight as f32,
            ..own.pass(RELAX, own.matrix, own.of(from), to)
        },
        Operation::Residual => own.pass(RESIDUAL, own.matrix, own.of(Vector::Smoothed), Vector::X),
        Operation::Restrict { from } => {
            below.pass(RESTRICT, below.restriction, own.of(from), Vector::X)
        }
        Operation::Prolong => PassRecord {
            other: own.of(Vector::Smoothed),
            ..own.pass(PROLONG, below.prolongation, below.of(Vector::X), Vector::X)
        },
    }
}

kernel! {
    /// Makes each of `passes` in turn, with the diagonal of K + shift · M.
    Group CycleSmallLevels<R> / CycleSmallLevelsArgs = cycle_small_levels in ["linear/diagonal", "linear/small_levels"];
    for |k| k.x.len();
    read: passes: [u32; 4], starts: u32, columns: u32, values: R, rows: [R; 4], base: R;
    write: work: R, x: R;
    values: shift;
    constants: pass_count: usize;
}

fn cycle_small_levels<R: Real>(k: CycleSmallLevelsArgs<R>) {
    let row_sum = |pass: &PassRecord, i: usize, vector: &[R], own: R| {
        let starts = &k.starts[pass.first_slice as usize + i / SLICE..];
        let places = (starts[0] as usize + i % SLICE..starts[1] as usize).step_by(SLICE);
        places.fold(R::zero(), |sum, at| {
            sum + k.values[at] * (vector[(pass.input + k.columns[at]) as usize] - own)
        })
    };
    for pass in &bytemuck::cast_slice::<_, PassRecord>(k.passes)[..k.pass_count] {
        for i in 0..pass.count as usize {
            let [input, output, other] =
                [pass.input, pass.output, pass.other].map(|at| at as usize + i);
            if pass.kind == LEAVE {
                k.x[i] = k.base[i] + row_sum(pass, i, k.work, R::zero());
                continue;
            }
            let diagonal = diagonal_entry(k.rows[pass.first_row as usize + i], k.shift);
            k.work[output] = match pass.kind {
                ENTER | RESTRICT => {
                    let vector = if pass.kind == ENTER { &*k.x } else { &*k.work };
                    k.work[other] = row_sum(pass, i, vector, R::zero());
                    k.work[other] * diagonal.y
                }
                PROLONG => k.work[other] + row_sum(pass, i, k.work, R::zero()),
                kind => {
                    let (own, rhs) = (k.work[input], k.work[other]);
                    let product = row_sum(pass, i, k.work, own) + diagonal.x * own;
                    let [scale, weight] =
                        [pass.scale, pass.weight].map(|value| R::of(value.into()));
                    match kind {
                        RELAX => scale * own + weight * diagonal.y * (rhs - scale * product),
                        _ => rhs - product,
                    }
                }
            };
        }
    }
}
