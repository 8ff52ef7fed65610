//! Formulas as one graph of expressions, in which equal subexpressions are one node.

use super::compiled::Formula;
use super::operations::Op;
use super::table::Tables;
use glam::DVec2;
use std::collections::HashMap;

/// Whole powers up to this one become products.
const HIGHEST_POWER: u32 = 8;

/// The index of a node. Operands come before the nodes that use them.
pub type Id = usize;

/// Every graph begins with these two numbers.
pub const ZERO: Id = 0;
pub const ONE: Id = 1;

#[derive(Clone, Copy)]
pub struct Node {
    pub op: Op,
    /// Operands past the operation's arity are [`ZERO`].
    pub operands: [Id; 3],
    pub depends_on_place: bool,
    pub depends_on_time: bool,
}

#[derive(Clone)]
pub struct Graph {
    pub(super) nodes: Vec<Node>,
    /// The node of each formula.
    pub(super) outputs: Vec<Id>,
    pub(super) tables: Tables,
    /// By the operation's name, its number or table, and its operands.
    known: HashMap<(&'static str, u64, [Id; 3]), Id>,
}

impl Graph {
    /// Of formulas of one case.
    pub fn new(formulas: &[Formula]) -> Self {
        // A formula that was given as a number has no tables.
        let tables = formulas.iter().map(|formula| &formula.tables);
        let tables = tables.max_by_key(|tables| tables.0.len());
        let mut graph = Self::empty(tables.cloned().unwrap_or_default());
        let mut stack = Vec::new();
        for &op in formulas.iter().flat_map(|formula| formula.ops.iter()) {
            let operands = stack.split_off(stack.len() - op.arity());
            stack.push(graph.insert(op, &operands));
        }
        graph.outputs = stack;
        graph
    }

    pub(super) fn empty(tables: Tables) -> Self {
        let mut graph = Self {
            nodes: Vec::new(),
            outputs: Vec::new(),
            tables,
            known: HashMap::new(),
        };
        graph.number(0.0);
        graph.number(1.0);
        graph
    }

    /// With every formula times `factor`.
    pub fn scaled(mut self, factor: f64) -> Self {
        let factor = self.number(factor);
        for index in 0..self.outputs.len() {
            self.outputs[index] = self.insert(Op::Multiply, &[self.outputs[index], factor]);
        }
        self
    }

    pub(super) fn number(&mut self, value: f64) -> Id {
        self.insert(Op::Number(value), &[])
    }

    /// The node for `op` of the first of `given`, as many as it takes.
    pub(super) fn insert(&mut self, op: Op, given: &[Id]) -> Id {
        let mut operands = [ZERO; 3];
        operands[..op.arity()].copy_from_slice(&given[..op.arity()]);
        if let Some(simpler) = self.simplify(op, operands) {
            return simpler;
        }
        let detail = match op {
            Op::Number(value) => value.to_bits(),
            Op::Table(index) => index as u64,
            _ => 0,
        };
        let inputs = || operands[..op.arity()].iter().map(|&id| self.nodes[id]);
        let node = Node {
            op,
            operands,
            depends_on_place: matches!(op, Op::X | Op::Y)
                || inputs().any(|node| node.depends_on_place),
            depends_on_time: op == Op::T || inputs().any(|node| node.depends_on_time),
        };
        let key = (op.name(), detail, operands);
        *self.known.entry(key).or_insert_with(|| {
            self.nodes.push(node);
            self.nodes.len() - 1
        })
    }

    fn simplify(&mut self, op: Op, [a, b, _]: [Id; 3]) -> Option<Id> {
        match (op.name(), a, b) {
            ("*", ONE, other) | ("*" | "/", other, ONE) => Some(other),
            ("+", ZERO, other) | ("+" | "-", other, ZERO) => Some(other),
            ("pow", ..) => (1..=HIGHEST_POWER)
                .find(|&exponent| self.nodes[b].op == Op::Number(exponent.into()))
                .map(|exponent| self.power(a, exponent)),
            _ => None,
        }
    }

    fn power(&mut self, base: Id, exponent: u32) -> Id {
        if exponent == 1 {
            return base;
        }
        let root = self.power(base, exponent / 2);
        let square = self.insert(Op::Square, &[root]);
        self.insert(Op::Multiply, &[square, [ONE, base][exponent as usize % 2]])
    }

    /// The node for this operation, if there is one.
    pub(super) fn find(&self, name: &'static str, operands: [Id; 3]) -> Option<Id> {
        self.known.get(&(name, 0, operands)).copied()
    }

    /// For each node, whether one of `outputs` is made from it.
    pub(super) fn needed_for(&self, outputs: &[Id]) -> Vec<bool> {
        let mut needed = vec![false; self.nodes.len()];
        outputs.iter().for_each(|&id| needed[id] = true);
        for (id, node) in self.nodes.iter().enumerate().rev() {
            if needed[id] {
                node.operands.iter().for_each(|&id| needed[id] = true);
            }
        }
        needed
    }

    /// The values of the formulas at a place and time, if the operands and the result of every operation
    /// that depends on the place are passed through `round`.
    pub fn rounded_values(&self, at: DVec2, time: f64, round: impl Fn(f64) -> f64) -> Vec<f64> {
        let mut values = vec![0.0; self.nodes.len()];
        for (id, node) in self.nodes.iter().enumerate() {
            let round = |value| match node.depends_on_place {
                true => round(value),
                false => value,
            };
            let operands = node.operands.map(|id| round(values[id]));
            values[id] = round(node.op.apply(operands, &self.tables, at, time));
        }
        self.outputs.iter().map(|&id| values[id]).collect()
    }
}
