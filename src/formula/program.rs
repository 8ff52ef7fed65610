//! Formulas as instructions on registers, to be run at many points.
//!
//! What does not depend on the place is worked out once for each time, and enters as *uniforms*. An
//! operand is a *slot*: the registers come first, of which 0 and 1 hold x and y, and then the uniforms.

use super::compiled::Formula;
use super::graph::{Graph, Id};
use super::operations::Op;
use super::table::Tables;
use glam::DVec2;

#[derive(Clone, Copy)]
pub struct Instruction {
    pub op: Op,
    /// Operands past the operation's arity are 0.
    pub operands: [usize; 3],
    pub target: usize,
}

pub struct Program {
    pub instructions: Vec<Instruction>,
    pub registers: usize,
    /// The slot in which each formula's value is left.
    pub outputs: Vec<usize>,
    /// Each finds the uniform that is its target, from those before it.
    prelude: Vec<Instruction>,
    pub(super) tables: Tables,
}

impl Program {
    pub fn new(formulas: &[Formula]) -> Self {
        Graph::new(formulas).program()
    }

    pub fn uniform_count(&self) -> usize {
        self.prelude.len()
    }

    pub fn uniforms(&self, time: f64) -> Vec<f64> {
        let mut values = vec![0.0; self.prelude.len()];
        for step in &self.prelude {
            let operands = step.operands.map(|index| values[index]);
            values[step.target] = step.op.apply(operands, &self.tables, DVec2::ZERO, time);
        }
        values
    }

    /// The values of formulas that do not depend on the place.
    pub fn uniform_outputs(&self, time: f64) -> Vec<f64> {
        let uniforms = self.uniforms(time);
        let value = |slot: &usize| uniforms[slot - self.registers];
        self.outputs.iter().map(value).collect()
    }

    /// The rows of the table that [`Op::Table`] names.
    pub fn table(&self, index: usize) -> &[[f64; 2]] {
        self.tables.rows(index)
    }
}

impl Graph {
    pub fn program(&self) -> Program {
        self.program_for(&self.outputs)
    }

    pub(super) fn program_for(&self, outputs: &[Id]) -> Program {
        let order = self.schedule(outputs);
        let (placed, uniform): (Vec<Id>, Vec<Id>) =
            (order.iter()).partition(|&&id| self.nodes[id].depends_on_place);
        let mut slots = vec![0; self.nodes.len()];
        let instruction = |id: Id, slots: &[usize]| {
            let node = self.nodes[id];
            let slot = |k: usize| {
                if k < node.op.arity() {
                    slots[node.operands[k]]
                } else {
                    0
                }
            };
            Instruction {
                op: node.op,
                operands: [0, 1, 2].map(slot),
                target: slots[id],
            }
        };
        (uniform.iter().enumerate()).for_each(|(index, &id)| slots[id] = index);
        let prelude = uniform.iter().map(|&id| instruction(id, &slots)).collect();

        let registers = self.allocate_registers(&placed, outputs, &mut slots);
        uniform.iter().for_each(|&id| slots[id] += registers);
        let computed = placed.iter().filter(|&&id| self.nodes[id].op.arity() > 0);
        Program {
            instructions: computed.map(|&id| instruction(id, &slots)).collect(),
            registers,
            outputs: outputs.iter().map(|&id| slots[id]).collect(),
            prelude,
            tables: self.tables.clone(),
        }
    }

    /// The nodes that `outputs` need, operands first. The sine and the cosine of one angle follow each
    /// other, so that they can be found together.
    fn schedule(&self, outputs: &[Id]) -> Vec<Id> {
        let mut needed = self.needed_for(outputs);
        let mut order = Vec::new();
        for (id, node) in self.nodes.iter().enumerate() {
            let partner = match node.op.name() {
                _ if !needed[id] => continue,
                "sin" => self.find("cos", node.operands),
                "cos" => self.find("sin", node.operands),
                _ => None,
            };
            for id in [id].into_iter().chain(partner) {
                order.extend(std::mem::take(&mut needed[id]).then_some(id));
            }
        }
        order
    }

    /// Gives each node of `order` a register that is free until its last use. Returns how many there are.
    fn allocate_registers(&self, order: &[Id], outputs: &[Id], slots: &mut [usize]) -> usize {
        let mut uses = vec![0; self.nodes.len()];
        let operands = order.iter().flat_map(|&id| &self.nodes[id].operands);
        operands.chain(outputs).for_each(|&id| uses[id] += 1);
        let mut count = 2;
        let mut free = Vec::new();
        for &id in order {
            for operand in self.nodes[id].operands {
                uses[operand] -= 1;
                let node = self.nodes[operand];
                if uses[operand] == 0 && node.depends_on_place && node.op.arity() > 0 {
                    free.push(slots[operand]);
                }
            }
            slots[id] = match self.nodes[id].op {
                Op::X => 0,
                Op::Y => 1,
                _ => free.pop().unwrap_or_else(|| {
                    count += 1;
                    count - 1
                }),
            };
        }
        count
    }
}
