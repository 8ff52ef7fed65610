//! Reads single values, with errors that name their key.

use crate::Result;
use crate::case::source::CaseText;
use crate::case::values::{Expression, Pair, real};
use crate::case::{ModelKind, VectorFormula, json};
use crate::formula::{Definitions, Formula, Variables};
use glam::DVec2;
use std::fmt::Display;

pub struct Reader<'a> {
    pub source: &'a CaseText,
    pub constants: Definitions,
    pub model: ModelKind,
    pub accuracy: Option<f64>,
}

/// The values that a key allows.
#[derive(Clone, Copy)]
pub enum Range {
    Any,
    Positive,
    NotNegative,
    /// Above zero, up to and including the bound.
    PositiveUpTo(f64),
    /// Both ends included.
    Between(f64, f64),
    /// Whole numbers, both ends included.
    Whole(u32, u32),
}

impl Range {
    /// What is asked of `value`, if it falls short.
    fn demand(self, value: f64) -> Option<String> {
        match self {
            Self::Positive if value <= 0.0 => Some("above 0".into()),
            Self::NotNegative if value < 0.0 => Some("0 or more".into()),
            Self::PositiveUpTo(most) if value <= 0.0 || value > most => {
                Some(format!("above 0 and at most {most}"))
            }
            Self::Between(least, most) if value < least || value > most => {
                Some(format!("from {least} to {most}"))
            }
            Self::Whole(least, most)
                if value < least.into() || value > most.into() || value.fract() != 0.0 =>
            {
                Some(format!("a whole number from {least} to {most}"))
            }
            _ => None,
        }
    }
}

impl Reader<'_> {
    pub fn refuse<T>(&self, key: &str, cause: impl Display) -> Result<T> {
        Err(self.source.error(key, cause))
    }

    /// Refuses the first key of `section` that is marked as given.
    pub fn refuse_given(&self, section: &str, keys: &[(&str, bool)], cause: &str) -> Result<()> {
        match keys.iter().find(|(_, given)| *given) {
            Some((key, _)) => self.refuse(&format!("{section}.{key}"), cause),
            None => Ok(()),
        }
    }

    /// Refuses a feature that is asked for, if the model lacks it.
    pub fn refuse_unavailable(&self, key: &str, is_asked_for: bool) -> Result<()> {
        let rules = self.model.rules();
        if is_asked_for && !rules.uses(key) {
            let cause = format!("is not available when physics.model is {}", rules.name);
            return self.refuse(key, cause);
        }
        Ok(())
    }

    pub fn name(&self, key: &str, name: &str) -> Result<()> {
        json::check_name(name).or_else(|cause| self.refuse(key, cause))
    }

    /// A formula. If it is constant, its value must be in `range`.
    pub fn formula(
        &self,
        key: &str,
        value: &Expression,
        variables: Variables,
        range: Range,
    ) -> Result<Formula> {
        let formula = (self.constants.compile(&value.text(), variables))
            .or_else(|cause| self.refuse(key, cause))?;
        if let Some(value) = formula.as_constant()
            && let Some(demand) = range.demand(value)
        {
            let shown = format!("{value:?}");
            let shown = shown.trim_end_matches(".0");
            return self.refuse(key, format!("must be {demand}, not {shown}"));
        }
        Ok(formula)
    }

    pub fn number(&self, key: &str, value: &Expression, range: Range) -> Result<f64> {
        let formula = self.formula(key, value, Variables::None, range)?;
        Ok(formula.eval(DVec2::ZERO, 0.0))
    }

    pub fn optional(
        &self,
        key: &str,
        value: &Option<Expression>,
        range: Range,
    ) -> Result<Option<f64>> {
        (value.as_ref().map(|value| self.number(key, value, range))).transpose()
    }

    /// A number, which is set to `default` if it is absent.
    pub fn number_or(
        &self,
        key: &str,
        value: &mut Option<Expression>,
        default: impl Into<serde_json::Value>,
        range: Range,
    ) -> Result<f64> {
        self.number(key, value.get_or_insert_with(|| real(default)), range)
    }

    pub fn point(&self, key: &str, pair: &Pair) -> Result<DVec2> {
        let part = |k: usize| self.number(&format!("{key}.{k}"), &pair[k], Range::Any);
        Ok(DVec2::new(part(0)?, part(1)?))
    }

    /// An optional scalar field in x, y and t.
    pub fn scalar(
        &self,
        key: &str,
        value: Option<&Expression>,
        range: Range,
    ) -> Result<Option<Formula>> {
        (value.map(|value| self.formula(key, value, Variables::SpaceAndTime, range))).transpose()
    }

    /// An optional vector field in x, y and t.
    pub fn vector(&self, key: &str, pair: Option<&Pair>) -> Result<Option<VectorFormula>> {
        pair.map(|pair| self.components(key, pair)).transpose()
    }

    pub fn components(&self, key: &str, pair: &Pair) -> Result<VectorFormula> {
        let part = |k: usize| {
            let key = format!("{key}.{k}");
            self.formula(&key, &pair[k], Variables::SpaceAndTime, Range::Any)
        };
        Ok([part(0)?, part(1)?])
    }
}
