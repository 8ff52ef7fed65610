//! Separation of variables: formulas as c(t) + Σ a_k(t) g_k(x, y), where they can be written so.

use super::graph::{Graph, Id, ONE, ZERO};
use super::operations::Op;
use super::program::Program;

/// The most products in a formula. Each takes a field of memory.
const MOST_TERMS: usize = 8;

/// Formulas as sums of products. Each program has an output for each formula.
pub struct Products {
    /// c(t).
    pub offset: Program,
    /// a_k(t).
    pub amplitudes: Vec<Program>,
    /// g_k(x, y).
    pub shapes: Vec<Program>,
}

#[derive(Clone, Copy)]
struct Term {
    amplitude: Id,
    shape: Id,
}

type Sum = Vec<Term>;

fn term(amplitude: Id, shape: Id) -> Term {
    Term { amplitude, shape }
}

impl Graph {
    /// `None` if a formula does not separate.
    pub fn separate(&self) -> Option<Products> {
        let mut graph = self.clone();
        let mut sums: Vec<Option<Sum>> = Vec::new();
        for (id, node) in self.nodes.iter().enumerate() {
            let terms = match (node.depends_on_place, node.depends_on_time) {
                (false, _) => Some(vec![term(id, ONE)]),
                (true, false) => Some(vec![term(ONE, id)]),
                (true, true) => graph.expand(id, &sums),
            };
            let sum = terms.map(|terms| graph.collect(terms));
            sums.push(
                sum.filter(|sum| sum.iter().filter(|term| term.shape != ONE).count() <= MOST_TERMS),
            );
        }

        let mut offsets = Vec::new();
        let mut products = Vec::new();
        for &output in &self.outputs {
            let terms = sums[output].as_ref()?.iter();
            let (uniform, shaped): (Sum, Sum) = terms.partition(|term| term.shape == ONE);
            offsets.push(graph.total(uniform.iter().map(|term| term.amplitude)));
            products.push(shaped);
        }
        let count = products.iter().map(Vec::len).max().unwrap_or(0);
        let programs = |factor: fn(&Term) -> Id| {
            let program = |k| {
                let factors = products.iter().map(|sum| sum.get(k).map_or(ZERO, factor));
                graph.program_for(&factors.collect::<Vec<_>>())
            };
            (0..count).map(program).collect()
        };
        Some(Products {
            offset: graph.program_for(&offsets),
            amplitudes: programs(|term| term.amplitude),
            shapes: programs(|term| term.shape),
        })
    }

    /// The terms of a node that depends on both place and time, from those of the nodes before it.
    fn expand(&mut self, id: Id, sums: &[Option<Sum>]) -> Option<Sum> {
        let node = self.nodes[id];
        let [Some(a), Some(b), Some(c)] = node.operands.map(|id| sums[id].as_deref()) else {
            return None;
        };
        Some(match (node.op.name(), b) {
            ("+", _) => [a, b].concat(),
            ("-", _) => [a, &self.negated(b)].concat(),
            ("negate", _) => self.negated(a),
            ("*", _) | ("/", [_]) => self.pairwise(node.op, a, b),
            ("square", _) => self.pairwise(Op::Multiply, a, a),
            ("if", _) => self.branches(node.operands[0], b, c)?,
            ("exp", _) => {
                let [time, place] = self.summands(a)?.map(|id| self.insert(node.op, &[id]));
                vec![term(time, place)]
            }
            (name @ ("sin" | "cos"), _) => {
                let angles = self.summands(a)?;
                let sin = Op::named("sin")?;
                let cos = Op::named("cos")?;
                let [[sin_a, cos_a], [sin_g, cos_g]] =
                    angles.map(|angle| [sin, cos].map(|op| self.insert(op, &[angle])));
                match name {
                    "sin" => vec![term(cos_a, sin_g), term(sin_a, cos_g)],
                    _ => vec![
                        term(cos_a, cos_g),
                        term(self.insert(Op::Negate, &[sin_a]), sin_g),
                    ],
                }
            }
            _ => return None,
        })
    }

    fn total(&mut self, ids: impl IntoIterator<Item = Id>) -> Id {
        (ids.into_iter()).fold(ZERO, |sum, id| self.insert(Op::Add, &[sum, id]))
    }

    fn negated(&mut self, sum: &[Term]) -> Sum {
        let negate = |old: &Term| term(self.insert(Op::Negate, &[old.amplitude]), old.shape);
        sum.iter().map(negate).collect()
    }

    /// The products or quotients of each term of one sum and each of another.
    fn pairwise(&mut self, op: Op, left: &[Term], right: &[Term]) -> Sum {
        let pairs = left.iter().flat_map(|a| right.iter().map(move |b| (a, b)));
        let combine = |(a, b): (&Term, &Term)| Term {
            amplitude: self.insert(op, &[a.amplitude, b.amplitude]),
            shape: self.insert(op, &[a.shape, b.shape]),
        };
        pairs.map(combine).collect()
    }

    /// A test on time alone switches the amplitudes, and one on place alone the shapes.
    fn branches(&mut self, test: Id, then: &[Term], otherwise: &[Term]) -> Option<Sum> {
        let node = self.nodes[test];
        if node.depends_on_place && node.depends_on_time {
            return None;
        }
        let mut sum = Vec::new();
        for (branch, terms) in [(1, then), (2, otherwise)] {
            for mut term in terms.iter().copied().filter(|term| term.amplitude != ZERO) {
                let factor = match node.depends_on_place {
                    true => &mut term.shape,
                    false => &mut term.amplitude,
                };
                let mut operands = [test, ZERO, ZERO];
                operands[branch] = *factor;
                *factor = self.insert(Op::If, &operands);
                sum.push(term);
            }
        }
        Some(sum)
    }

    /// a and g, if the sum is a(t) + g(x, y).
    fn summands(&mut self, sum: &[Term]) -> Option<[Id; 2]> {
        let (uniform, shaped): (Sum, Sum) = sum.iter().partition(|term| term.shape == ONE);
        shaped.iter().all(|term| term.amplitude == ONE).then(|| {
            [
                self.total(uniform.iter().map(|term| term.amplitude)),
                self.total(shaped.iter().map(|term| term.shape)),
            ]
        })
    }

    /// Joins terms with a factor in common. An amplitude that is constant becomes part of its shape.
    fn collect(&mut self, terms: Sum) -> Sum {
        let mut sum = Sum::new();
        for mut new in terms {
            if new.shape != ONE && !self.nodes[new.amplitude].depends_on_time {
                new = term(ONE, self.insert(Op::Multiply, &[new.amplitude, new.shape]));
            }
            let shares_amplitude = |old: &&mut Term| {
                old.amplitude == new.amplitude && old.shape != ONE && new.shape != ONE
            };
            if let Some(old) = sum.iter_mut().find(shares_amplitude) {
                old.shape = self.insert(Op::Add, &[old.shape, new.shape]);
            } else if let Some(old) = sum.iter_mut().find(|old| old.shape == new.shape) {
                old.amplitude = self.insert(Op::Add, &[old.amplitude, new.amplitude]);
            } else {
                sum.push(new);
            }
        }
        sum
    }
}
