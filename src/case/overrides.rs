//! Changes to a case from the command line: `--set key.path=JSON`.

use super::json::{self, Content, MAX_DEPTH, Node};
use serde_json::Value;

/// Setting the first key removes the second, which cannot stand beside it.
const REPLACES: [(&str, &str); 6] = [
    ("mesh.segments", "mesh.size"),
    ("mesh.size", "mesh.segments"),
    ("time.step", "time.cfl"),
    ("time.step", "time.max_step"),
    ("time.cfl", "time.step"),
    ("time.max_step", "time.step"),
];

/// Applies one override. A removed member stays as a null without a line, so that its key is
/// still checked against the schema.
pub fn apply(root: &mut Node, text: &str) -> Result<(), String> {
    let (path, value) = text
        .split_once('=')
        .ok_or("expected KEY=VALUE, such as time.end=2")?;
    let path = path.trim().replace('[', ".").replace(']', "");
    if path.split('.').count() > MAX_DEPTH {
        return Err(format!("a key has at most {MAX_DEPTH} parts"));
    }
    path.split('.').try_for_each(json::check_name)?;
    let value = parse_value(value.trim())?;
    let removes = value.is_null();
    set(root, &path, value)?;
    for (key, replaced) in REPLACES {
        if key == path && !removes {
            set(root, replaced, scalar(Value::Null))?;
        }
    }
    Ok(())
}

fn scalar(value: Value) -> Node {
    Node {
        line: None,
        content: Content::Scalar(value),
    }
}

/// JSON, or else a bare word or formula.
fn parse_value(text: &str) -> Result<Node, String> {
    if text.starts_with(['[', '{', '"']) {
        json::parse(text, false).map_err(|(_, cause)| cause)
    } else if text.is_empty() {
        Err("the value is missing; null removes a key".into())
    } else {
        Ok(scalar(serde_json::from_str(text).unwrap_or(text.into())))
    }
}

fn set(node: &mut Node, path: &str, value: Node) -> Result<(), String> {
    let (first, after_first) = json::split_path(path);
    if node.is_null() {
        node.content = match first {
            "0" => Content::List(Vec::new()),
            _ => Content::Object(Vec::new()),
        };
    }
    let found = node.locate(path);
    let (child, rest) = match (&mut node.content, found) {
        (Content::Object(members), Some((index, rest))) => (&mut members[index].1, rest),
        (Content::Object(members), None) => {
            let index = members.len();
            members.push((first.to_string(), scalar(Value::Null)));
            (&mut members[index].1, after_first)
        }
        (Content::List(items), Some((index, None))) if value.is_null() => {
            items.remove(index);
            return Ok(());
        }
        (Content::List(items), Some((index, rest))) => (&mut items[index], rest),
        (Content::List(items), None) => {
            let count = items.len();
            if first.parse() != Ok(count) || value.is_null() {
                return Err(format!(
                    "there is no item `{first}` in a list of {count}; items count from 0"
                ));
            }
            items.push(scalar(Value::Null));
            (&mut items[count], after_first)
        }
        (Content::Scalar(_), _) => {
            return Err(format!("there is no `{first}` inside a single value"));
        }
    };
    match rest {
        Some(rest) => set(child, rest, value)?,
        None => *child = value,
    }
    Ok(())
}
