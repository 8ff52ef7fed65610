//! Bounds on a formula's value and on its slope in time, at one place and over a span of time.

use super::compiled::Formula;
use super::interval::Interval;
use super::operations::Op;
use glam::DVec2;
use std::f64::consts::{FRAC_PI_2, LN_2, LN_10, PI};

/// The bounds are seldom tight, but close in as the span shrinks. The slope has none across a jump.
#[derive(Debug, Clone, Copy)]
pub struct Enclosure {
    pub value: Interval,
    pub slope: Interval,
}

impl Formula {
    pub(super) fn enclose(&self, at: DVec2, span: Interval) -> Enclosure {
        #[cfg(test)]
        super::count_evaluations(1);
        let mut stack = Vec::with_capacity(self.height);
        for &op in self.ops.iter() {
            let mut operands = [Enclosure::constant(0.0); 3];
            let first = stack.len() - op.arity();
            operands[..op.arity()].copy_from_slice(&stack[first..]);
            stack.truncate(first);
            let [a, b, c] = operands;
            stack.push(match op {
                Op::T => Enclosure::new(span, Interval::ONE),
                _ if operands.iter().all(Enclosure::is_constant) => {
                    let values = operands.map(|operand| operand.value.low);
                    Enclosure::constant(op.apply(values, &self.tables, at, span.low))
                }
                Op::Number(_) | Op::X | Op::Y => unreachable!("they have no operand that varies"),
                Op::Negate => a.negated(),
                Op::Not => Enclosure::flag(a.truth().map(|holds| !holds)),
                Op::Square => a.power(2.0),
                Op::Add => a.plus(b),
                Op::Subtract => a.plus(b.negated()),
                Op::Multiply => a.times(b),
                Op::Divide => a.times(b.power(-1.0)),
                Op::Unary(_) => a.unary(op, |value| op.apply([value; 3], &self.tables, at, 0.0)),
                Op::Binary(_) => a.binary(op.name(), b),
                Op::Table(index) => {
                    let (value, slope) = self.tables.enclose(index, a.value);
                    a.chain(value, slope)
                }
                Op::If => match a.truth() {
                    Some(true) => b,
                    Some(false) => c,
                    None => Enclosure::jumping(b.value.join(c.value)),
                },
            });
        }
        stack[0]
    }
}

impl Enclosure {
    fn new(value: Interval, slope: Interval) -> Self {
        Self { value, slope }
    }

    fn constant(value: f64) -> Self {
        Self::new(Interval::between(value, value), Interval::ZERO)
    }

    fn is_constant(&self) -> bool {
        self.value.low == self.value.high
    }

    /// Of a value that changes only by jumps, if it changes at all.
    fn jumping(value: Interval) -> Self {
        match value.low == value.high {
            true => Self::new(value, Interval::ZERO),
            false => Self::new(value, Interval::ALL),
        }
    }

    /// Whether it is true or false throughout; `None` if it may be either.
    fn truth(self) -> Option<bool> {
        let may_be_false = self.value.contains(0.0);
        (!may_be_false || self.is_constant()).then_some(!may_be_false)
    }

    fn flag(truth: Option<bool>) -> Self {
        Self::jumping(truth.map_or(Interval::between(0.0, 1.0), |holds| {
            Interval::point(holds.into())
        }))
    }

    /// Of a function of it, with these bounds on its `value` and its `derivative`.
    fn chain(self, value: Interval, derivative: Interval) -> Self {
        Self::new(value, derivative * self.slope)
    }

    fn negated(self) -> Self {
        Self::new(-self.value, -self.slope)
    }

    fn plus(self, other: Self) -> Self {
        Self::new(self.value + other.value, self.slope + other.slope)
    }

    fn times(self, other: Self) -> Self {
        let slope = self.slope * other.value + self.value * other.slope;
        Self::new(self.value * other.value, slope)
    }

    fn power(self, exponent: f64) -> Self {
        let derivative = Interval::point(exponent) * self.value.powf(exponent - 1.0);
        self.chain(self.value.powf(exponent), derivative)
    }

    fn larger(self, other: Self) -> Self {
        let (a, b) = (self.value, other.value);
        if a.low >= b.high {
            self
        } else if b.low >= a.high {
            other
        } else {
            let value = Interval::between(a.low.max(b.low), a.high.max(b.high));
            Self::new(value, self.slope.join(other.slope))
        }
    }

    /// `function` is that of `op`, for one number.
    fn unary(self, op: Op, function: impl Fn(f64) -> f64) -> Self {
        let a = self.value;
        let one = Interval::ONE;
        let image = |low, high| a.within(low, high).map(&function);
        let whole = a.map(&function);
        let logarithm = |of_base: f64| {
            let derivative = (a.within(0.0, f64::INFINITY) * Interval::point(of_base)).recip();
            (image(0.0, f64::INFINITY), derivative)
        };
        let (value, derivative) = match op.name() {
            "sin" => (a.sin(), a.cos()),
            "cos" => (a.cos(), -a.sin()),
            "tan" if a.meets(FRAC_PI_2, PI) => (Interval::ALL, Interval::ALL),
            "tan" => (whole, one + whole.square()),
            "asin" => (image(-1.0, 1.0), (one - a.square()).sqrt().recip()),
            "acos" => (image(-1.0, 1.0), -(one - a.square()).sqrt().recip()),
            "atan" => (whole, (one + a.square()).recip()),
            "sinh" => (whole, a.abs().map(f64::cosh)),
            "cosh" => (a.abs().map(f64::cosh), a.map(f64::sinh)),
            "tanh" => (whole, one - whole.square()),
            "asinh" => (whole, (one + a.square()).sqrt().recip()),
            "acosh" => (image(1.0, f64::INFINITY), (a.square() - one).sqrt().recip()),
            "atanh" => (image(-1.0, 1.0), (one - a.square()).recip()),
            "exp" => (whole, whole),
            "log" | "ln" => logarithm(1.0),
            "log10" => logarithm(LN_10),
            "log2" => logarithm(LN_2),
            "sqrt" => return self.power(0.5),
            "cbrt" => (whole, (whole.square() * Interval::point(3.0)).recip()),
            "abs" => (a.abs(), a.map(|value| 1f64.copysign(value))),
            "sign" | "floor" | "ceil" | "round" => return Self::jumping(whole),
            _ => (Interval::ALL, Interval::ALL),
        };
        self.chain(value, derivative)
    }

    fn binary(self, name: &str, other: Self) -> Self {
        let (a, b) = (self.value, other.value);
        let decided = |holds: bool, fails: bool| Self::flag((holds != fails).then_some(holds));
        let are_apart = a.high < b.low || b.high < a.low;
        let truths = [self.truth(), other.truth()];
        match name {
            "pow" if other.is_constant() => self.power(b.low),
            "pow" => {
                let base = a.within(0.0, f64::INFINITY);
                let exponent = other.times(self.chain(base.map(f64::ln), base.recip()));
                let value = exponent.value.map(f64::exp);
                exponent.chain(value, value)
            }
            "atan2" if a.contains(0.0) && b.low <= 0.0 => Self::jumping(Interval::between(-PI, PI)),
            "atan2" => {
                let along = |y: f64| b.map(|x| y.atan2(x));
                let turning = b * self.slope - a * other.slope;
                Self::new(
                    along(a.low).join(along(a.high)),
                    turning * (a.square() + b.square()).recip(),
                )
            }
            "hypot" => self.power(2.0).plus(other.power(2.0)).power(0.5),
            "mod" => {
                let count = Self::jumping((a * b.recip()).map(f64::floor));
                match count.is_constant() {
                    true => self.plus(other.times(count).negated()),
                    false => Self::jumping(b.join(Interval::ZERO)),
                }
            }
            "min" => self.negated().larger(other.negated()).negated(),
            "max" => self.larger(other),
            "<" => decided(a.high < b.low, a.low >= b.high),
            "<=" => decided(a.high <= b.low, a.low > b.high),
            ">" => other.binary("<", self),
            ">=" => other.binary("<=", self),
            "==" => decided(false, are_apart),
            "!=" => decided(are_apart, false),
            "&&" => decided(truths == [Some(true); 2], truths.contains(&Some(false))),
            "||" => decided(truths.contains(&Some(true)), truths == [Some(false); 2]),
            _ => Self::jumping(Interval::ALL),
        }
    }
}
