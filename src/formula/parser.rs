//! The grammar of formulas, read by precedence climbing.

use super::compiled::{Formula, PostfixBuilder};
use super::operations::{Op, function_names};
use super::table::Tables;
use super::tokens::{self, Token};
use crate::spelling::suggestion;
use std::f64::consts::{E, PI};

/// How deep brackets, calls, signs and powers may nest.
pub const MAX_DEPTH: usize = 64;

/// Names that no constant may take.
pub const RESERVED: [&str; 5] = ["x", "y", "t", "pi", "π"];

/// Names that stand for a field of the solution, rather than for a misspelt constant.
const SOLUTION: [&str; 5] = ["u", "v", "p", "velocity", "pressure"];
const NO_SOLUTION: &str = "; a formula may use constants, x, y and t, but not the solution";

/// The variables that have a meaning where a formula stands.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Variables {
    None,
    Space,
    Time,
    SpaceAndTime,
}

impl Variables {
    /// The first variable of `ops` that has no meaning here.
    fn first_refused(self, ops: &[Op]) -> Option<&'static str> {
        ops.iter().find_map(|op| match op {
            Op::X if matches!(self, Self::None | Self::Time) => Some("x"),
            Op::Y if matches!(self, Self::None | Self::Time) => Some("y"),
            Op::T if matches!(self, Self::None | Self::Space) => Some("t"),
            _ => None,
        })
    }
}

/// The constants and tables that a formula may use.
pub trait Scope {
    fn names(&self) -> Vec<&str>;
    fn get(&self, name: &str) -> Option<&Formula>;
    /// In the order of [`Self::tables`].
    fn table_names(&self) -> Vec<&str>;
    fn tables(&self) -> Tables;
}

const COMPARISON: u8 = 3;
const POWER: u8 = 6;

/// How tightly an infix operator binds. Signs lie between products and powers.
fn precedence(symbol: &str) -> Option<u8> {
    match symbol {
        "||" => Some(1),
        "&&" => Some(2),
        "<" | "<=" | ">" | ">=" | "==" | "!=" => Some(COMPARISON),
        "+" | "-" => Some(4),
        "*" | "/" => Some(5),
        "^" => Some(POWER),
        _ => None,
    }
}

pub fn parse(text: &str, variables: Variables, constants: &dyn Scope) -> Result<Formula, String> {
    if text.trim().is_empty() {
        return Err("the formula is empty".into());
    }
    let mut parser = Parser {
        text,
        tokens: tokens::split(text)?,
        next: 0,
        depth: 0,
        variables,
        constants,
        program: PostfixBuilder::new(constants.tables()),
    };
    parser.expression(0)?;
    if parser.peek() != Token::End {
        return Err(parser.stray_token());
    }
    parser.program.finish()
}

struct Parser<'a> {
    text: &'a str,
    tokens: Vec<(usize, Token<'a>)>,
    next: usize,
    depth: usize,
    variables: Variables,
    constants: &'a dyn Scope,
    program: PostfixBuilder,
}

impl<'a> Parser<'a> {
    fn peek(&self) -> Token<'a> {
        self.tokens[self.next].1
    }

    fn take(&mut self, symbol: &'static str) -> bool {
        let found = self.peek() == Token::Symbol(symbol);
        self.next += usize::from(found);
        found
    }

    fn fault(&self, token: usize, cause: &str) -> String {
        tokens::fault(self.text, self.tokens[token].0, cause)
    }

    /// Explains a token that follows a complete expression.
    fn stray_token(&self) -> String {
        let cause = match self.peek() {
            Token::End => "a `)` is missing",
            Token::Symbol(")") => "this `)` has no `(`",
            Token::Symbol(",") => "unexpected `,`; write decimals with a point",
            _ => "an operator is missing; write products with *",
        };
        self.fault(self.next, cause)
    }

    /// Reads operands joined by operators of precedence `loosest` or more.
    fn expression(&mut self, loosest: u8) -> Result<(), String> {
        self.operand()?;
        let mut compared = false;
        while let Token::Symbol(symbol) = self.peek()
            && let (Some(level), Some(op)) = (precedence(symbol), Op::named(symbol))
            && level >= loosest
        {
            if level == COMPARISON && compared {
                let cause = "comparisons do not chain; write a < b && b < c";
                return Err(self.fault(self.next, cause));
            }
            compared = level == COMPARISON;
            self.next += 1;
            match level {
                POWER => self.nested(POWER)?,
                _ => self.expression(level + 1)?,
            }
            self.program.push(op);
        }
        Ok(())
    }

    fn nested(&mut self, loosest: u8) -> Result<(), String> {
        if self.depth == MAX_DEPTH {
            let cause = format!("a formula nests at most {MAX_DEPTH} deep");
            return Err(self.fault(self.next, &cause));
        }
        self.depth += 1;
        self.expression(loosest)?;
        self.depth -= 1;
        Ok(())
    }

    fn operand(&mut self) -> Result<(), String> {
        let at = self.next;
        let token = self.peek();
        self.next += 1;
        match token {
            Token::Number(value) => self.program.push(Op::Number(value)),
            Token::Name(name) if self.take("(") => self.call(at, name)?,
            Token::Name(name) => self.name(name).map_err(|cause| self.fault(at, &cause))?,
            Token::Symbol("(") => {
                self.nested(0)?;
                self.close()?;
            }
            Token::Symbol("+") => self.nested(POWER)?,
            Token::Symbol(sign @ ("-" | "!")) => {
                self.nested(POWER)?;
                self.program
                    .push(if sign == "-" { Op::Negate } else { Op::Not });
            }
            Token::Symbol(symbol) => {
                return Err(self.fault(at, &format!("expected a value before `{symbol}`")));
            }
            Token::End => return Err(self.fault(at, "expected a value at the end")),
        }
        Ok(())
    }

    fn close(&mut self) -> Result<(), String> {
        match self.take(")") {
            true => Ok(()),
            false => Err(self.stray_token()),
        }
    }

    fn function(&self, name: &str) -> Option<Op> {
        let table = || {
            self.constants
                .table_names()
                .iter()
                .position(|&table| table == name)
        };
        Op::named(name).or_else(|| table().map(Op::Table))
    }

    fn call(&mut self, at: usize, name: &str) -> Result<(), String> {
        let Some(op) = self.function(name) else {
            let advice = match self.value_names().any(|known| known == name) {
                true => "; write products with *".into(),
                false => suggestion(name, function_names().chain(self.constants.table_names())),
            };
            return Err(self.fault(at, &format!("`{name}` is not a function{advice}")));
        };
        let mut arguments = 0;
        while arguments == 0 || self.take(",") {
            self.nested(0)?;
            arguments += 1;
        }
        self.close()?;
        let any_number = matches!(name, "min" | "max");
        let wanted = op.arity();
        if arguments < wanted || (arguments > wanted && !any_number) {
            let count = match wanted {
                1 => "1 argument".into(),
                _ if any_number => format!("{wanted} or more arguments"),
                _ => format!("{wanted} arguments"),
            };
            return Err(self.fault(at, &format!("`{name}` takes {count}, not {arguments}")));
        }
        (wanted..=arguments).for_each(|_| self.program.push(op));
        Ok(())
    }

    fn name(&mut self, name: &str) -> Result<(), String> {
        if let Some(constant) = self.constants.get(name) {
            if let Some(variable) = self.variables.first_refused(&constant.ops) {
                return Err(format!(
                    "`{name}` depends on {variable}, which has no meaning here"
                ));
            }
            return self.program.append(constant);
        }
        let op = match name {
            "x" => Op::X,
            "y" => Op::Y,
            "t" => Op::T,
            "pi" | "π" => Op::Number(PI),
            "e" => Op::Number(E),
            _ if self.function(name).is_some() => {
                return Err(format!("`{name}` is a function; write {name}(...)"));
            }
            _ => {
                let advice = match name {
                    "T" | "temperature" => "; a formula cannot use the temperature, but a wall may give `heat_transfer`, and the time is `t`".into(),
                    _ => Some(suggestion(name, self.value_names()))
                        .filter(|advice| !advice.is_empty() && !SOLUTION.contains(&name))
                        .unwrap_or_else(|| NO_SOLUTION.into()),
                };
                return Err(format!("unknown name `{name}`{advice}"));
            }
        };
        if self.variables.first_refused(&[op]).is_some() {
            let allowed = match self.variables {
                Variables::None => "this value is a constant, the same everywhere and at all times",
                Variables::Space => "this value may vary only with x and y",
                _ => "this value may vary only with t",
            };
            return Err(format!("`{name}` has no meaning here; {allowed}"));
        }
        self.program.push(op);
        Ok(())
    }

    fn value_names(&self) -> impl Iterator<Item = &str> {
        self.constants
            .names()
            .into_iter()
            .chain(RESERVED)
            .chain(["e"])
    }
}
