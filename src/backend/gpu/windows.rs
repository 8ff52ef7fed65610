//! Buffers that are larger than one binding: each is bound as several windows, and its indexing is
//! rewritten in the shader's text. Kernels know nothing of it, and smaller buffers pay nothing.

use super::sections::section;
use crate::backend::kernel::{Access, Binding};

const TEMPLATES: &str = include_str!("../../../shaders/backend/windows.wgsl");

/// The windows of a kernel's buffers.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Windows {
    /// The size of a window.
    pub bytes: u64,
    /// By binding; empty if every buffer fits one.
    pub counts: Vec<u32>,
}

/// A power of two, so that a window holds whole elements and starts where any device allows.
pub fn window_bytes(max_binding_bytes: u64) -> u64 {
    1 << max_binding_bytes.max(1).ilog2()
}

impl Windows {
    pub fn of(bindings: &[Binding], max_binding_bytes: u64) -> Self {
        let fits = |binding: &Binding| binding.bytes as u64 <= max_binding_bytes;
        if bindings.iter().all(fits) {
            return Self::default();
        }
        let bytes = window_bytes(max_binding_bytes);
        let count = |binding: &Binding| match fits(binding) {
            true => 1,
            false => (binding.bytes as u64).div_ceil(bytes) as u32,
        };
        Self {
            bytes,
            counts: bindings.iter().map(count).collect(),
        }
    }

    pub fn count(&self, binding: usize) -> u32 {
        self.counts.get(binding).copied().unwrap_or(1)
    }

    /// `code` with the indexing of each buffer that has windows turned into calls, and the functions
    /// that those call.
    pub fn rewrite(&self, bindings: &[Binding], mut code: String) -> String {
        let split = || (bindings.iter().zip(&self.counts)).filter(|(_, count)| **count > 1);
        for (binding, _) in split() {
            code = rewrite_indexing(binding.name, &without_comments(&code));
        }
        for (binding, &count) in split() {
            code += &self.accessor("load", binding, count);
            if binding.access == Access::Write {
                code += &self.accessor("store", binding, count);
            }
        }
        code
    }

    fn accessor(&self, template: &str, binding: &Binding, count: u32) -> String {
        let for_each_window = |line: &str| match line.contains("WINDOW") {
            true => (1..count)
                .map(|window| line.replace("WINDOW", &window.to_string()))
                .collect(),
            false => line.to_owned(),
        };
        let length = self.bytes / binding.element_bytes() as u64;
        (section(TEMPLATES, template).split_inclusive('\n'))
            .map(for_each_window)
            .collect::<String>()
            .replace("LENGTH", &length.to_string())
            .replace("ELEMENT", &binding.element())
            .replace("NAME", binding.name)
    }
}

fn without_comments(code: &str) -> String {
    let lines = code.lines().filter_map(|line| line.split("//").next());
    lines.flat_map(|line| [line, "\n"]).collect()
}

fn is_in_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// What stands before the first `name[index]`, the index, and what follows.
fn split_at_indexing<'a>(name: &str, code: &'a str) -> Option<(&'a str, &'a str, &'a str)> {
    let opening = format!("{name}[");
    let is_whole_name = |&at: &usize| !code[..at].ends_with(|c| is_in_word(c) || c == '.');
    let mut places = code.match_indices(&opening).map(|(at, _)| at);
    let at = places.find(is_whole_name)?;
    let rest = &code[at + opening.len()..];
    let mut depth = 1;
    let (index, after) = rest.split_once(|c| {
        depth += i32::from(c == '[') - i32::from(c == ']');
        depth == 0
    })?;
    Some((&code[..at], index, after))
}

/// Whether `code`, which follows an element, assigns to that element or to a component of it.
fn is_assignment(code: &str) -> bool {
    let operator = code
        .trim_start_matches(|c| is_in_word(c) || ".[]".contains(c))
        .trim_start();
    let plain = operator.strip_prefix(['+', '-', '*', '/', '%', '&', '|', '^']);
    let plain = plain.unwrap_or(operator);
    plain.starts_with('=') && !plain.starts_with("==")
}

fn rewrite_indexing(name: &str, mut code: &str) -> String {
    let mut rewritten = String::new();
    while let Some((before, index, after)) = split_at_indexing(name, code) {
        let index = rewrite_indexing(name, index);
        rewritten += before;
        code = after;
        let starts_statement = rewritten.trim_end().ends_with([';', '{', '}']);
        match after.split_once(';') {
            Some((change, rest)) if starts_statement && is_assignment(change) => {
                let change = rewrite_indexing(name, change);
                let value = change.trim_start().strip_prefix('=');
                rewritten += &section(TEMPLATES, value.map_or("modify", |_| "assign"))
                    .replace("NAME", name)
                    .replace("INDEX", &index)
                    .replace(
                        value.map_or("CHANGE", |_| "VALUE"),
                        value.unwrap_or(&change),
                    );
                code = rest;
            }
            _ => rewritten += &format!("{name}_load(u32({index}))"),
        }
    }
    rewritten + code
}

#[cfg(test)]
mod tests {
    use super::rewrite_indexing;

    #[track_caller]
    fn assert_rewritten(code: &str, expected: &str) {
        let squeezed = |text: &str| text.split_whitespace().collect::<String>();
        assert_eq!(squeezed(&rewrite_indexing("x", code)), squeezed(expected));
    }

    #[test]
    fn reads_become_calls_and_other_names_stay() {
        assert_rewritten(
            "{ let a = x[x[c[i]] + 1].y + max[i] + s.x[0]; if x[i] == 0 {} }",
            "{ let a = x_load(u32(x_load(u32(c[i])) + 1)).y + max[i] + s.x[0]; if x_load(u32(i)) == 0 {} }",
        );
    }

    #[test]
    fn assignments_become_stores() {
        assert_rewritten("{ x[i] = x[j]; }", "{ x_store(u32(i), x_load(u32(j))); }");
        assert_rewritten(
            "{ x[i].y -= 1.0; }",
            "{ { let modified_index = u32(i); var modified = x_load(modified_index);
                 modified.y -= 1.0; x_store(modified_index, modified); } }",
        );
    }
}
