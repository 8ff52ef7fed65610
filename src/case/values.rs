//! The kinds of value that the sections of a case file are made of.

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::de::{DeserializeOwned, Error};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::{Map, Value};
use std::borrow::Cow;

/// The most constants, tables, boundaries, holes, probes, lines, surfaces or forces.
pub const MAX_ENTRIES: usize = 1000;

/// A number, or a formula that is not compiled yet.
#[derive(Debug, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Expression {
    Number(serde_json::Number),
    Formula(String),
}

pub type Pair = [Expression; 2];

impl Expression {
    /// As a formula. A number is written with every digit.
    pub fn text(&self) -> String {
        match self {
            Self::Number(number) => number.to_string(),
            Self::Formula(text) => text.clone(),
        }
    }
}

/// Makes a default value from a finite number.
pub fn real(value: impl Into<Value>) -> Expression {
    match value.into() {
        Value::Number(number) => Expression::Number(number),
        other => Expression::Formula(other.to_string()),
    }
}

impl JsonSchema for Expression {
    fn schema_name() -> Cow<'static, str> {
        "Expression".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({"type": ["number", "string"]})
    }
}

/// An object whose keys the user chooses, in file order.
#[derive(Debug)]
pub struct Named<T>(pub Vec<(String, T)>);

impl<T> Named<T> {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl<T> Default for Named<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T: Serialize> Serialize for Named<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(name, entry)| (name, entry)))
    }
}

impl<'de, T: DeserializeOwned> Deserialize<'de> for Named<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let entries = Map::deserialize(deserializer)?.into_iter();
        entries
            .map(|(name, value)| Ok((name, T::deserialize(value).map_err(D::Error::custom)?)))
            .collect::<Result<_, _>>()
            .map(Self)
    }
}

impl<T: JsonSchema> JsonSchema for Named<T> {
    fn schema_name() -> Cow<'static, str> {
        format!("Named{}", T::schema_name()).into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        json_schema!({
            "type": "object",
            "additionalProperties": generator.subschema_for::<T>(),
            "maxProperties": MAX_ENTRIES,
        })
    }
}
