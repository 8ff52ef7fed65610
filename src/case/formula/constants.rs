//! A case's named formulas, which may use one another in any order.

use super::compiled::Formula;
use super::parser::{self, RESERVED, Scope, Variables};
use super::tokens::{self, Token};
use std::cell::Cell;
use std::collections::BTreeMap;

#[derive(Default)]
pub struct Constants {
    entries: BTreeMap<String, Constant>,
}

struct Constant {
    text: String,
    /// `None` until the constants that it uses are compiled.
    formula: Option<Formula>,
    used: Cell<bool>,
}

/// The name of a faulty constant, and the cause.
type Fault = (String, String);

impl Constants {
    /// Compiles pairs of a name and a formula's text.
    pub fn new(definitions: &[(&str, String)]) -> Result<Self, Fault> {
        let mut constants = Self::default();
        for (name, text) in definitions {
            check_name(name).map_err(|cause| (name.to_string(), cause))?;
            let constant = Constant {
                text: text.clone(),
                formula: None,
                used: Cell::new(false),
            };
            constants.entries.insert(name.to_string(), constant);
        }
        for (name, _) in definitions {
            constants.define(name, &mut Vec::new())?;
        }
        Ok(constants)
    }

    pub fn compile(&self, text: &str, variables: Variables) -> Result<Formula, String> {
        let formula = parser::parse(text, variables, self)?;
        match formula.as_constant() {
            Some(value) if !value.is_finite() => {
                Err(format!("the formula gives {value}, not a finite number"))
            }
            _ => Ok(formula),
        }
    }

    /// Whether any formula compiled so far has used the constant.
    pub fn is_used(&self, name: &str) -> bool {
        self.entries.get(name).is_some_and(|entry| entry.used.get())
    }

    /// Compiles `name` after the constants it uses. `waiting` are those that wait for it.
    fn define(&mut self, name: &str, waiting: &mut Vec<String>) -> Result<(), Fault> {
        let text = match self.entries.get(name) {
            Some(entry) if entry.formula.is_none() => entry.text.clone(),
            _ => return Ok(()),
        };
        let fault = |cause| (name.to_string(), cause);
        if let Some(start) = waiting.iter().position(|other| other == name) {
            let cycle = waiting[start..].join(" -> ");
            return Err(fault(format!("is defined by itself: {cycle} -> {name}")));
        }
        waiting.push(name.to_string());
        for pair in tokens::split(&text).map_err(fault)?.windows(2) {
            if let Token::Name(other) = pair[0].1
                && pair[1].1 != Token::Symbol("(")
            {
                self.define(other, waiting)?;
            }
        }
        waiting.pop();
        let formula = (self.compile(&text, Variables::SpaceAndTime)).map_err(fault)?;
        if let Some(entry) = self.entries.get_mut(name) {
            entry.formula = Some(formula);
        }
        Ok(())
    }
}

impl Scope for Constants {
    fn names(&self) -> Vec<&str> {
        self.entries.keys().map(String::as_str).collect()
    }

    fn get(&self, name: &str) -> Option<&Formula> {
        let entry = self.entries.get(name)?;
        entry.used.set(true);
        entry.formula.as_ref()
    }
}

/// Reads a formula that uses none of a case's constants.
impl std::str::FromStr for Formula {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        Constants::default().compile(text, Variables::SpaceAndTime)
    }
}

fn check_name(name: &str) -> Result<(), String> {
    if RESERVED.contains(&name) {
        Err(format!("`{name}` is built in; choose another name"))
    } else if name.is_empty() || tokens::name_length(name) < name.len() {
        Err("a constant's name has letters, digits and _, and does not start with a digit".into())
    } else {
        Ok(())
    }
}
