//! Runs a program on the host, each instruction for a block of points at once.

use super::elementary::{exp, sin_cos};
use super::operations::{BINARY, Op, UNARY, choose, not};
use super::program::{Instruction, Program};
use crate::instructions::instruction_set;
use fearless_simd::dispatch;
use glam::DVec2;
use rayon::prelude::*;
use std::mem::swap;

/// Points in a block. The registers of most formulas then fit the first-level cache.
const BLOCK: usize = 256;
/// The least blocks in a thread's task.
const TASK: usize = 16;

type Block = [f64; BLOCK];

/// The values of a program's formulas at the `N` points of one item.
#[derive(Clone, Copy)]
pub struct Values<'a, const N: usize> {
    outputs: &'a [&'a Block],
    first: usize,
}

impl<const N: usize> Values<'_, N> {
    #[inline]
    pub fn of(&self, formula: usize) -> [f64; N] {
        let values = &self.outputs[formula][self.first..][..N];
        std::array::from_fn(|point| values[point])
    }
}

impl Program {
    /// Fills `out`, which has `width` entries for each item, in parallel. The formulas are evaluated at
    /// the item's `points`, and `finish` makes its entries from their values.
    pub fn sample<const N: usize, T: Send>(
        &self,
        uniforms: &[f64],
        (out, width): (&mut [T], usize),
        points: impl Fn(usize) -> [DVec2; N] + Sync,
        finish: impl Fn(usize, Values<N>, &mut [T]) + Sync,
    ) {
        #[cfg(test)]
        super::count_evaluations(N * out.len() / width);
        let items = BLOCK / N;
        let blocks = out.par_chunks_mut(items * width).enumerate();
        blocks.with_min_len(TASK).for_each_init(
            || Machine::new(self, uniforms),
            |machine, (block, out)| {
                let first = block * items;
                if let [xs, ys, ..] = &mut machine.slots[..] {
                    let places = xs.chunks_exact_mut(N).zip(ys.chunks_exact_mut(N));
                    for (item, (xs, ys)) in (first..first + out.len() / width).zip(places) {
                        for (k, point) in points(item).into_iter().enumerate() {
                            (xs[k], ys[k]) = point.into();
                        }
                    }
                }
                machine.run(self, N * out.len() / width);
                let outputs = self.outputs.iter().map(|&slot| &*machine.slots[slot]);
                let outputs = &outputs.collect::<Vec<_>>();
                for (index, out) in out.chunks_exact_mut(width).enumerate() {
                    finish(
                        first + index,
                        Values {
                            outputs,
                            first: index * N,
                        },
                        out,
                    );
                }
            },
        );
    }
}

struct Machine {
    #[expect(clippy::vec_box, reason = "blocks are swapped, not copied")]
    slots: Vec<Box<Block>>,
    /// An instruction writes here, and then swaps this with its target.
    result: Box<Block>,
    /// The cosines that came with the last sines, or the reverse.
    partner: Box<Block>,
}

impl Machine {
    fn new(program: &Program, uniforms: &[f64]) -> Self {
        let block = |&value: &f64| Box::new([value; BLOCK]);
        let registers = std::iter::repeat_n(&0.0, program.registers);
        Self {
            slots: registers.chain(uniforms).map(block).collect(),
            result: block(&0.0),
            partner: block(&0.0),
        }
    }

    /// Runs the program at the first `count` points, with the processor's widest vector instructions.
    /// Those change no bit of the result.
    fn run(&mut self, program: &Program, count: usize) {
        dispatch!(instruction_set(), _simd => self.execute(program, count));
    }

    /// Inlined with all its loops, so that they are compiled for each set of instructions.
    #[inline(always)]
    fn execute(&mut self, program: &Program, count: usize) {
        // The operation that `partner` holds, and the slot of its angle.
        let mut held = None;
        for &Instruction {
            op,
            operands,
            target,
        } in &program.instructions
        {
            let [a, b, c] = operands.map(|slot| &*self.slots[slot]);
            let out = &mut self.result[..count];
            match (op, op.name()) {
                (_, name) if held == Some((name, operands[0])) => {
                    swap(&mut self.result, &mut self.partner);
                }
                (_, "sin") => sin_cos(&a[..count], out, &mut *self.partner),
                (_, "cos") => sin_cos(&a[..count], &mut *self.partner, out),
                (_, "exp") => exp(&a[..count], out),
                (_, "sqrt") => fill(out, |i| a[i].sqrt()),
                (_, "abs") => fill(out, |i| a[i].abs()),
                (Op::Negate, _) => fill(out, |i| -a[i]),
                (Op::Not, _) => fill(out, |i| not(a[i])),
                (Op::Square, _) => fill(out, |i| a[i] * a[i]),
                (Op::Add, _) => fill(out, |i| a[i] + b[i]),
                (Op::Subtract, _) => fill(out, |i| a[i] - b[i]),
                (Op::Multiply, _) => fill(out, |i| a[i] * b[i]),
                (Op::Divide, _) => fill(out, |i| a[i] / b[i]),
                (Op::Unary(index), _) => fill(out, |i| UNARY[index].1(a[i])),
                (Op::Binary(index), _) => fill(out, |i| BINARY[index].1(a[i], b[i])),
                (Op::Table(index), _) => fill(out, |i| program.tables.at(index, a[i])),
                (Op::If, _) => fill(out, |i| choose(a[i], b[i], c[i])),
                // These are slots, and no instructions.
                (Op::Number(_) | Op::X | Op::Y | Op::T, _) => {}
            }
            held = match op.name() {
                _ if target == operands[0] => None,
                "sin" => Some(("cos", operands[0])),
                "cos" => Some(("sin", operands[0])),
                _ => None,
            };
            swap(&mut self.slots[target], &mut self.result);
        }
    }
}

#[inline(always)]
fn fill(out: &mut [f64], value: impl Fn(usize) -> f64) {
    for (out, index) in out.iter_mut().zip(0..BLOCK) {
        *out = value(index);
    }
}
