//! The operations of formulas, and the stack machine that evaluates one at a single point.

use super::table::Tables;
use glam::DVec2;

/// The most values that the stack holds.
pub const MAX_HEIGHT: usize = 256;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Op {
    Number(f64),
    X,
    Y,
    T,
    Negate,
    Not,
    Square,
    Add,
    Subtract,
    Multiply,
    Divide,
    /// An index into [`UNARY`].
    Unary(usize),
    /// An index into [`BINARY`].
    Binary(usize),
    /// An index into the case's tables.
    Table(usize),
    If,
}

type Entry<F> = (&'static str, F);
type OfOne = fn(f64) -> f64;
type OfTwo = fn(f64, f64) -> f64;

pub const UNARY: &[Entry<OfOne>] = &[
    ("sin", f64::sin),
    ("cos", f64::cos),
    ("tan", f64::tan),
    ("asin", f64::asin),
    ("acos", f64::acos),
    ("atan", f64::atan),
    ("sinh", f64::sinh),
    ("cosh", f64::cosh),
    ("tanh", f64::tanh),
    ("asinh", f64::asinh),
    ("acosh", f64::acosh),
    ("atanh", f64::atanh),
    ("exp", f64::exp),
    ("log", f64::ln),
    ("ln", f64::ln),
    ("log10", f64::log10),
    ("log2", f64::log2),
    ("sqrt", f64::sqrt),
    ("cbrt", f64::cbrt),
    ("abs", f64::abs),
    ("sign", |a| if a == 0.0 { 0.0 } else { a.signum() }),
    ("floor", f64::floor),
    ("ceil", f64::ceil),
    ("round", f64::round),
];

/// Functions and operators. None of them turns an undefined value into a plausible one, except
/// that `&&` and `||` ignore one side when the other decides.
pub const BINARY: &[Entry<OfTwo>] = &[
    ("pow", |a, b| defined(a, b, a.powf(b))),
    ("atan2", f64::atan2),
    ("hypot", f64::hypot),
    ("mod", |a, b| a - b * (a / b).floor()),
    ("min", |a, b| defined(a, b, a.min(b))),
    ("max", |a, b| defined(a, b, a.max(b))),
    ("<", |a, b| defined(a, b, a < b)),
    ("<=", |a, b| defined(a, b, a <= b)),
    (">", |a, b| defined(a, b, a > b)),
    (">=", |a, b| defined(a, b, a >= b)),
    ("==", |a, b| defined(a, b, a == b)),
    ("!=", |a, b| defined(a, b, a != b)),
    ("&&", |a, b| match a == 0.0 || b == 0.0 {
        true => 0.0,
        false => defined(a, b, true),
    }),
    ("||", |a, b| match a.abs() > 0.0 || b.abs() > 0.0 {
        true => 1.0,
        false => defined(a, b, false),
    }),
];

fn defined(a: f64, b: f64, value: impl Into<f64>) -> f64 {
    if a.is_nan() || b.is_nan() {
        f64::NAN
    } else {
        value.into()
    }
}

pub fn not(a: f64) -> f64 {
    defined(a, a, a == 0.0)
}

pub fn choose(test: f64, then: f64, otherwise: f64) -> f64 {
    defined(test, test, if test != 0.0 { then } else { otherwise })
}

pub fn function_names<'a>() -> impl Iterator<Item = &'a str> {
    let unary = UNARY.iter().map(|entry| entry.0);
    let binary = BINARY.iter().map(|entry| entry.0);
    (unary.chain(binary).chain(["if"])).filter(|name| name.starts_with(char::is_alphabetic))
}

impl Op {
    /// The function or infix operator written as `name`.
    pub fn named(name: &str) -> Option<Self> {
        match name {
            "+" => Some(Self::Add),
            "-" => Some(Self::Subtract),
            "*" => Some(Self::Multiply),
            "/" => Some(Self::Divide),
            "^" => Self::named("pow"),
            "if" => Some(Self::If),
            _ => (UNARY.iter().position(|f| f.0 == name).map(Self::Unary))
                .or_else(|| BINARY.iter().position(|f| f.0 == name).map(Self::Binary)),
        }
    }

    /// How it is written, or for a sign, a square, a number or a table, what it is.
    pub fn name(self) -> &'static str {
        match self {
            Self::Number(_) => "number",
            Self::X => "x",
            Self::Y => "y",
            Self::T => "t",
            Self::Negate => "negate",
            Self::Not => "!",
            Self::Square => "square",
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "/",
            Self::Unary(index) => UNARY[index].0,
            Self::Binary(index) => BINARY[index].0,
            Self::Table(_) => "table",
            Self::If => "if",
        }
    }

    /// Its value for these operands, of which it takes the first [`Self::arity`].
    pub fn apply(self, operands: [f64; 3], tables: &Tables, at: DVec2, time: f64) -> f64 {
        let mut ops = [self; 4];
        for (op, operand) in ops[..self.arity()].iter_mut().zip(operands) {
            *op = Self::Number(operand);
        }
        run::<3>(&ops[..=self.arity()], tables, at, time)
    }

    /// How many values it takes from the stack. It always puts one back.
    pub fn arity(self) -> usize {
        match self {
            Self::Number(_) | Self::X | Self::Y | Self::T => 0,
            Self::Negate | Self::Not | Self::Square | Self::Unary(_) | Self::Table(_) => 1,
            Self::Add | Self::Subtract | Self::Multiply | Self::Divide | Self::Binary(_) => 2,
            Self::If => 3,
        }
    }
}

/// Runs `ops` on a stack of `HEIGHT` values, the top one of which is kept out of memory.
pub fn run<const HEIGHT: usize>(ops: &[Op], tables: &Tables, at: DVec2, time: f64) -> f64 {
    let mut below = [0.0; HEIGHT];
    let mut count = 0;
    let mut top = 0.0;
    for &op in ops {
        let mut push = |value| {
            below[count] = top;
            count += 1;
            value
        };
        top = match op {
            Op::Number(value) => push(value),
            Op::X => push(at.x),
            Op::Y => push(at.y),
            Op::T => push(time),
            Op::Negate => -top,
            Op::Not => not(top),
            Op::Square => top * top,
            Op::Unary(index) => UNARY[index].1(top),
            Op::Table(index) => tables.at(index, top),
            Op::Add => pop(&below, &mut count) + top,
            Op::Subtract => pop(&below, &mut count) - top,
            Op::Multiply => pop(&below, &mut count) * top,
            Op::Divide => pop(&below, &mut count) / top,
            Op::Binary(index) => BINARY[index].1(pop(&below, &mut count), top),
            Op::If => {
                let (then, test) = (pop(&below, &mut count), pop(&below, &mut count));
                choose(test, then, top)
            }
        };
    }
    top
}

fn pop(stack: &[f64], count: &mut usize) -> f64 {
    *count -= 1;
    stack[*count]
}
