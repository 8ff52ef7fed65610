//! A case's named formulas and tables, which may use one another in any order.

use super::compiled::Formula;
use super::operations::Op;
use super::parser::{self, RESERVED, Scope, Variables};
use super::table::{Table, Tables};
use super::tokens::{self, Token};
use glam::DVec2;
use std::cell::Cell;
use std::collections::BTreeMap;
use std::sync::OnceLock;

#[derive(Default)]
pub struct Definitions {
    entries: BTreeMap<String, Definition>,
    /// In the order of `tables`.
    rows: Vec<(String, Rows)>,
    tables: Tables,
}

struct Definition {
    text: String,
    /// `None` until the constants that it uses are compiled.
    formula: Option<Formula>,
    used: Cell<bool>,
}

/// A table as it is written.
#[derive(Clone)]
pub enum Rows {
    Numbers(Vec<[f64; 2]>),
    Formulas(Vec<[String; 2]>),
}

/// The key of a faulty constant or table, and the cause.
type KeyFault = (String, String);

impl Definitions {
    /// Compiles pairs of a name and a formula's text, and named tables.
    pub fn new(
        definitions: &[(&str, String)],
        rows: Vec<(String, Rows)>,
    ) -> Result<Self, KeyFault> {
        let mut constants = Self {
            tables: Tables(rows.iter().map(|_| OnceLock::new()).collect()),
            rows,
            ..Self::default()
        };
        for (name, text) in definitions {
            check_name(name, "constant").map_err(|cause| (format!("constants.{name}"), cause))?;
            let constant = Definition {
                text: text.clone(),
                formula: None,
                used: Cell::new(false),
            };
            constants.entries.insert(name.to_string(), constant);
        }
        for (name, _) in &constants.rows {
            let fault = |cause| (format!("tables.{name}"), cause);
            check_name(name, "table").map_err(fault)?;
            if Op::named(name).is_some() || constants.entries.contains_key(name) {
                return Err(fault(format!(
                    "a function or a constant is named `{name}` already"
                )));
            }
        }
        for (name, _) in definitions {
            constants.define(name, &mut Vec::new())?;
        }
        for index in 0..constants.rows.len() {
            constants.define_table(index, &mut Vec::new())?;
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
    fn define(&mut self, name: &str, waiting: &mut Vec<String>) -> Result<(), KeyFault> {
        let text = match self.entries.get(name) {
            Some(entry) if entry.formula.is_none() => entry.text.clone(),
            _ => return Ok(()),
        };
        let key = format!("constants.{name}");
        let formula =
            self.compile_after_its_parts(&key, name, &text, Variables::SpaceAndTime, waiting)?;
        if let Some(entry) = self.entries.get_mut(name) {
            entry.formula = Some(formula);
        }
        Ok(())
    }

    fn define_table(&mut self, index: usize, waiting: &mut Vec<String>) -> Result<(), KeyFault> {
        if self.tables.0[index].get().is_some() {
            return Ok(());
        }
        let (name, rows) = self.rows[index].clone();
        let key = format!("tables.{name}");
        let rows = match rows {
            Rows::Numbers(rows) => rows,
            Rows::Formulas(rows) => {
                let mut number = |row: usize, column: usize| -> Result<f64, KeyFault> {
                    let key = format!("{key}.{row}.{column}");
                    let text = &rows[row][column];
                    Ok(self
                        .compile_after_its_parts(&key, &name, text, Variables::None, waiting)?
                        .eval(DVec2::ZERO, 0.0))
                };
                (0..rows.len())
                    .map(|row| Ok([number(row, 0)?, number(row, 1)?]))
                    .collect::<Result<_, KeyFault>>()?
            }
        };
        let table = Table::new(&name, rows).map_err(|cause| (key, cause))?;
        self.tables.0[index].get_or_init(|| table);
        Ok(())
    }

    /// Compiles `text`, which helps to define `name`, after the constants and tables that it uses.
    fn compile_after_its_parts(
        &mut self,
        key: &str,
        name: &str,
        text: &str,
        variables: Variables,
        waiting: &mut Vec<String>,
    ) -> Result<Formula, KeyFault> {
        let fault = |cause| (key.to_owned(), cause);
        if let Some(start) = waiting.iter().position(|other| other == name) {
            let cycle = waiting[start..].join(" -> ");
            return Err(fault(format!("is defined by itself: {cycle} -> {name}")));
        }
        waiting.push(name.to_string());
        for pair in tokens::split(text).map_err(fault)?.windows(2) {
            let Token::Name(other) = pair[0].1 else {
                continue;
            };
            if pair[1].1 != Token::Symbol("(") {
                self.define(other, waiting)?;
            } else if let Some(index) = self.rows.iter().position(|(table, _)| table == other) {
                self.define_table(index, waiting)?;
            }
        }
        waiting.pop();
        self.compile(text, variables).map_err(fault)
    }
}

impl Scope for Definitions {
    fn names(&self) -> Vec<&str> {
        self.entries.keys().map(String::as_str).collect()
    }

    fn get(&self, name: &str) -> Option<&Formula> {
        let entry = self.entries.get(name)?;
        entry.used.set(true);
        entry.formula.as_ref()
    }

    fn table_names(&self) -> Vec<&str> {
        self.rows.iter().map(|(name, _)| name.as_str()).collect()
    }

    fn tables(&self) -> Tables {
        self.tables.clone()
    }
}

/// Reads a formula that uses none of a case's constants.
impl std::str::FromStr for Formula {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        Definitions::default().compile(text, Variables::SpaceAndTime)
    }
}

fn check_name(name: &str, kind: &str) -> Result<(), String> {
    if RESERVED.contains(&name) {
        Err(format!("`{name}` is built in; choose another name"))
    } else if name.is_empty() || tokens::name_length(name) < name.len() {
        Err(format!(
            "a {kind}'s name has letters, digits and _, and does not start with a digit"
        ))
    } else {
        Ok(())
    }
}
