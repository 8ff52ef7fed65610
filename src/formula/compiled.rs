//! A formula as a list of operations, and how that list is put together.

use super::operations::{MAX_HEIGHT, Op, run};
use super::table::Tables;
use glam::DVec2;
use std::sync::Arc;

/// The most operations in a formula once its constants are written out.
pub const MAX_OPERATIONS: usize = 10_000;

/// A compiled formula. It is cheap to clone, and evaluating it allocates nothing.
#[derive(Debug, Clone, PartialEq)]
pub struct Formula {
    /// In postfix order, with constant parts already worked out.
    pub(super) ops: Arc<[Op]>,
    /// The most values that are on the stack at once.
    pub(super) height: usize,
    pub(super) tables: Tables,
}

impl Formula {
    /// Its value at a place and time. Where it is undefined the value is NaN or infinite.
    pub fn eval(&self, at: DVec2, time: f64) -> f64 {
        #[cfg(test)]
        super::count_evaluations(1);
        // Clearing the largest stack would cost more than most formulas do.
        const SMALL: usize = 8;
        if self.height <= SMALL {
            run::<SMALL>(&self.ops, &self.tables, at, time)
        } else {
            run::<MAX_HEIGHT>(&self.ops, &self.tables, at, time)
        }
    }

    pub fn depends_on_time(&self) -> bool {
        self.ops.contains(&Op::T)
    }

    pub fn depends_on_place(&self) -> bool {
        self.ops.contains(&Op::X) || self.ops.contains(&Op::Y)
    }

    /// Its value, if it has no x, y or t in it.
    pub fn as_constant(&self) -> Option<f64> {
        match *self.ops {
            [Op::Number(value)] => Some(value),
            _ => None,
        }
    }
}

impl From<f64> for Formula {
    fn from(value: f64) -> Self {
        Self {
            ops: Arc::new([Op::Number(value)]),
            height: 1,
            tables: Tables::default(),
        }
    }
}

/// Collects operations in postfix order, and works out those whose operands are numbers.
pub struct PostfixBuilder {
    ops: Vec<Op>,
    tables: Tables,
}

impl PostfixBuilder {
    pub fn new(tables: Tables) -> Self {
        Self {
            ops: Vec::new(),
            tables,
        }
    }

    pub fn push(&mut self, mut op: Op) {
        if self.ops.last() == Some(&Op::Number(2.0)) && Some(op) == Op::named("pow") {
            self.ops.pop();
            op = Op::Square;
        }
        let start = self.ops.len() - op.arity();
        let foldable = op.arity() > 0
            && (self.ops[start..].iter()).all(|operand| matches!(operand, Op::Number(_)));
        self.ops.push(op);
        if foldable {
            let value = run::<3>(&self.ops[start..], &self.tables, DVec2::ZERO, 0.0);
            self.ops.truncate(start);
            self.ops.push(Op::Number(value));
        }
    }

    pub fn append(&mut self, formula: &Formula) -> Result<(), String> {
        self.ops.extend_from_slice(&formula.ops);
        self.check_size()
    }

    pub fn finish(self) -> Result<Formula, String> {
        self.check_size()?;
        let (mut count, mut height) = (0, 0);
        for op in &self.ops {
            count = count + 1 - op.arity();
            height = height.max(count);
        }
        if height > MAX_HEIGHT {
            return Err(format!(
                "with its constants written out, the formula nests more than {MAX_HEIGHT} deep"
            ));
        }
        Ok(Formula {
            ops: self.ops.into(),
            height,
            tables: self.tables,
        })
    }

    fn check_size(&self) -> Result<(), String> {
        if self.ops.len() > MAX_OPERATIONS {
            return Err(format!(
                "with its constants written out, the formula has more than {MAX_OPERATIONS} operations"
            ));
        }
        Ok(())
    }
}
