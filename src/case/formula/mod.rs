//! Formulas in x, y and t.

mod constants;
mod parser;
mod program;
#[cfg(test)]
mod tests;
mod tokens;

pub(super) use constants::Constants;
pub(super) use parser::Variables;

use glam::DVec2;
use program::Op;
use std::sync::Arc;

/// A compiled formula. It is cheap to clone, and evaluating it allocates nothing.
#[derive(Debug, Clone, PartialEq)]
pub struct Formula {
    /// In postfix order, with constant parts already worked out.
    ops: Arc<[Op]>,
    /// The most values that are on the stack at once.
    height: usize,
}

impl Formula {
    /// Its value at a place and time. Where it is undefined the value is NaN or infinite.
    pub fn eval(&self, at: DVec2, time: f64) -> f64 {
        // Clearing the largest stack would cost more than most formulas do.
        const SMALL: usize = 8;
        if self.height <= SMALL {
            program::run::<SMALL>(&self.ops, at, time)
        } else {
            program::run::<{ program::MAX_HEIGHT }>(&self.ops, at, time)
        }
    }

    pub fn depends_on_time(&self) -> bool {
        self.ops.contains(&Op::T)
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
        }
    }
}

/// Reads a formula that uses none of a case's constants.
impl std::str::FromStr for Formula {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        Constants::default().compile(text, Variables::SpaceAndTime)
    }
}
