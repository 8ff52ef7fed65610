//! The JSON Schema of case files, and the check of a case's shape against it.

use super::file::CaseFile;
use super::json::{Content, Node};
use super::other_solvers::{self, plain};
use super::source::CaseText;
use crate::Result;
use crate::spelling::{near_miss, suggestion};
use schemars::Schema;
use schemars::generate::SchemaSettings;
use schemars::transform::RecursiveTransform;
use serde_json::{Map, Value};
use std::sync::LazyLock;

static SCHEMA: LazyLock<Value> = LazyLock::new(|| {
    SchemaSettings::draft07()
        .with(|settings| settings.inline_subschemas = true)
        .with_transform(RecursiveTransform(forbid_null))
        .into_generator()
        .into_root_schema_for::<CaseFile>()
        .to_value()
});

/// The JSON Schema of case files.
pub fn schema() -> Value {
    SCHEMA.clone()
}

/// An optional key is left out, never null: some programs write null for NaN.
fn forbid_null(schema: &mut Schema) {
    schema.remove("default");
    for keyword in ["type", "enum", "anyOf"] {
        if let Some(Value::Array(choices)) = schema.get_mut(keyword) {
            choices.retain(|c| !c.is_null() && c != "null" && c["type"] != "null");
        }
    }
}

/// Checks keys, types and lengths, and reads the case with the names of choices normalised.
pub(super) fn read(source: &CaseText) -> Result<CaseFile> {
    let value = conform(source, "", &source.root, &SCHEMA)?;
    serde_json::from_value(value).map_err(|cause| source.error("case", cause))
}

fn conform(source: &CaseText, key: &str, node: &Node, schema: &Value) -> Result<Value> {
    let (kind, found) = match &node.content {
        Content::Object(_) => ("object", "an object"),
        Content::List(_) => ("array", "a list"),
        Content::Scalar(Value::String(_)) => ("string", "text"),
        Content::Scalar(Value::Number(_)) => ("number", "a number"),
        Content::Scalar(Value::Bool(_)) => ("boolean", "true or false"),
        Content::Scalar(_) => ("null", "null"),
    };
    let Some(schema) = branch(schema, kind) else {
        let cause = format!("expected {}, found {found}", describe(schema));
        return Err(source.error(key, cause));
    };
    match &node.content {
        Content::Object(members) => object(source, key, members, schema),
        Content::List(items) => list(source, key, items, schema),
        Content::Scalar(Value::String(word)) if schema["enum"].is_array() => {
            choice(word, schema).map_err(|cause| source.error(key, cause))
        }
        Content::Scalar(value) => Ok(value.clone()),
    }
}

fn object(
    source: &CaseText,
    key: &str,
    members: &[(String, Node)],
    schema: &Value,
) -> Result<Value> {
    if let Some(most) = schema["maxProperties"].as_u64()
        && members.len() as u64 > most
    {
        return Err(source.error(key, format!("has more than {most} entries")));
    }
    let mut object = Map::new();
    for (name, node) in members {
        let key = join(key, name);
        let member = (schema["properties"].get(name)).unwrap_or(&schema["additionalProperties"]);
        if !member.is_object() {
            return Err(source.error(&key, unknown_key(name, schema)));
        }
        let removed = node.is_null() && node.line.is_none();
        if !removed {
            object.insert(name.clone(), conform(source, &key, node, member)?);
        }
    }
    if let Some(name) = words(&schema["required"]).find(|&name| !object.contains_key(name)) {
        let wanted = describe(&schema["properties"][name]);
        return Err(source.error(&join(key, name), format!("is missing; give {wanted}")));
    }
    Ok(object.into())
}

fn list(source: &CaseText, key: &str, items: &[Node], schema: &Value) -> Result<Value> {
    let count = items.len() as u64;
    let least = schema["minItems"].as_u64().unwrap_or(0);
    let most = schema["maxItems"].as_u64().unwrap_or(u64::MAX);
    if !(least..=most).contains(&count) {
        let bound = if least == most { "" } else { "at most " };
        return Err(source.error(key, format!("expected {bound}{most} items, found {count}")));
    }
    (items.iter().enumerate())
        .map(|(index, item)| conform(source, &format!("{key}.{index}"), item, &schema["items"]))
        .collect()
}

/// The choice that `word` names, in any letter case and with spaces or hyphens for underscores.
fn choice(word: &str, schema: &Value) -> Result<Value, String> {
    let found = words(&schema["enum"]).find(|choice| plain(choice) == plain(word));
    found.map(Value::from).ok_or_else(|| {
        let is_boundary_type = words(&schema["enum"]).any(|choice| choice == "wall");
        let advice = match other_solvers::boundary_type(word).filter(|_| is_boundary_type) {
            Some(advice) => format!("; {advice}"),
            None => suggestion(word, words(&schema["enum"])),
        };
        format!("expected {}, found {word:?}{advice}", describe(schema))
    })
}

fn unknown_key(name: &str, schema: &Value) -> String {
    let known: Vec<_> = keys(schema).collect();
    if let Some(advice) = other_solvers::key(name) {
        return format!("unknown key; {advice}");
    }
    if let Some(near) = near_miss(name, known.iter().copied()) {
        return format!("unknown key; did you mean `{near}`?");
    }
    let sections = &SCHEMA["properties"];
    let homes: Vec<_> = keys(&SCHEMA)
        .filter(|&section| keys(&sections[section]).any(|key| key == name))
        .collect();
    match homes.len() {
        0 => format!("unknown key; the keys here are {}", known.join(", ")),
        _ => format!("unknown key here; it belongs in {}", homes.join(" or ")),
    }
}

/// The alternative of `schema` that takes values of JSON type `kind`.
fn branch<'a>(schema: &'a Value, kind: &str) -> Option<&'a Value> {
    match schema["anyOf"].as_array() {
        Some(branches) => branches.iter().find_map(|other| branch(other, kind)),
        None => (words(&schema["type"]).any(|name| name == kind)).then_some(schema),
    }
}

/// What `schema` takes, in words.
fn describe(schema: &Value) -> String {
    let takes = |kind| branch(schema, kind).is_some();
    if schema["enum"].is_array() {
        let choices: Vec<_> = words(&schema["enum"]).collect();
        format!("one of {}", choices.join(", "))
    } else if takes("number") {
        "a number or a formula".into()
    } else if takes("string") && takes("array") {
        "a file's name or a list".into()
    } else if takes("string") {
        "text in quotes".into()
    } else if takes("boolean") {
        "true or false without quotes".into()
    } else if let Some(count) = schema["minItems"].as_u64() {
        format!("a list of {count} items")
    } else if takes("array") {
        "a list".into()
    } else if keys(schema).next().is_some() {
        let known: Vec<_> = keys(schema).collect();
        format!("an object with keys among {}", known.join(", "))
    } else {
        "an object of named entries".into()
    }
}

fn keys(schema: &Value) -> impl Iterator<Item = &str> {
    let properties = schema["properties"].as_object();
    properties
        .into_iter()
        .flat_map(Map::keys)
        .map(String::as_str)
}

/// A string, or the strings of a list.
fn words(value: &Value) -> impl Iterator<Item = &str> {
    let list = value.as_array().into_iter().flatten();
    list.chain([value]).filter_map(Value::as_str)
}

fn join(key: &str, name: &str) -> String {
    match key {
        "" => name.to_string(),
        _ => format!("{key}.{name}"),
    }
}
