//! Rewrites formulas for coordinates of another origin and unit.
//!
//! Every part of the form a(t) x + b(t) y + c(t) is collected as that. The host then finds c in f64,
//! so that a difference such as x − 1e6 − t keeps its digits on a device that computes in f32.

use super::graph::{Graph, Id, ONE, ZERO};
use super::operations::Op;
use glam::DVec2;

/// a, b and c. A part that is not affine has none.
type Coefficients = Option<[Id; 3]>;

impl Graph {
    /// These formulas, in the coordinates (x − `origin`) / `length`.
    pub fn in_coordinates(&self, origin: DVec2, length: f64) -> Self {
        let mut graph = Self::empty(self.tables.clone());
        let [x0, y0, length] = [origin.x, origin.y, length].map(|value| graph.number(value));
        let mut parts: Vec<(Id, Coefficients)> = Vec::new();
        for node in &self.nodes {
            let inputs = &node.operands[..node.op.arity()];
            let (operands, forms): (Vec<_>, Vec<_>) = inputs.iter().map(|&id| parts[id]).unzip();
            let form = match node.op {
                Op::X => Some([length, ZERO, x0]),
                Op::Y => Some([ZERO, length, y0]),
                op if !node.depends_on_place => Some([ZERO, ZERO, graph.insert(op, &operands)]),
                op => graph.coefficients(op, &forms),
            };
            let id = match form {
                Some(form) => graph.affine(form),
                None => graph.insert(node.op, &operands),
            };
            parts.push((id, form));
        }
        graph.outputs = self.outputs.iter().map(|&id| parts[id].0).collect();
        graph
    }

    fn coefficients(&mut self, op: Op, operands: &[Coefficients]) -> Coefficients {
        let mut scale = |op, form: [Id; 3], factor| {
            form.map(|id| match id {
                ZERO => ZERO,
                _ => self.insert(op, &[id, factor]),
            })
        };
        match (op, operands) {
            (Op::Negate, &[Some(form)]) => Some(scale(op, form, ONE)),
            (Op::Multiply, &[Some([ZERO, ZERO, factor]), Some(form)])
            | (Op::Multiply | Op::Divide, &[Some(form), Some([ZERO, ZERO, factor])]) => {
                Some(scale(op, form, factor))
            }
            (Op::Add | Op::Subtract, &[Some(a), Some(b)]) => {
                Some([0, 1, 2].map(|k| self.insert(op, &[a[k], b[k]])))
            }
            _ => None,
        }
    }

    fn affine(&mut self, [a, b, c]: [Id; 3]) -> Id {
        let terms = [(a, Op::X), (b, Op::Y)].into_iter();
        terms
            .filter(|term| term.0 != ZERO)
            .fold(c, |sum, (factor, axis)| {
                let coordinate = self.insert(axis, &[]);
                let term = self.insert(Op::Multiply, &[factor, coordinate]);
                self.insert(Op::Add, &[sum, term])
            })
    }
}
