//! JSON with comments and trailing commas, read into a tree that remembers its lines.
//!
//! The `jsonc-parser` crate (0.34) would not do: it refuses `#` comments, its syntax errors name
//! neither the key nor the cure, and it reports a missing quote on a later line.

use serde_json::{Number, Value};
use std::collections::HashMap;

/// How deep lists and objects may nest.
pub const MAX_DEPTH: usize = 32;
/// The most characters in a key or a name.
pub const MAX_NAME: usize = 200;

/// A line number and a cause.
pub type LineFault = (usize, String);

#[derive(Debug)]
pub struct Node {
    /// The line of the value, or of its key if it has one. `None` for what an override put there.
    pub line: Option<usize>,
    pub content: Content,
}

#[derive(Debug)]
pub enum Content {
    Scalar(Value),
    List(Vec<Node>),
    Object(Vec<(String, Node)>),
}

impl Node {
    /// The member or item that the dotted `path` starts with, and the rest of the path.
    /// A member's name may itself have dots in it; the longest name that fits is taken.
    pub fn locate<'a>(&self, path: &'a str) -> Option<(usize, Option<&'a str>)> {
        match &self.content {
            Content::Scalar(_) => None,
            Content::List(items) => {
                let (first, rest) = split_path(path);
                let index = first.parse().ok().filter(|&index| index < items.len())?;
                Some((index, rest))
            }
            Content::Object(members) => (members.iter().enumerate())
                .filter_map(|(index, (name, _))| match path.strip_prefix(name)? {
                    "" => Some((index, None)),
                    rest => Some((index, Some(rest.strip_prefix('.')?))),
                })
                .min_by_key(|(_, rest)| rest.map(str::len)),
        }
    }

    /// The node at `path`, or else the closest one that encloses it.
    pub fn closest(&self, path: &str) -> &Node {
        let (child, rest) = match (&self.content, self.locate(path)) {
            (Content::List(items), Some((index, rest))) => (&items[index], rest),
            (Content::Object(members), Some((index, rest))) => (&members[index].1, rest),
            _ => return self,
        };
        rest.map_or(child, |rest| child.closest(rest))
    }

    pub fn is_null(&self) -> bool {
        matches!(self.content, Content::Scalar(Value::Null))
    }
}

/// The first part of a dotted path, and the rest.
pub fn split_path(path: &str) -> (&str, Option<&str>) {
    path.split_once('.')
        .map_or((path, None), |(first, rest)| (first, Some(rest)))
}

/// Reads one value. Its nodes get line numbers if `in_file`.
pub fn parse(text: &str, in_file: bool) -> Result<Node, LineFault> {
    let mut parser = Parser {
        rest: text,
        line: 1,
        in_file,
        path: Vec::new(),
    };
    parser.document().map_err(|cause| match parser.path.len() {
        0 => (parser.line, cause),
        _ => (parser.line, format!("{}: {cause}", parser.path.join("."))),
    })
}

struct Parser<'a> {
    rest: &'a str,
    line: usize,
    in_file: bool,
    /// The keys that lead to the value being read.
    path: Vec<String>,
}

impl<'a> Parser<'a> {
    fn document(&mut self) -> Result<Node, String> {
        if self.peek()?.is_none() {
            return Err("the case is empty".into());
        }
        let node = self.value()?;
        match self.peek()? {
            None => Ok(node),
            Some(_) => Err(self.unexpected("nothing after the closing bracket")),
        }
    }

    fn advance(&mut self, bytes: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(bytes);
        self.line += taken.matches('\n').count();
        self.rest = rest;
        taken
    }

    /// The next character that is neither blank nor in a comment.
    fn peek(&mut self) -> Result<Option<char>, String> {
        loop {
            self.advance(self.rest.len() - self.rest.trim_start().len());
            if self.rest.starts_with("//") || self.rest.starts_with('#') {
                self.advance(self.rest.find('\n').unwrap_or(self.rest.len()));
            } else if let Some(comment) = self.rest.strip_prefix("/*") {
                let length = comment.find("*/").ok_or("this comment has no closing */")?;
                self.advance(length + "/**/".len());
            } else {
                return Ok(self.rest.chars().next());
            }
        }
    }

    fn take(&mut self, symbol: char) -> Result<bool, String> {
        let found = self.peek()? == Some(symbol);
        if found {
            self.advance(symbol.len_utf8());
        }
        Ok(found)
    }

    fn unexpected(&self, wanted: &str) -> String {
        match self.rest.chars().next() {
            None => format!("expected {wanted}, but the text ends"),
            Some(quote @ ('\'' | '‘' | '’' | '“' | '”' | '„')) => {
                format!("expected {wanted}, found {quote}; use straight double quotes")
            }
            Some(_) => {
                let found = self.rest.chars().take_while(|&c| c != '\n').take(24);
                let found: String = found
                    .map(|c| if c.is_control() { '\u{fffd}' } else { c })
                    .collect();
                format!("expected {wanted}, found `{found}`")
            }
        }
    }

    fn value(&mut self) -> Result<Node, String> {
        let first = self.peek()?;
        let line = self.in_file.then_some(self.line);
        let content = match first {
            Some('{' | '[') if self.path.len() == MAX_DEPTH => {
                return Err(format!("lists and objects nest at most {MAX_DEPTH} deep"));
            }
            Some('{') => self.object()?,
            Some('[') => self.list()?,
            Some('"') => Content::Scalar(self.string()?.into()),
            _ => Content::Scalar(self.word()?),
        };
        Ok(Node { line, content })
    }

    /// Reads from an opening bracket to `close`, with `item` for what lies between commas.
    fn sequence(
        &mut self,
        close: char,
        mut item: impl FnMut(&mut Self) -> Result<(), String>,
    ) -> Result<(), String> {
        let opened = self.line;
        self.advance(1);
        while !self.take(close)? {
            item(self)?;
            if !self.take(',')? && self.peek()? != Some(close) {
                let wanted = format!("a comma, or the {close} for the bracket on line {opened}");
                return Err(self.unexpected(&wanted));
            }
        }
        Ok(())
    }

    fn list(&mut self) -> Result<Content, String> {
        let mut items = Vec::new();
        self.sequence(']', |parser| {
            parser.path.push(items.len().to_string());
            items.push(parser.value()?);
            parser.path.pop();
            Ok(())
        })?;
        Ok(Content::List(items))
    }

    fn object(&mut self) -> Result<Content, String> {
        let mut members = Vec::new();
        let mut lines = HashMap::new();
        self.sequence('}', |parser| {
            if parser.peek()? != Some('"') {
                return Err(parser.unexpected("a key in double quotes"));
            }
            let line = parser.line;
            let key = parser.string()?;
            check_name(&key)?;
            parser.path.push(key.clone());
            if let Some(first) = lines.insert(key.clone(), line) {
                return Err(format!("duplicate key; it is also on line {first}"));
            }
            if !parser.take(':')? {
                return Err(parser.unexpected("a colon"));
            }
            let mut node = parser.value()?;
            node.line = node.line.and(Some(line));
            members.push((key, node));
            parser.path.pop();
            Ok(())
        })?;
        Ok(Content::Object(members))
    }

    fn string(&mut self) -> Result<String, String> {
        let mut escaped = true;
        let end = self.rest.find(|c| {
            let ends = c == '\n' || (c == '"' && !escaped);
            escaped = c == '\\' && !escaped;
            ends
        });
        let end = (end.filter(|&end| self.rest[end..].starts_with('"')))
            .ok_or("the closing quote is missing from this line")?;
        let quoted = self.advance(end + 1).replace('\t', "\\t");
        serde_json::from_str(&quoted).map_err(|_| {
            "the text has a control character or a bad escape; write \\\\ for a backslash".into()
        })
    }

    /// A number, `true`, `false` or `null`.
    fn word(&mut self) -> Result<Value, String> {
        let ends = |(at, c): &(usize, char)| {
            let comment = self.rest[*at..].starts_with("//") || self.rest[*at..].starts_with("/*");
            comment || c.is_whitespace() || ",]}#".contains(*c)
        };
        let end = self.rest.char_indices().find(ends);
        let word = &self.rest[..end.map_or(self.rest.len(), |(at, _)| at)];
        let value = match word.to_ascii_lowercase().as_str() {
            "true" => true.into(),
            "false" => false.into(),
            "null" => Value::Null,
            _ => match (word.parse::<i64>(), word.parse().map(Number::from_f64)) {
                (Ok(whole), _) => whole.into(),
                (_, Ok(Some(real))) => real.into(),
                (_, Ok(None)) => return Err(self.unexpected("a finite number")),
                _ => return Err(self.unexpected("a value (words and formulas go in quotes)")),
            },
        };
        self.advance(word.len());
        Ok(value)
    }
}

/// Checks that a key or a name can be shown in a message, a table or a heading.
pub fn check_name(name: &str) -> Result<(), String> {
    if name.trim().is_empty() {
        Err("a name cannot be empty".into())
    } else if name.chars().count() > MAX_NAME {
        Err(format!("a name has at most {MAX_NAME} characters"))
    } else if name.contains(char::is_control) {
        Err(format!("the name {name:?} has a control character in it"))
    } else {
        Ok(())
    }
}
